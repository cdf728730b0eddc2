"""One ABC note, chord or rest as MusicXML. It is built as text: a book has many thousands."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from xml.sax.saxutils import escape

from flowscore.formats.abc.marks import NOTATIONS
from flowscore.formats.abc.music import AbcHead, AbcNote
from flowscore.formats.musicxml.values import TYPE_NAMES
from flowscore.music.notation_values import odd_factor, split_freely, value_and_dots
from flowscore.music.words import Syllable

_ACCIDENTALS = {-2: "flat-flat", -1: "flat", 0: "natural", 1: "sharp", 2: "double-sharp"}
_SYLLABIC = {(False, False): "single", (False, True): "begin", (True, True): "middle"}
_SLUR_NUMBERS = 6
_Ratio = tuple[int, int] | None


@lru_cache(maxsize=1024)
def values_of(duration: Fraction, ratio: _Ratio) -> tuple[tuple[Fraction, str, str], ...]:
    """The tied values that write a length: how long each lasts, its type, and any tuplet."""
    actual, normal = ratio or (1, 1)
    # A length such as 2/3 is a tuplet that was not marked as one.
    odd = odd_factor((duration * actual / normal).denominator)
    actual, normal = actual * odd, normal << (odd.bit_length() - 1)
    counts = f"<actual-notes>{actual}</actual-notes><normal-notes>{normal}</normal-notes>"
    tuplet = f"<time-modification>{counts}</time-modification>" * (actual != normal)
    values = []
    for length in split_freely(duration * actual / normal):
        value, dots = value_and_dots(length) or (length, 0)
        kind = f"<type>{TYPE_NAMES[value]}</type>{'<dot/>' * dots}" if value in TYPE_NAMES else ""
        values.append((length * normal / actual, kind, tuplet))
    return tuple(values)


def is_beamable(note: AbcNote) -> bool:
    length = note.duration * Fraction(*note.ratio) if note.ratio else note.duration
    return bool(note.heads) and length.numerator < length.denominator


class NoteWriter:
    """Writes the notes of one part in order."""

    def __init__(self, divisions: int) -> None:
        self._divisions = divisions
        self._in_word: dict[int, bool] = {}

    def duration(self, length: Fraction) -> str:
        return f"<duration>{length.numerator * self._divisions // length.denominator}</duration>"

    def notes(self, note: AbcNote, beam: str = "", fills_bar: bool = False) -> Iterator[str]:
        voice = f"<voice>{note.token.layer + 1}</voice>"
        for grace in note.graces:
            slash = ' slash="yes"' * grace.token.text.startswith("{/")
            head, kind = grace.heads[0], values_of(grace.length, None)[0][1]
            yield f"<note><grace{slash}/>{_pitch(head)}{voice}{kind}{_accidental(head)}</note>"
        values = ((note.duration, "", ""),) if fills_bar else values_of(note.duration, note.ratio)
        for index, (length, kind, tuplet) in enumerate(values):
            is_first, is_last = not index, index == len(values) - 1
            marks = "".join(_notations(note, is_first, is_last))
            beams = f'<beam number="1">{beam}</beam>' if beam and len(values) == 1 else ""
            words = "".join(self._lyrics(note)) if is_first and note.syllables else ""
            timing = self.duration(length)
            if not note.heads:
                hidden = ' print-object="no"' * note.token.text.startswith(("x", "X"))
                rest = '<rest measure="yes"/>' if fills_bar else "<rest/>"
                marks = marks and f"<notations>{marks}</notations>"
                yield f"<note{hidden}>{rest}{timing}{voice}{kind}{tuplet}{marks}{words}</note>"
            for place, head in enumerate(note.heads):
                ends = ["stop"] * (head.tied_from or not is_first)
                ends += ["start"] * (head.tied_to or not is_last)
                ties = "".join([f'<tie type="{end}"/>' for end in ends])
                marks = ties.replace("<tie", "<tied") + marks
                yield (
                    f"<note>{'<chord/>' * bool(place)}{_pitch(head)}{timing}{ties}{voice}{kind}"
                    f"{_accidental(head) * is_first}{tuplet}{beams}"
                    f"{marks and f'<notations>{marks}</notations>'}{words}</note>"
                )
                marks = beams = words = ""

    def _lyrics(self, note: AbcNote) -> Iterator[str]:
        for verse, syllable in sorted(note.syllables.items()):
            extender = "<extend/>" * (verse in note.held_verses and not syllable.hyphen)
            yield f'<lyric number="{verse + 1}">{self._syllable(verse, syllable)}{extender}</lyric>'

    def _syllable(self, verse: int, syllable: Syllable) -> str:
        kind = _SYLLABIC.get((self._in_word.get(verse, False), syllable.hyphen), "end")
        self._in_word[verse] = syllable.hyphen
        return f"<syllabic>{kind}</syllabic><text>{escape(syllable.text)}</text>"


def _pitch(head: AbcHead) -> str:
    pitch = head.pitch
    alter = f"<alter>{pitch.alter}</alter>" if pitch.alter else ""
    return f"<pitch><step>{pitch.letter}</step>{alter}<octave>{pitch.octave}</octave></pitch>"


def _accidental(head: AbcHead) -> str:
    return f"<accidental>{_ACCIDENTALS[head.pitch.alter]}</accidental>" if head.shows_sign else ""


def _notations(note: AbcNote, is_first: bool, is_last: bool) -> Iterator[str]:
    for end, depth in note.slurs:
        if is_first if end == "start" else is_last:
            yield f'<slur type="{end}" number="{(depth - 1) % _SLUR_NUMBERS + 1}"/>'
    for end in note.tuplet_edges:
        if is_first if end == "start" else is_last:
            yield f'<tuplet type="{end}"/>'
    for mark in note.marks if is_first else ():
        if mark.kind == "decoration":
            yield NOTATIONS.get(mark.value, "")
