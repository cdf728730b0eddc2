"""Supplies what lytk leaves out of its MusicXML, and notation programs need."""

from __future__ import annotations

from copy import deepcopy
from fractions import Fraction
from itertools import pairwise

from flowscore.formats.musicxml.document import Element
from flowscore.formats.musicxml.editor import make
from flowscore.formats.musicxml.notes import drop, notations, put
from flowscore.formats.musicxml.values import NOTE_TYPES
from flowscore.music.notation_values import is_dyadic, split_freely, value_and_dots

_Chord = list[Element]
"""The <note> of each head; a rest or a single note is a chord of one."""
_TYPES = {length: name for name, length in NOTE_TYPES.items()}


def mend(score: Element) -> None:
    for identification in score.iterfind("identification"):
        identification[:] = [each for each in identification if each.get("type") != "X"]
    names = score.findall("part-list/score-part/part-name")
    if [name.text for name in names] == ["Part 1"]:
        names[0].text = None
    for part in score.iterfind("part"):
        bars = part.findall("measure")
        if bars and bars[0].get("implicit") == "yes":
            for number, bar in enumerate(bars):
                bar.set("number", str(number))
        _give_clef(part)
        divisions = int(part.findtext("measure/attributes/divisions") or 1)
        for chords in _voices(part):
            _pair_ties(chords)
            for chord in chords:
                _give_value(chord, divisions)
        for chords in _voices(part):
            _bracket_tuplets(chords, divisions)


def _give_clef(part: Element) -> None:
    attributes = part.find("measure/attributes")
    if attributes is not None and attributes.find("clef") is None:
        attributes.append(make("clef", make("sign", "G"), make("line", "2")))


def _voices(part: Element) -> list[list[_Chord]]:
    voices: dict[str | None, list[_Chord]] = {}
    for note in part.iterfind("measure/note[duration]"):
        chords = voices.setdefault(note.findtext("voice"), [])
        if note.find("chord") is None or not chords:
            chords.append([])
        chords[-1].append(note)
    return list(voices.values())


def _pair_ties(chords: list[_Chord]) -> None:
    """ABC marks only where a tie starts, and transcribers use the sign for slurs too."""
    for chord, following in pairwise([*chords, []]):
        for note in chord:
            if note.find("tie[@type='start']") is None:
                continue
            if tied := [other for other in following if _pitch(other) == _pitch(note)]:
                _tie(tied[0], "stop")
            else:
                drop(note, "tie[@type='start']")
                drop(note, "notations/tied[@type='start']")


def _pitch(note: Element) -> list[str | None]:
    return [part.text for part in note.iterfind("pitch/*")]


def _tie(note: Element, side: str) -> None:
    """MuseScore needs a tie's stop to come before the next one's start."""
    sides = {side, *(tie.get("type", "") for tie in note.iterfind("tie"))}
    drop(note, "tie")
    drop(note, "notations/tied")
    for each in sorted(sides, reverse=True) if note.find("pitch") is not None else ():
        put(note, make("tie", type=each))
        notations(note).append(make("tied", type=each))


def _ratio(note: Element) -> Fraction:
    counts = (note.findtext(f"time-modification/{side}-notes") for side in ("actual", "normal"))
    actual, normal = (int(count or 1) or 1 for count in counts)
    return Fraction(actual, normal)


def _length(note: Element, divisions: int) -> Fraction:
    return Fraction(note.findtext("duration") or 0) / divisions


def _give_value(chord: _Chord, divisions: int) -> None:
    """lytk names no dotted or tied value, and MuseScore then drops the dots."""
    if chord[0].find("type") is not None or chord[0].find("rest[@measure]") is not None:
        return
    ratio = _ratio(chord[0])
    looks = _length(chord[0], divisions) * ratio
    if not (looks and is_dyadic(looks)):
        return
    lengths = split_freely(looks)
    pieces = [chord, *([deepcopy(note) for note in chord] for _ in lengths[1:])]
    for index, (piece, length) in enumerate(zip(pieces, lengths, strict=True)):
        value, dots = value_and_dots(length) or (length, 0)
        for note in piece:
            drop(note, "duration")
            put(note, make("duration", f"{float(length / ratio * divisions):.10g}"))
            if value in _TYPES:
                for mark in (make("type", _TYPES[value]), *(make("dot") for _ in range(dots))):
                    put(note, mark)
            if index:
                for once in ("lyric", "notations/articulations", "notations/slur"):
                    drop(note, once)
                _tie(note, "stop")
            if index < len(lengths) - 1:
                _tie(note, "start")
    for note in reversed([note for piece in pieces[1:] for note in piece]):
        chord[-1].addnext(note)


def _bracket_tuplets(chords: list[_Chord], divisions: int) -> None:
    """A tuplet closes as soon as its notes add up to a plain length."""
    group: list[Element] = []
    for note, *_ in chords:
        is_open = _ratio(note) != 1 and note.find("notations/tuplet") is None
        group = [*group, note] if is_open else []
        length = sum((_length(member, divisions) for member in group), Fraction(0))
        unit = length / _ratio(note).denominator
        if len(group) > 1 and (unit.numerator * unit.denominator).bit_count() == 1:
            notations(group[0]).append(make("tuplet", type="start"))
            notations(note).append(make("tuplet", type="stop"))
            group = []
