"""Goes through a stretch of time a value at a time, writing what is open."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from flowscore.composer.rhythm.lattice import Lattice, Need, State
from flowscore.composer.rhythm.options import RhythmModel
from flowscore.music.timeline import Event
from flowscore.style.choices import Rng, draw
from flowscore.style.rhythm.features import RhythmContext

Span = tuple[int, int]


def walks(
    rhythm_model: RhythmModel,
    context: RhythmContext,
    span: Span,
    need: Need,
    chances: Iterable[Rng],
) -> Iterator[tuple[float, RhythmContext]]:
    """For each chance, a copy of the rhythm with the span filled, and the log odds of that.

    A need that cannot be met is let go.
    """
    lattice = None
    if need is not None or rhythm_model.durations_at(span[0]) is not None:
        lattice = Lattice(rhythm_model, context, span, need)
        if lattice.log_probs == -float("inf") and need is not None:
            yield from walks(rhythm_model, context, span, None, chances)
            return
    for chance in chances:
        copy = context.clone()
        yield _walk(rhythm_model, copy, span, lattice, chance), copy


def _walk(
    rhythm_model: RhythmModel,
    context: RhythmContext,
    span: Span,
    lattice: Lattice | None,
    chance: Rng,
) -> float:
    (now, stop), state, total = span, State(), 0.0
    while now < stop:
        options = rhythm_model.options(context, now, stop)
        if lattice:
            steps = lattice.steps(now, state, options)
            if steps.max() == -float("inf"):
                options = rhythm_model.options(context, now, stop, roughly=True)
                steps = lattice.steps(now, state, options)
            step, option = divmod(draw(steps.ravel(), chance), len(options.lengths))
            state = lattice.after(now, state, step, bool(options.is_rest[option]))
        else:
            option = draw(options.log_probs, chance)
        event = Event(int(options.lengths[option]), bool(options.is_rest[option]))
        if context.line.event_at(now) is None:
            context.write(now, event)
        now, total = now + event.length, total + float(options.log_probs[option])
    return total
