"""The accidentals in force within one bar, for reading notes and for writing them."""

from __future__ import annotations

from flowscore.formats.abc.fields import ALTERS, AbcSettings, KeyField
from flowscore.music.pitch import Pitch

SIGNS = {alter: sign for sign, alter in ALTERS.items()}


class Accidentals:
    def __init__(self) -> None:
        self._signature: KeyField | None = None
        self._by_letter: dict[str, int] = {}
        self._by_octave: dict[tuple[str, int], int] = {}
        self._tied_in: set[str] = set()

    def implied(self, letter: str, octave: int, settings: AbcSettings) -> int:
        """How far a note typed with no sign is altered."""
        in_key = self._in_key(letter, settings)
        if settings.propagation == "pitch":
            return self._by_letter.get(letter, in_key)
        if settings.propagation == "octave":
            return self._by_octave.get((letter, octave), in_key)
        return in_key

    def needs_sign(self, pitch: Pitch, settings: AbcSettings) -> bool:
        """Programs carry an accidental to every octave and players do not: both must be right."""
        implied = self.implied(pitch.letter, pitch.octave, settings)
        in_key = settings.signature.alters[pitch.letter]
        as_printed = self._by_octave.get((pitch.letter, pitch.octave), in_key)
        return pitch.alter != implied or pitch.alter != as_printed

    def record(self, pitch: Pitch, settings: AbcSettings) -> None:
        """Take note of a sign that is typed."""
        self._in_key(pitch.letter, settings)
        self._by_letter[pitch.letter] = self._by_octave[pitch.letter, pitch.octave] = pitch.alter
        self._tied_in.discard(pitch.letter)

    def typed(
        self, pitch: Pitch, settings: AbcSettings, is_tied_from: bool, is_shown: bool = False
    ) -> str:
        """A new note, with a sign where it needs one."""
        has_sign = self.needs_sign(pitch, settings)
        if is_tied_from:
            # Programs differ on whether a tie brings its accidental into the new bar.
            self._tied_in |= {pitch.letter} if has_sign else set()
            has_sign = False
        elif has_sign := has_sign or is_shown or pitch.letter in self._tied_in:
            self.record(pitch, settings)
        above = pitch.octave - settings.octave_shift - 5
        name = pitch.letter.lower() + "'" * above if above >= 0 else pitch.letter + "," * ~above
        return SIGNS[pitch.alter] * has_sign + name

    def _in_key(self, letter: str, settings: AbcSettings) -> int:
        if settings.signature is not self._signature:
            self._signature, self._by_letter, self._by_octave = settings.signature, {}, {}
        return settings.signature.alters[letter]
