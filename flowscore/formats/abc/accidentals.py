"""Tracks the accidentals in force within one bar, for reading ABC notes and for writing them.

On paper, an accidental holds in its own octave only. In ABC it holds in every octave, unless the
tune's settings say otherwise. A "sign" here is a typed accidental, such as `^` for a sharp.
"""

from __future__ import annotations

from flowscore.formats.abc.fields import ALTERS, AbcSettings, KeyField
from flowscore.music.pitch import Pitch

SIGNS = {alter: sign for sign, alter in ALTERS.items()}


class Accidentals:
    """The signs typed so far in one bar of one voice. A new K: field cancels them."""

    def __init__(self) -> None:
        self._signature: KeyField | None = None
        self._by_letter: dict[str, int] = {}
        self._by_octave: dict[tuple[str, int], int] = {}
        self._tied_in: set[str] = set()
        """The letters whose accidental came into the bar on a tie, and has not been typed since."""

    def implied(self, letter: str, octave: int, settings: AbcSettings) -> int:
        """Return the semitones by which a note typed with no sign is altered."""
        in_key = self._in_key(letter, settings)
        if settings.propagation == "pitch":
            return self._by_letter.get(letter, in_key)
        if settings.propagation == "octave":
            return self._by_octave.get((letter, octave), in_key)
        return in_key

    def needs_sign(self, pitch: Pitch, settings: AbcSettings) -> bool:
        """Return whether a pitch with no sign would be misread, by a program or on paper."""
        implied = self.implied(pitch.letter, pitch.octave, settings)
        in_key = settings.signature.alters[pitch.letter]
        as_printed = self._by_octave.get((pitch.letter, pitch.octave), in_key)
        return pitch.alter != implied or pitch.alter != as_printed

    def record(self, pitch: Pitch, settings: AbcSettings) -> None:
        """Record that a pitch was typed with its sign."""
        self._forget_signs_if_new_key(settings)
        self._by_letter[pitch.letter] = self._by_octave[pitch.letter, pitch.octave] = pitch.alter
        self._tied_in.discard(pitch.letter)

    def typed(
        self, pitch: Pitch, settings: AbcSettings, is_tied_from: bool, is_shown: bool = False
    ) -> str:
        """Return a pitch as ABC, with a sign if it needs one or `is_shown`, and record the sign.

        A note that continues a tie, `is_tied_from`, never gets a sign.
        """
        needs_sign = self.needs_sign(pitch, settings)
        name = _letter_and_octave(pitch, settings)
        if is_tied_from:
            # Programs differ on whether a tie brings its accidental into the new bar, so the next
            # note of this letter has to state its own.
            if needs_sign:
                self._tied_in.add(pitch.letter)
            return name
        if needs_sign or is_shown or pitch.letter in self._tied_in:
            self.record(pitch, settings)
            return SIGNS[pitch.alter] + name
        return name

    def _in_key(self, letter: str, settings: AbcSettings) -> int:
        """Return a letter's alteration in the key. If the key is new, forget the bar's signs."""
        self._forget_signs_if_new_key(settings)
        return settings.signature.alters[letter]

    def _forget_signs_if_new_key(self, settings: AbcSettings) -> None:
        if settings.signature is not self._signature:
            self._signature = settings.signature
            self._by_letter = {}
            self._by_octave = {}


def _letter_and_octave(pitch: Pitch, settings: AbcSettings) -> str:
    """Name a pitch without its accidental: C3 to C6 are `C,`, `C`, `c` and `c'`."""
    octave = pitch.octave - settings.octave_shift
    if octave >= 5:
        return pitch.letter.lower() + "'" * (octave - 5)
    return pitch.letter + "," * (4 - octave)
