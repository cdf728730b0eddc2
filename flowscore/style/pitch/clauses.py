"""Words what each term of the pitch model has to say of a tone, as one clause of a reason.

A tone is a pitch that a note might take, and a reason tells the user why it suits the note or does
not. The model scores a tone by a sum of terms: contour, key, chord, cadence, and motif, which
rewards following an earlier figure. Each function in CLAUSES takes the facts of the tone, and
whether the term favours it over the other tones that could stand there.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from flowscore.style.pitch.facts import FINAL, WITHIN

_DEGREE_NAMES = ("tonic", "second", "third", "fourth", "dominant", "sixth", "seventh")
_LEAP_NAMES = {
    3: "a third",
    4: "a third",
    5: "a fourth",
    6: "a tritone",
    7: "a fifth",
    8: "a sixth",
    9: "a sixth",
    10: "a seventh",
    11: "a seventh",
    12: "an octave",
}
"""By semitones."""
_WHOLE_TONE, _MAJOR_THIRD, _MAJOR_SEVENTH = 2, 4, 11
_TONIC_DEGREE = 0


class ToneFacts(NamedTuple):
    """What there is to say of one tone at one note."""

    interval: int
    """The semitones up from the tone before."""
    last_interval: int
    """The interval that led to the tone before."""
    degree: int
    """From 0 for the tonic to 6, or from 7 to 13 outside the scale."""
    last_degree: int
    """That of the tone before."""
    above_tonic: int
    """In semitones."""
    in_chord: int
    """1 if the chord under the note has the tone, or else 0."""
    ending: int
    """What the note ends, from WITHIN (nothing) to FINAL."""
    figure: str
    """A clause on the earlier figure that the tone follows, or "" if it follows none."""
    expected: str
    """Where the figure lies that the note would most likely repeat, as in "bar 3"; or ""."""

    @property
    def is_chromatic(self) -> bool:
        return self.degree >= len(_DEGREE_NAMES)

    @property
    def is_leading_note(self) -> bool:
        return self.above_tonic == _MAJOR_SEVENTH


def _contour(tone: ToneFacts, is_favoured: bool) -> str:
    size, last_size = abs(tone.interval), abs(tone.last_interval)
    if size == 0:
        return "repeats the note" if is_favoured else "stays on the note, where the line would move"
    direction = "up" if tone.interval > 0 else "down"
    if size > _WHOLE_TONE:
        name = _LEAP_NAMES.get(size, f"{size} semitones")
        leap = f"leaps {direction} {name}"
        if is_favoured:
            return leap
        if last_size > _WHOLE_TONE:
            return f"{leap} after a leap"
        return f"{leap}, which is rare here"
    if not is_favoured:
        return f"steps {direction}, against the run of the line"
    turns = tone.interval * tone.last_interval < 0
    if turns and last_size > _MAJOR_THIRD:
        return "turns back after the leap"
    if not turns and 0 < last_size <= _WHOLE_TONE:
        return f"steps on {direction}"
    return f"steps {direction}"


def _degree_name(tone: ToneFacts) -> str:
    if tone.is_leading_note:
        return "the leading note"
    if tone.is_chromatic:
        return "a note outside the key"
    return f"the {_DEGREE_NAMES[tone.degree]}"


def _key(tone: ToneFacts, is_favoured: bool) -> str:
    if tone.is_chromatic and not tone.is_leading_note:
        return "outside the key"
    name = _degree_name(tone)
    follows_scale_note = tone.last_degree < len(_DEGREE_NAMES)
    if not is_favoured and follows_scale_note:
        return f"{name} seldom follows the {_DEGREE_NAMES[tone.last_degree]} here"
    return name if tone.is_leading_note else f"{name} of the key"


def _chord(tone: ToneFacts, is_favoured: bool) -> str:
    if tone.in_chord:
        return "in the chord"
    return "passes outside the chord" if is_favoured else "outside the chord"


def _cadence(tone: ToneFacts, is_favoured: bool) -> str:
    if tone.ending == FINAL and tone.degree == _TONIC_DEGREE:
        return "closes on the tonic"
    if tone.ending == WITHIN:
        verb = "suits" if is_favoured else "is unusual at"
        return f"{verb} this point of the phrase"
    name = _degree_name(tone)
    return f"rests on {name}" if is_favoured else f"{name} is a weak note to rest on"


def _motif(tone: ToneFacts, is_favoured: bool) -> str:
    if is_favoured:
        return tone.figure or "keeps to what has been heard"
    return f"departs from {tone.expected}" if tone.expected else "follows nothing heard so far"


CLAUSES: dict[str, Callable[[ToneFacts, bool], str]] = {
    "contour": _contour,
    "key": _key,
    "chord": _chord,
    "cadence": _cadence,
    "motif": _motif,
}
