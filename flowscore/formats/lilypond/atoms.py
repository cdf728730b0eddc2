"""Notes, chords, rests, chord symbols and syllables, with the marks that follow them."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from flowscore.formats.lilypond import vocabulary
from flowscore.formats.lilypond.reader import Function, Reader, octave_marks, words_of
from flowscore.formats.lilypond.text import LETTER, NAME, Spot
from flowscore.formats.lilypond.tree import (
    Atom,
    Duration,
    Group,
    Music,
    Sign,
    TypedPitch,
    descendants,
)

_MODIFIERS = r":(?:maj|min|dim|aug|sus|m|[0-9]+[+-]?|\.|\^(?=[0-9]))*"
_SYLLABLE = r'[^\s$#{}"\\0-9]+'
_PUNCTUATION = {
    "~": "TieEvent",
    **dict.fromkeys("()", "SlurEvent"),
    **dict.fromkeys("[]", "BeamEvent"),
    **dict.fromkeys(("\\(", "\\)"), "PhrasingSlurEvent"),
    **dict.fromkeys(("\\<", "\\>", "\\!"), "CrescendoEvent"),
}
_SHORTHANDS = {
    ".": "staccato",
    "-": "tenuto",
    ">": "accent",
    "^": "marcato",
    "_": "portato",
    "+": "stopped",
    "!": "staccatissimo",
    "|": "staccatissimo",
}


def atom(reader: Reader) -> Atom:
    source, spot = reader.source, reader.source.spot
    kind, heads, text = _opening(reader)
    duration_at = spot.start if kind == "again" else source.last_end
    stated = reader.stated_duration() if kind == "again" else reader.duration()
    reader.last_duration = duration = stated or reader.last_duration
    if kind == "symbol":
        text = match[0] if (match := source.take(_MODIFIERS)) else ""
        if bass := source.take(r"/\+?"):
            heads, text = (*heads, reader.pitch()), text + bass[0]
    elif kind != "syllable":
        if tremolo := source.take(r":[0-9]*"):
            text += "" if kind == "drum" else tremolo[0]
        if source.take(r"\\rest\b"):
            kind = "r"
    spot = source.since(spot)
    marks = marks_after(reader)
    found = Atom(spot, kind, duration, reader.names, heads, text, duration_at, bool(stated), marks)
    if not reader.calls:
        reader.atoms.append(found)
    return found


def _opening(reader: Reader) -> tuple[str, tuple[TypedPitch, ...], str]:
    source = reader.source
    if reader.mode == "lyrics":
        if source.sees(r"\\markup"):
            return "syllable", (), words_of(reader.value())
        if source.sees(r'["\\$#]'):
            text = words_of(reader.value())
        else:
            text = source.expect(f"{_SYLLABLE}|[0-9]+", "a syllable")[0].replace("_", " ")
        return "syllable", (), text.replace("~", "‿")
    if source.sees(r"[0-9]") or reader.variable_is(Duration):
        return "again", (), ""
    if letter := source.take(rf"[rRsq](?!{LETTER})"):
        return letter[0], (), ""
    if reader.mode == "drums":
        return "drum", (), source.expect(rf"{NAME}|<[^<>]+>", "a drum")[0]
    if not source.take("<"):
        return "symbol" if reader.mode == "chords" else "note", (_head(reader),), ""
    heads: list[TypedPitch] = []
    while not source.take(">"):
        if source.sees(r"[\\$#]") and not reader.sees_a_pitch():
            heads += _heads_within(reader)
        else:
            heads.append(_head(reader))
        if any(mark.text == "~" for mark in marks_after(reader)) and heads:
            heads[-1] = replace(heads[-1], is_tied=True)
    return "chord", tuple(heads), ""


def _heads_within(reader: Reader) -> list[TypedPitch]:
    """The notes that a command such as \\tweak gives inside a chord. They have no durations."""
    before = len(reader.atoms)
    notes = [found for found in descendants(reader.music()) if isinstance(found, Atom)]
    del reader.atoms[before:]
    return [
        replace(head, is_tied=any(mark.text == "~" for mark in note.marks))
        for note in notes
        for head in note.heads
    ]


def _head(reader: Reader) -> TypedPitch:
    head = reader.pitch()
    if reader.source.sees("[!?=]"):
        reader.source.take(r"[!?]+")
        if check := reader.source.take(r"=(?:\s*([',]{1,12}))?"):
            return replace(head, stated_octave=3 + octave_marks(check[1] or ""))
    return head


def marks_after(reader: Reader) -> tuple[Sign, ...]:
    marks: list[Sign] = []
    while sees_a_mark(reader):
        marks += signs_in(reader.music())
    return tuple(marks)


def signs_in(music: Music) -> list[Sign]:
    return [found for found in descendants(music) if isinstance(found, Sign)]


def sees_a_mark(reader: Reader) -> bool:
    source = reader.source
    if reader.mode == "lyrics":
        return bool(source.sees(r"(--|__)(?![^\s{}\\\"])"))
    if not (found := source.sees(rf"[-^_~()\[\]]|\\[()<>!=0-9]|\\({NAME})")):
        return False
    if found[1] is None:
        return True
    if not (known := reader.next_variable()):
        name = vocabulary.RENAMED.get(found[1], found[1])
        return is_a_mark(name) or name in vocabulary.MARK_FUNCTIONS
    value = known[0]
    if isinstance(value, Function):
        return value.makes_a_mark
    if isinstance(value, Group) and not value.is_timed:
        return {sign.kind for sign in signs_in(value)} == {"mark"}
    return isinstance(value, Sign) and value.kind == "mark"


def is_a_mark(name: str) -> bool:
    """LilyPond has a few events that stand between notes, and not after one."""
    standing = ("LineBreak", "StaffSpan", "StaffHighlight", "Fine", "Section", "Measure")
    return name in vocabulary.MARKS and not vocabulary.MARKS[name].startswith(standing)


def punctuation(reader: Reader, spot: Spot) -> Music:
    """Ties, slurs, beams, articulations, text, hyphens and bar checks."""
    source = reader.source
    if plain := source.take(r"\||\\[\[\]~^-]|\\\\"):
        return Sign(source.since(spot), plain[0] if plain[0] in ("|", "\\\\") else "")
    if reader.mode == "lyrics":
        text = source.expect("--|__", "a syllable")[0]
        return Sign(source.since(spot), "mark", text)
    if plain := source.take(r"[~()\[\]]|\\[()<>!]"):
        return Sign(source.since(spot), "mark", plain[0], name=_PUNCTUATION[plain[0]])
    if source.take(r"\\[0-9]+|[-^_]\s*[0-9]+"):
        return Sign(source.since(spot), "mark", name="FingeringEvent")
    if source.take(r"\\="):
        reader.word("a slur's name")
        return as_marks(reader.music(), source.since(spot))
    side = Fraction("_-^".index(source.expect("[-^_]", "a note or a command")[0]) - 1)
    if short := source.take(r"[-.>^_+!|]"):
        name = _SHORTHANDS[short[0]]
        return Sign(source.since(spot), "mark", name, name="ArticulationEvent")
    if word := source.take(NAME):
        return Sign(source.since(spot), "mark", word[0], side, name="TextScriptEvent")
    found = reader.value() if source.sees(rf'["#$]|\\{NAME}') else reader.music()
    if isinstance(found, Sign | Group | Atom):
        return as_marks(found, source.since(spot))
    text = found if isinstance(found, str) else ""
    return Sign(source.since(spot), "mark", text, side, name="TextScriptEvent")


def as_marks(music: Music, spot: Spot) -> Music:
    """Its signs, as marks that were all typed at `spot`."""
    marks = [replace(sign, spot=spot) for sign in signs_in(music) if sign.kind == "mark"]
    return Group(spot, tuple(marks)) if marks[1:] else marks[0] if marks else Sign(spot, "mark")
