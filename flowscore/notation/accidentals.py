"""Decides which notes show an accidental."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from flowscore.music.pitch import Pitch
from flowscore.notation.score import WrittenNote


class Accidentals:
    """Follows the notes of one staff in time order. An accidental lasts to the bar line.

    With `courtesy`, a note also shows one if its letter last sounded otherwise, in any octave of
    this bar or the one before.
    """

    def __init__(self, courtesy: bool = False) -> None:
        self._courtesy = courtesy
        self._in_force: dict[int, int | None] = {}
        """The alteration, in semitones, that this bar has set on each line or space. None after an
        altered note is tied into the bar, so that the next note there shows its accidental."""
        self._heard: dict[str, int] = {}
        """The latest alteration of each letter in this bar, in any octave."""
        self._heard_before: dict[str, int] = {}
        """The same for the bar before."""

    def start_bar(self) -> None:
        self._in_force, self._heard, self._heard_before = {}, {}, self._heard

    def is_shown(self, pitch: Pitch, in_signature: float, is_tied_from: bool) -> bool:
        """Take in the next head, and return whether it shows its accidental.

        `in_signature` is what the key signature does to its letter. `is_tied_from` says that the
        head continues a tie, and such a head never shows one.
        """
        differs = pitch.alter != self._in_force.get(pitch.staff_step, in_signature)
        last = self._heard.get(pitch.letter, self._heard_before.get(pitch.letter, pitch.alter))
        self._heard[pitch.letter] = pitch.alter
        if is_tied_from:
            if differs:
                self._in_force[pitch.staff_step] = None
            return False
        self._in_force[pitch.staff_step] = pitch.alter
        return differs or (self._courtesy and pitch.alter != last)

    def mark_bar(self, notes: Iterable[WrittenNote], signature: Mapping[str, int]) -> None:
        """Set `shows_accidental` in the next bar's notes, which are those of all its voices."""
        self.start_bar()
        for note in sorted(notes, key=lambda note: note.written.offset):
            for head in note.heads:
                if isinstance(head.pitch, Pitch):
                    in_signature = signature[head.pitch.letter]
                    head.shows_accidental = self.is_shown(head.pitch, in_signature, head.tied_from)
