"""The repeat signs of a LilyPond score's bars, and the jumps that `\\repeat segno` stands for."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

from flowscore.formats.lilypond.bars import BarLine, Timing
from flowscore.formats.lilypond.performance import Performance
from flowscore.music.repeats import Jump, Landmark, RepeatSigns


def repeat_signs(timing: Timing) -> Iterator[RepeatSigns]:
    """Yield each bar's repeat signs and ending."""
    ending: tuple[int, ...] = ()
    for span in timing.spans:
        before, after = (timing.lines.get(time, BarLine()) for time in (span.start, span.end))
        ending = before.opens_ending or ending
        stops = bool(ending) and (after.closes_ending or span is timing.spans[-1])
        yield RepeatSigns(
            opens=before.opens_repeat,
            closes=after.closes_repeat > 0,
            times=max(2, after.closes_repeat),
            ending=ending,
            starts_ending=bool(before.opens_ending),
            stops_ending=stops,
        )
        if stops:
            ending = ()


def segno_signs(performance: Performance) -> Iterator[tuple[Fraction, Landmark | Jump]]:
    """Yield the landmarks and the jump that LilyPond prints for each `\\repeat segno`."""
    fines = [timed.time for timed in performance.score.signs if timed.sign.name == "fine"]
    for repeat, (start, body_end, *ending_ends) in performance.repeats:
        if repeat.text != "segno" or start == body_end:
            continue
        is_from_the_top = start == 0
        name = "D.C." if is_from_the_top else "D.S."
        if not is_from_the_top:
            yield start, Landmark.SEGNO
        if len(ending_ends) > 1:
            coda_start = ending_ends[-2]  # The last ending is the coda.
            yield body_end, Landmark.TO_CODA
            yield coda_start, Jump(f"{name} al Coda")
            yield coda_start, Landmark.CODA
        elif any(start < time <= body_end for time in fines):
            yield body_end, Jump(f"{name} al Fine")
        else:
            yield body_end, Jump(name)
