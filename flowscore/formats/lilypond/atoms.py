"""Reads notes, chords, rests, chord symbols and syllables, with the marks that follow them.

These are the atoms: the leaves of the music that take time. A mark is what LilyPond calls a
post-event, such as a tie, a slur, a dynamic or the hyphen after a syllable.
"""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from flowscore.formats.lilypond import vocabulary
from flowscore.formats.lilypond.reader import Function, Reader, octave_shift, string_of, words_of
from flowscore.formats.lilypond.text import LETTER, NAME, Spot
from flowscore.formats.lilypond.tree import (
    UNMARKED_OCTAVE,
    Atom,
    Duration,
    Group,
    Music,
    Sign,
    TypedPitch,
    descendants,
)

_MODIFIERS = r":(?:maj|min|dim|aug|sus|m|[0-9]+[+-]?|\.|\^(?=[0-9]))*"
"""What follows a chord symbol's root and duration, such as `:m7.5-`."""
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
_SIDES = {"_": Fraction(-1), "-": Fraction(0), "^": Fraction(1)}
"""Where a mark's prefix puts it: below the staff, where LilyPond likes, or above."""
_STANDING_EVENTS = ("LineBreak", "StaffSpan", "StaffHighlight", "Fine", "Section", "Measure")
"""How the classes start of the few events that stand between notes, and not after one."""


def atom(reader: Reader) -> Atom:
    """Read an atom with its marks. Without a duration of its own, it takes the last one."""
    source = reader.source
    start = source.spot
    kind, heads, text = _before_duration(reader)
    stated: Duration | None
    if kind == "again":
        duration_at = start.start
        stated = reader.stated_duration()
    else:
        duration_at = source.last_end
        stated = reader.duration()
    duration = stated or reader.last_duration
    reader.last_duration = duration
    if kind == "symbol":
        modifiers = source.take(_MODIFIERS)
        text = modifiers[0] if modifiers else ""
        if slash := source.take(r"/\+?"):
            heads = (*heads, reader.pitch())
            text += slash[0]
    elif kind != "syllable":
        tremolo = source.take(r":[0-9]*")
        if tremolo and kind != "drum":
            text += tremolo[0]
        if source.take(r"\\rest\b"):
            kind = "r"
    spot = source.since(start)
    marks = marks_after(reader)
    found = Atom(spot, kind, duration, reader.names, heads, text, duration_at, bool(stated), marks)
    is_in_function_body = reader.calls > 0
    if not is_in_function_body:
        reader.atoms.append(found)
    return found


def _before_duration(reader: Reader) -> tuple[str, tuple[TypedPitch, ...], str]:
    """Read what stands before an atom's duration, and return its kind, heads and text.

    A lone duration, which repeats the last note, has the kind "again". A rest, a spacer or a
    repeated chord has its letter for a kind: r, R, s or q.
    """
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
        kind = "symbol" if reader.mode == "chords" else "note"
        return kind, (_head(reader),), ""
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
    """Read a command such as \\tweak inside a chord, and return the heads that it gives."""
    before = len(reader.atoms)
    notes = [found for found in descendants(reader.music()) if isinstance(found, Atom)]
    del reader.atoms[before:]  # Inside a chord they are not atoms, and take no duration.
    return [
        replace(head, is_tied=any(mark.text == "~" for mark in note.marks))
        for note in notes
        for head in note.heads
    ]


def _head(reader: Reader) -> TypedPitch:
    """Read a pitch, with any forced accidental and octave check after it."""
    head = reader.pitch()
    if reader.source.sees("[!?=]"):
        reader.source.take(r"[!?]+")
        if check := reader.source.take(r"=(?:\s*([',]{1,12}))?"):
            return replace(head, stated_octave=UNMARKED_OCTAVE + octave_shift(check[1] or ""))
    return head


def marks_after(reader: Reader) -> tuple[Sign, ...]:
    """Read all the marks that come next."""
    marks: list[Sign] = []
    while sees_a_mark(reader):
        marks += signs_in(reader.music())
    return tuple(marks)


def signs_in(music: Music) -> list[Sign]:
    """Return the signs in some music, apart from the marks on its atoms."""
    return [found for found in descendants(music) if isinstance(found, Sign)]


def sees_a_mark(reader: Reader) -> bool:
    """Return whether a mark comes next, or a variable or function that gives one."""
    source = reader.source
    if reader.mode == "lyrics":
        return bool(source.sees(r"(--|__)(?![^\s{}\\\"])"))  # A hyphen or extender, on its own.
    # A mark in punctuation, such as ~ or \<; or else a command, whose name is group 1.
    match = source.sees(rf"[-^_~()\[\]]|\\[()<>!=0-9]|\\({NAME})")
    if not match:
        return False
    command = match[1]
    if command is None:
        return True
    variable = reader.next_variable()
    if not variable:
        name = vocabulary.RENAMED.get(command, command)
        return is_a_mark(name) or name in vocabulary.MARK_FUNCTIONS
    value = variable.value
    if isinstance(value, Function):
        return value.makes_a_mark
    if isinstance(value, Group) and not value.is_timed:
        return {sign.kind for sign in signs_in(value)} == {"mark"}
    return isinstance(value, Sign) and value.kind == "mark"


def is_a_mark(name: str) -> bool:
    """Return whether one of LilyPond's own commands belongs to the note before it."""
    return name in vocabulary.MARKS and not vocabulary.MARKS[name].startswith(_STANDING_EVENTS)


def punctuation(reader: Reader, spot: Spot) -> Music:
    """Read a tie, slur, beam, articulation, text script, hyphen, bar check or voice separator."""
    source = reader.source
    # A bar check and the \\ between voices keep a kind. The others, such as \[, have no effect.
    if plain := source.take(r"\||\\[\[\]~^-]|\\\\"):
        kind = plain[0] if plain[0] in ("|", "\\\\") else ""
        return Sign(source.since(spot), kind)
    if reader.mode == "lyrics":
        text = source.expect("--|__", "a syllable")[0]
        return Sign(source.since(spot), "mark", text)
    if plain := source.take(r"[~()\[\]]|\\[()<>!]"):
        return Sign(source.since(spot), "mark", plain[0], name=_PUNCTUATION[plain[0]])
    if source.take(r"\\[0-9]+|[-^_]\s*[0-9]+"):  # A string number or a finger.
        return Sign(source.since(spot), "mark", name="FingeringEvent")
    if source.take(r"\\="):
        reader.word("a slur's name")
        return as_marks(reader.music(), source.since(spot))
    side = _SIDES[source.expect("[-^_]", "a note or a command")[0]]
    if short := source.take(r"[-.>^_+!|]"):
        name = _SHORTHANDS[short[0]]
        return Sign(source.since(spot), "mark", name, name="ArticulationEvent")
    if word := source.take(NAME):
        return Sign(source.since(spot), "mark", word[0], side, name="TextScriptEvent")
    found = reader.value() if source.sees(rf'["#$]|\\{NAME}') else reader.music()
    if isinstance(found, Sign | Group | Atom):
        return as_marks(found, source.since(spot))
    return Sign(source.since(spot), "mark", string_of(found), side, name="TextScriptEvent")


def as_marks(music: Music, spot: Spot) -> Music:
    """Return the marks in some music as if all were typed at `spot`; with none, an empty mark."""
    marks = [replace(sign, spot=spot) for sign in signs_in(music) if sign.kind == "mark"]
    if len(marks) > 1:
        return Group(spot, tuple(marks))
    return marks[0] if marks else Sign(spot, "mark")
