"""Works out how a tune's writer types ABC, so that new notes can be typed the same way.

The conventions are where spaces go (a space in ABC breaks a beam), which short forms are used, and
how many bars make a line.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise
from statistics import median_high

from flowscore.formats.abc.music import AbcBar, AbcScore
from flowscore.music.metre import Metre

_Joint = tuple[Metre, Fraction, bool]
"""Where two notes meet: the metre, the place in the bar, and whether a beam could join them."""


@dataclass(frozen=True)
class Conventions:
    """A writer's habits. The defaults are those of a new file."""

    spaces: Mapping[_Joint, bool] = field(default_factory=dict)
    """Whether a space is usual, at each joint that the tune has shown."""
    beams: bool = True
    """False in a song whose every note stands alone."""
    spaces_beats: bool = True
    """Whether a space comes before a beat where no beam depends on it."""
    padding: str = " "
    """On each side of a bar line."""
    uses_broken_rhythm: bool = True
    """`A>B` rather than `A3/2B/`."""
    half: str = "/"
    """How half the unit length is typed: `/` or `/2`."""
    bars_to_a_line: int = 4

    @property
    def bar_line(self) -> str:
        return f"{self.padding}|{self.padding}"

    def length(self, units: Fraction) -> str:
        """Return the text after a note that lasts so many unit lengths, such as `3/2`."""
        top = "" if units.numerator == 1 else str(units.numerator)
        if units.denominator == 1:
            return top
        return self.half if units == Fraction(1, 2) else f"{top}/{units.denominator}"


def conventions_of(score: AbcScore) -> Conventions:
    """Return the conventions that a tune follows more often than not."""
    spaces: Counter[_Joint] = Counter()
    votes: Counter[str] = Counter()
    for voice in score.voices:
        for bar in voice.bars:
            if bar.is_empty:
                continue
            if bar.closing:
                votes["padding"] += _vote(score.tune.text[bar.closing.start - 1] == " ")
            _vote_on_lengths(bar, votes)
            _vote_on_spaces(bar, votes, spaces)
    return Conventions(
        spaces={joint: count > 0 for joint, count in spaces.items() if count},
        beams=votes["beams"] >= 0,
        spaces_beats=votes["beats"] >= 0,
        padding=" " if votes["padding"] > 0 else "",
        uses_broken_rhythm=votes["broken"] >= 0,
        half="/" if votes["slash"] >= 0 else "/2",
        bars_to_a_line=_bars_to_a_line(score),
    )


def _vote_on_lengths(bar: AbcBar, votes: Counter[str]) -> None:
    """Count a bar's votes for `/` against `/2`, and for `A>B` against `A3/2B/`."""
    notes = bar.layer(0)
    for note in notes:
        if note.token.text.endswith(("/", "/2")) and note.length < note.settings.unit_length:
            votes["slash"] += _vote(note.token.text.endswith("/"))
    for note, following in pairwise(notes):
        if note.duration == 3 * following.duration and note.duration <= Fraction(3, 4):
            # `length` is as typed, so it differs from the duration only if a > dots the note.
            votes["broken"] += _vote(note.length != note.duration)


def _vote_on_spaces(bar: AbcBar, votes: Counter[str], spaces: Counter[_Joint]) -> None:
    """Count a full bar's votes on spaces: at each joint, within beats, and between beats."""
    metre = bar.notes[0].settings.metre
    if not metre or bar.length != metre.length:
        return
    for note, following in pairwise(bar.layer(0)):
        could_beam = note.is_beamable and following.is_beamable
        spaces[metre, following.onset, could_beam] += _vote(following.is_spaced)
        if could_beam and following.onset not in metre.beat_starts:
            votes["beams"] += _vote(not following.is_spaced)
        elif not could_beam and following.onset in metre.beat_starts:
            votes["beats"] += _vote(following.is_spaced)


def _bars_to_a_line(score: AbcScore) -> int:
    """Return the median number of bars on a line, brought to 4, 6 or 8."""
    lines = [line.notes for voice in score.voices for line in voice.lines if line.notes]
    counts = [notes[-1].bar - notes[0].bar + 1 for notes in lines]
    even = median_high(counts or [4]) // 2 * 2
    return min(max(even, 4), 8)


def _vote(is_so: bool) -> int:
    """Return one vote for a habit or against it. The sign of the total decides."""
    return 1 if is_so else -1
