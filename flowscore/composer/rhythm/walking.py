"""Goes through a stretch of time a value at a time, writing what is open."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from flowscore.composer.rhythm.lattice import Lattice, Need, State
from flowscore.composer.rhythm.options import Rhythmist
from flowscore.music.timeline import Event
from flowscore.style.choices import Chance, draw
from flowscore.style.rhythm.cues import RhythmContext

Span = tuple[int, int]


def walks(
    rhythmist: Rhythmist, context: RhythmContext, span: Span, need: Need, chances: Iterable[Chance]
) -> Iterator[tuple[float, RhythmContext]]:
    """For each chance, a copy of the rhythm with the span filled, and the log odds of that.

    A need that cannot be met is let go.
    """
    lattice = None
    if need is not None or rhythmist.durations_at(span[0]) is not None:
        lattice = Lattice(rhythmist, context, span, need)
        if lattice.log_odds == -float("inf") and need is not None:
            yield from walks(rhythmist, context, span, None, chances)
            return
    for chance in chances:
        copy = context.clone()
        yield _walk(rhythmist, copy, span, lattice, chance), copy


def _walk(
    rhythmist: Rhythmist,
    context: RhythmContext,
    span: Span,
    lattice: Lattice | None,
    chance: Chance,
) -> float:
    (now, stop), state, total = span, State(), 0.0
    while now < stop:
        options = rhythmist.options(context, now, stop)
        if lattice:
            steps = lattice.steps(now, state, options)
            if steps.max() == -float("inf"):
                options = rhythmist.options(context, now, stop, roughly=True)
                steps = lattice.steps(now, state, options)
            step, option = divmod(draw(steps.ravel(), chance), len(options.lengths))
            state = lattice.after(now, state, step, bool(options.is_rest[option]))
        else:
            option = draw(options.log_odds, chance)
        event = Event(int(options.lengths[option]), bool(options.is_rest[option]))
        if context.line.event_at(now) is None:
            context.write(now, event)
        now, total = now + event.length, total + float(options.log_odds[option])
    return total
