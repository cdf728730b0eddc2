"""Goes through a stretch of time a value at a time, writing what is open."""

from __future__ import annotations

from collections.abc import Sequence

from flowscore.composer.rhythm.lattice import NEW, Lattice, Need, State
from flowscore.composer.rhythm.options import Rhythmist
from flowscore.music.timeline import Event
from flowscore.music.words import MELISMA, Lyric
from flowscore.style.choices import Chance, draw
from flowscore.style.rhythm.cues import RhythmContext

Span = tuple[int, int]


def walk(
    rhythmist: Rhythmist,
    context: RhythmContext,
    span: Span,
    need: Need,
    chance: Chance,
) -> float:
    """Returns the log odds of what it wrote. A need that cannot be met is let go."""
    now, stop = span
    lattice = None
    if need is not None or rhythmist.durations_at(now) is not None:
        lattice = Lattice(rhythmist, context, span, need)
        if lattice.log_odds == -float("inf"):
            return walk(rhythmist, context, span, None, chance)
    state, total = State(), 0.0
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


def underlay(
    rhythmist: Rhythmist, context: RhythmContext, span: Span, words: Sequence[Lyric]
) -> dict[int, Lyric] | None:
    """The best way to sing words to a settled rhythm, by onset. None if there are too few notes."""
    now, stop = span
    lattice = Lattice(rhythmist, context, span, words)
    if lattice.log_odds == -float("inf"):
        return None
    state, lyrics = State(), {}
    while now < stop:
        options = rhythmist.options(context, now, stop)
        step = int(lattice.steps(now, state, options).argmax())
        if not options.is_rest[0]:
            lyrics[now] = words[state.sung] if step == NEW else MELISMA
        state = lattice.after(now, state, step, bool(options.is_rest[0]))
        now += int(options.lengths[0])
    return lyrics
