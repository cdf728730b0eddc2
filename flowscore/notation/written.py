"""The rhythm of one written note or rest: its value, ties, tuplet and beams."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from flowscore.music.durations import dotted_length
from flowscore.music.piece import Tuplet


@dataclass(frozen=True)
class Written:
    """How one note, chord or rest is written. A tied note has one for each of its heads."""

    offset: Fraction
    duration: Fraction
    """As it sounds, in quarter notes."""
    value: Fraction
    """As it looks, without its dots: 1/2 for an eighth, in a triplet or not."""
    dots: int = 0
    note: int | None = None
    """The index, in its voice, of the note that it writes; None for a rest."""
    tied_from: bool = False
    """It continues the head before it."""
    tied_to: bool = False
    """It is tied to the head after it."""
    tuplet: Tuplet | None = None
    whole_bar_rest: bool = False
    beams: tuple[str, ...] = ()
    """The eighth's beam first: begin, continue, end, forward hook or backward hook."""

    @property
    def end(self) -> Fraction:
        return self.offset + self.duration

    @property
    def shown_length(self) -> Fraction:
        """The length that its value and dots show, whatever tuplet it is in."""
        return dotted_length(self.value, self.dots)
