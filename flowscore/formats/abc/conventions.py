"""How a tune's writer types: where the spaces go, and which short forms are used."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise
from statistics import median_high

from flowscore.formats.abc.music import AbcScore
from flowscore.music.metre import Metre

_Joint = tuple[Metre, Fraction, bool]
"""Where two notes meet: the metre, the place in the bar, and whether a beam could join them."""


@dataclass(frozen=True)
class Conventions:
    spaces: Mapping[_Joint, bool] = field(default_factory=dict)
    beams: bool = True
    """False in a song whose every note stands alone."""
    spaces_beats: bool = True
    """Whether a space comes before a beat where no beam depends on it."""
    padding: str = " "
    """On each side of a bar line."""
    breaks_rhythm: bool = True
    """`A>B` rather than `A3/2B/`."""
    half: str = "/"
    bars_to_a_line: int = 4

    @property
    def bar_line(self) -> str:
        return f"{self.padding}|{self.padding}"

    def length(self, units: Fraction) -> str:
        top = "" if units.numerator == 1 else str(units.numerator)
        if units.denominator == 1:
            return top
        return self.half if units == Fraction(1, 2) else f"{top}/{units.denominator}"


def conventions_of(score: AbcScore) -> Conventions:
    """Each is what the tune does more often than not."""
    spaces: Counter[_Joint] = Counter()
    votes: Counter[str] = Counter()
    for bar in (bar for voice in score.voices for bar in voice.bars if not bar.is_empty):
        notes, metre = bar.layer(0), bar.notes[0].settings.metre
        if bar.closing:
            votes["padding"] += _vote(score.tune.text[bar.closing.start - 1] == " ")
        for note in notes:
            if note.token.text.endswith(("/", "/2")) and note.length < note.settings.unit_length:
                votes["slash"] += _vote(note.token.text.endswith("/"))
        for note, following in pairwise(notes):
            could_beam = note.is_beamable and following.is_beamable
            if note.duration == 3 * following.duration and note.duration <= Fraction(3, 4):
                votes["broken"] += _vote(note.length != note.duration)
            if metre and bar.length == metre.length:
                spaces[metre, following.onset, could_beam] += _vote(following.is_spaced)
                if could_beam and following.onset not in metre.beat_starts:
                    votes["beams"] += _vote(not following.is_spaced)
                elif not could_beam and following.onset in metre.beat_starts:
                    votes["beats"] += _vote(following.is_spaced)
    lines = [line.notes for voice in score.voices for line in voice.lines if line.notes]
    counts = [notes[-1].bar - notes[0].bar + 1 for notes in lines]
    return Conventions(
        spaces={joint: count > 0 for joint, count in spaces.items() if count},
        beams=votes["beams"] >= 0,
        spaces_beats=votes["beats"] >= 0,
        padding=" " if votes["padding"] > 0 else "",
        breaks_rhythm=votes["broken"] >= 0,
        half="/" if votes["slash"] >= 0 else "/2",
        bars_to_a_line=min(max(median_high(counts or [4]) // 2 * 2, 4), 8),
    )


def _vote(is_so: bool) -> int:
    return 1 if is_so else -1
