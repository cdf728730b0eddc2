"""LilyPond's signs as MusicXML's attributes, directions and bar lines."""

from __future__ import annotations

import re
from collections.abc import Iterator
from fractions import Fraction

from flowscore.formats.lilypond.bars import BarLine
from flowscore.formats.lilypond.contexts import TimedSign
from flowscore.formats.lilypond.signs import MODES
from flowscore.formats.lilypond.tree import Sign
from flowscore.formats.musicxml.document import Element
from flowscore.formats.musicxml.editor import make
from flowscore.formats.musicxml.values import TYPE_NAMES
from flowscore.music.pitch import Pitch

_CLEFS = {
    name: clef
    for names, clef in {
        "treble violin G G2 GG tenorG": "G2",
        "french": "G1",
        "bass F": "F4",
        "varbaritone": "F3",
        "subbass": "F5",
        "soprano": "C1",
        "mezzosoprano": "C2",
        "alto C": "C3",
        "tenor": "C4",
        "baritone": "C5",
    }.items()
    for name in names.split()
}
_OCTAVES = {"_8": "-1", "_15": "-2", "^8": "1", "^15": "2", "GG": "-1", "tenorG": "-1"}
_BAR_STYLES = {
    "|.": "light-heavy",
    "||": "light-light",
    ".|": "heavy-light",
    "..": "heavy-heavy",
    ".": "heavy",
    "!": "dashed",
    ";": "dotted",
    "'": "tick",
}
_DYNAMICS = re.compile(r"p{1,6}|f{1,6}|m[pf]|sfp{0,2}|fp|[sr]fz|fz|n")
_WORDS = {"cresc": "cresc.", "decresc": "decresc.", "dim": "dim.", "unaCorda": "una corda"}
_WEDGES = {"\\<": "crescendo", "cr": "crescendo", "\\>": "diminuendo", "decr": "diminuendo"}
_PEDALS = {"sustainOn": "start", "sustainOff": "stop"}
_MIDDLE_C = Pitch("C", 0, 4)


def printable(text: str) -> str:
    return re.sub("[\x00-\x1f\ufffe\uffff]+", " ", text)


def key(timed: TimedSign | None, staff: str | None) -> Element:
    if timed is None:
        return make("key", make("fifths", "0"), number=staff)
    tonic = timed.sign.heads[0].pitch.transposed(timed.shift)
    sharps = tonic.pitch_class.fifths + 1 - MODES.index(timed.sign.text)
    sharps = sharps if abs(sharps) <= 14 else (sharps + 6) % 12 - 6
    return make("key", make("fifths", str(sharps)), make("mode", timed.sign.text), number=staff)


def time(metre: str) -> Element:
    beats, unit = metre.split("/")
    return make("time", make("beats", beats), make("beat-type", unit))


def clef(name: str, staff: str | None) -> Element:
    if name == "percussion":
        return make("clef", make("sign", name), number=staff)
    plain, *octave = re.split(r"(?=[_^])", re.sub(r"[()\[\]]", "", name), maxsplit=1)
    sign, line = tuple(_CLEFS.get(plain, "G2"))
    change = _OCTAVES.get(octave[0] if octave else plain)
    moved = make("clef-octave-change", change) if change else None
    return make("clef", make("sign", sign), make("line", line), moved, number=staff)


def transposition(sign: Sign, staff: str | None) -> Element:
    pitch = sign.heads[0].pitch
    steps, semitones = pitch.staff_step - _MIDDLE_C.staff_step, pitch.key_number - 60
    octaves = int(steps / 7)
    return make(
        "transpose",
        make("diatonic", str(steps - 7 * octaves)),
        make("chromatic", str(semitones - 12 * octaves)),
        make("octave-change", str(octaves)) if octaves else None,
        number=staff,
    )


def direction(*kinds: Element, above: bool = True) -> Element:
    types = (make("direction-type", kind) for kind in kinds)
    return make("direction", *types, placement="above" if above else "below")


def tempo(sign: Sign) -> Element | None:
    kinds = [make("words", printable(sign.text), **{"font-weight": "bold"})] if sign.text else []
    value = Fraction(4, int(sign.name.rstrip("."))) if sign.name[:1].isdigit() else None
    if not (sign.value and value):
        return direction(*kinds) if kinds else None
    dots = [make("beat-unit-dot") for _ in range(sign.name.count("."))]
    rate = make("per-minute", f"{float(sign.value):g}")
    found = direction(*kinds, make("metronome", make("beat-unit", TYPE_NAMES[value]), *dots, rate))
    # The tempo of <sound> is in quarter notes, whatever note the mark shows.
    found.append(make("sound", tempo=f"{sign.value * value * (2 - 0.5 ** len(dots)):g}"))
    return found


def label(sign: Sign, letter: str) -> Element | None:
    if sign.name in ("segnoMark", "codaMark"):
        return direction(make(sign.name.removesuffix("Mark")))
    text = printable(letter if sign.name == "mark" and sign.value else sign.text)
    is_rehearsal = sign.name in ("mark", "sectionLabel") and " " not in text
    return direction(make("rehearsal" if is_rehearsal else "words", text)) if text else None


def octave_shift(octaves: int, stops: bool) -> Element:
    kind = "stop" if stops else "down" if octaves > 0 else "up"
    return direction(make("octave-shift", type=kind, size=str(7 * abs(octaves) + 1)))


def of_marks(marks: list[Sign], wedges: set[str], number: str) -> Iterator[Element]:
    """`wedges` holds the numbers of the hairpins that are open."""
    endings = ("AbsoluteDynamicEvent", "CrescendoEvent", "DecrescendoEvent")
    if number in wedges and any(mark.name in endings for mark in marks):
        wedges.remove(number)
        yield direction(make("wedge", type="stop", number=number), above=False)
    for mark in marks:
        if mark.name == "TextScriptEvent":
            if mark.text.strip():
                yield direction(make("words", printable(mark.text)), above=mark.value > 0)
        elif mark.name == "AbsoluteDynamicEvent" and mark.text:
            is_usual = _DYNAMICS.fullmatch(mark.text)
            dynamic = make(mark.text) if is_usual else make("other-dynamics", mark.text)
            yield direction(make("dynamics", dynamic), above=False)
        elif mark.text in _WEDGES:
            wedges.add(number)
            yield direction(make("wedge", type=_WEDGES[mark.text], number=number), above=False)
        elif mark.text in _WORDS:
            yield direction(make("words", _WORDS[mark.text]), above=False)
        elif mark.text in _PEDALS:
            yield direction(make("pedal", type=_PEDALS[mark.text]), above=False)
        elif mark.text in ("segno", "coda"):
            yield direction(make(mark.text))


def bar_line(line: BarLine | None, location: str) -> Element | None:
    if line is None:
        return None
    if location == "left":
        style = "heavy-light" if line.opens_repeat else None
        ending = make("ending", number=line.opens_ending, type="start")
        repeat = make("repeat", direction="forward") if line.opens_repeat else None
    else:
        style = "light-heavy" if line.closes_repeat else _BAR_STYLES.get(line.style)
        kind = "stop" if line.closes_repeat else "discontinue"
        ending = make("ending", number=line.closes_ending, type=kind)
        times = str(line.closes_repeat) if line.closes_repeat > 2 else None
        repeat = make("repeat", direction="backward", times=times) if line.closes_repeat else None
    styled = make("bar-style", style) if style else None
    found = make("barline", styled, ending if ending.get("number") else None, repeat)
    found.set("location", location)
    return found if len(found) else None
