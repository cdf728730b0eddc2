"""Draws a rhythm for the open time in a span, one note or rest at a time.

Each value is drawn by the style's probabilities. Where the span must hold words or a number of
notes, its *need*, or must keep to `durations`, a `Lattice` looks ahead and weighs each value by
how well the rest of the span can then be filled. Times are in ticks.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from flowscore.composer.rhythm.lattice import Lattice, Need, State
from flowscore.composer.rhythm.options import RhythmModel
from flowscore.music.timeline import Event
from flowscore.style.choices import Rng, draw
from flowscore.style.rhythm.features import RhythmContext

Span = tuple[int, int]
"""A start and an end, in ticks."""


def sample_rhythms(
    rhythm_model: RhythmModel, context: RhythmContext, span: Span, need: Need, rngs: Iterable[Rng]
) -> Iterator[tuple[float, RhythmContext]]:
    """For each of `rngs`, yield a log probability and a copy of `context` with the span filled.

    An rng of None takes the likeliest value at every turn. A need that cannot be met is dropped.
    """
    lattice = None
    if need is not None or rhythm_model.durations_at(span[0]) is not None:
        lattice = Lattice(rhythm_model, context, span, need)
        if need is not None and not lattice.has_path:
            yield from sample_rhythms(rhythm_model, context, span, need=None, rngs=rngs)
            return
    for rng in rngs:
        copy = context.clone()
        log_prob = _fill_span(rhythm_model, copy, span, lattice, rng)
        yield log_prob, copy


def _fill_span(
    rhythm_model: RhythmModel, context: RhythmContext, span: Span, lattice: Lattice | None, rng: Rng
) -> float:
    """Write a rhythm into the span's open time in `context`, and return its log probability."""
    now, stop = span
    state = State()
    log_prob = 0.0
    while now < stop:
        options = rhythm_model.options(context, now, stop)
        if lattice:
            scores = lattice.step_scores(now, state, options)
            if scores.max() == -float("inf"):
                # The lattice was built from the rough options, which include the last resorts.
                options = rhythm_model.options(context, now, stop, roughly=True)
                scores = lattice.step_scores(now, state, options)
            # `scores` is [step, option], where a step begins a syllable or carries one on.
            step, option = divmod(draw(scores.ravel(), rng), len(options.lengths))
            state = lattice.next_state(now, state, step, bool(options.is_rest[option]))
        else:
            option = draw(options.log_probs, rng)
        event = Event(int(options.lengths[option]), bool(options.is_rest[option]))
        if context.timeline.event_at(now) is None:
            context.write(now, event)
        now += event.length
        log_prob += float(options.log_probs[option])
    return log_prob
