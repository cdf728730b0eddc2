"""What LilyPond's keys, clefs, tempos, labels and dynamics mean in a written score.

A `Sign` is a parsed command or mark, and a `TimedSign` adds the transposition in force, `shift`. A
mark's `name` is its event class in LilyPond.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction

from flowscore.formats.lilypond.contexts import TimedSign
from flowscore.formats.lilypond.signs import MODES
from flowscore.formats.lilypond.tree import Sign
from flowscore.music.durations import dotted_length
from flowscore.music.metre import Metre
from flowscore.music.pitch import Interval, Pitch
from flowscore.music.repeats import Landmark
from flowscore.music.tempo import TempoMark, swing_named
from flowscore.notation.signs import (
    CLEFS,
    Clef,
    Direction,
    Dynamic,
    Hairpin,
    KeySignature,
    Pedal,
    RehearsalMark,
    Transposition,
    Words,
)

_CLEF_LINES = {
    "french": ("G", 1),
    "bass": ("F", 4),
    "F": ("F", 4),
    "varbaritone": ("F", 3),
    "subbass": ("F", 5),
    "soprano": ("C", 1),
    "mezzosoprano": ("C", 2),
    "alto": ("C", 3),
    "C": ("C", 3),
    "tenor": ("C", 4),
    "baritone": ("C", 5),
}
"""Every other name is taken for a treble clef."""
_CLEF_OCTAVES = {"_8": -1, "_15": -2, "^8": 1, "^15": 2, "GG": -1, "tenorG": -1}
_HAIRPINS = {"\\<": "crescendo", "cr": "crescendo", "\\>": "diminuendo", "decr": "diminuendo"}
_ENDS_A_HAIRPIN = ("AbsoluteDynamicEvent", "CrescendoEvent", "DecrescendoEvent")
_NAMED_DIRECTIONS: dict[str, Direction] = {
    "cresc": Words("cresc.", is_above=False),
    "decresc": Words("decresc.", is_above=False),
    "dim": Words("dim.", is_above=False),
    "unaCorda": Words("una corda", is_above=False),
    "sustainOn": Pedal(is_down=True),
    "sustainOff": Pedal(is_down=False),
    "segno": Landmark.SEGNO,
    "coda": Landmark.CODA,
}
_MIDDLE_C = Pitch("C", 0, 4)
_MOST_SHARPS = 14


def printable(text: str) -> str:
    """Return text with a space for each run of control characters."""
    return re.sub("[\x00-\x1f\ufffe\uffff]+", " ", text)


def key_signature(timed: TimedSign) -> KeySignature:
    tonic = timed.sign.heads[0].pitch.transposed(timed.shift)
    # MODES runs from lydian, which has one sharp on C, through the flatter modes.
    sharps = tonic.pitch_class.fifths + 1 - MODES.index(timed.sign.text)
    if abs(sharps) > _MOST_SHARPS:
        sharps = (sharps + 6) % 12 - 6  # The key that sounds the same, from 6 flats to 5 sharps.
    return KeySignature(sharps, timed.sign.text)


def metre_of(text: str) -> Metre:
    """Read a metre such as 3/4 or 3+2/8."""
    beats, unit = text.split("/")
    groups = tuple(map(int, beats.split("+")))
    return Metre(sum(groups), int(unit), groups if len(groups) > 1 else ())


def clef(name: str) -> Clef:
    """Read a clef's name, such as `bass` or `treble_(8)`."""
    if name == "percussion":
        return CLEFS[name]
    # Brackets are dropped, and the name is split before any _ or ^: "treble" and "_8".
    plain, *octave = re.split(r"(?=[_^])", re.sub(r"[()\[\]]", "", name), maxsplit=1)
    sign, line = _CLEF_LINES.get(plain, ("G", 2))
    return Clef(sign, line, _CLEF_OCTAVES.get(octave[0] if octave else plain, 0))


def transposition(sign: Sign) -> Transposition:
    """Read `\\transposition`, which names the pitch that a written middle C sounds."""
    pitch = sign.heads[0].pitch
    steps = pitch.staff_step - _MIDDLE_C.staff_step
    return Transposition(Interval(steps, pitch.key_number - _MIDDLE_C.key_number))


def tempo(sign: Sign) -> TempoMark | None:
    """Read `\\tempo`, whose sign has the beat, such as `4.`, for its name."""
    words = printable(sign.text)
    has_metronome_mark = sign.value != 0 and sign.name[:1].isdigit()  # `value` is beats a minute.
    if not has_metronome_mark:
        return TempoMark(words, swing=swing_named(words)) if words else None
    beat = dotted_length(Fraction(4, int(sign.name.rstrip("."))), sign.name.count("."))
    return TempoMark(words, float(sign.value), beat, swing=swing_named(words))


def label(sign: Sign, letter: str) -> Direction | None:
    """Read `\\mark` and its like. `letter` is the one that `\\mark \\default` has reached."""
    if sign.name == "segnoMark":
        return Landmark.SEGNO
    if sign.name == "codaMark":
        return Landmark.CODA
    is_default_mark = sign.name == "mark" and sign.value == 1
    text = printable(letter if is_default_mark else sign.text)
    if not text:
        return None
    if sign.name in ("mark", "sectionLabel") and " " not in text:
        return RehearsalMark(text)
    return Words(text)


class MarkReader:
    """Reads the marks on one line's notes that are directions, keeping track of its hairpin."""

    def __init__(self, hairpin_number: int) -> None:
        self._number = hairpin_number
        self._in_hairpin = False

    def directions(self, marks: Sequence[Sign]) -> Iterator[Direction]:
        """Yield the directions among the marks of the line's next note."""
        if self._in_hairpin and any(mark.name in _ENDS_A_HAIRPIN for mark in marks):
            self._in_hairpin = False
            yield Hairpin("stop", self._number)
        for mark in marks:
            if mark.name == "TextScriptEvent":
                if mark.text.strip():
                    yield Words(printable(mark.text), is_above=mark.value > 0)
            elif mark.name == "AbsoluteDynamicEvent" and mark.text:
                yield Dynamic(mark.text)
            elif mark.text in _HAIRPINS:
                self._in_hairpin = True
                yield Hairpin(_HAIRPINS[mark.text], self._number)
            elif mark.text in _NAMED_DIRECTIONS:
                yield _NAMED_DIRECTIONS[mark.text]
