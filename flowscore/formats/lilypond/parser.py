"""The LilyPond parser, which decides what each command is and has its arguments read.

A command may be the user's own variable or function, one of LilyPond's that bears on the notes and
has a handler, one that changes notes in a way that is refused, or one to pass over.

A spot is a span of the source. A `Sign` is something that takes no time, and one with only a spot
has no effect. A mark is a sign that belongs to the note before it, such as a dynamic.
"""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from flowscore.formats.lilypond import vocabulary
from flowscore.formats.lilypond.atoms import as_marks, is_a_mark
from flowscore.formats.lilypond.commands import COMMANDS
from flowscore.formats.lilypond.file import BLOCKS
from flowscore.formats.lilypond.functions import read_call, scheme_value
from flowscore.formats.lilypond.markup import markup
from flowscore.formats.lilypond.music import arguments, bracketed, music, used_at
from flowscore.formats.lilypond.reader import Function, Opaque, Reader, Value, words_of
from flowscore.formats.lilypond.signs import SHORTHANDS, SIGNS
from flowscore.formats.lilypond.text import NAME, Spot
from flowscore.formats.lilypond.tree import Atom, Group, Music, Sign, is_timed

_HANDLERS = {**SIGNS, **COMMANDS, **BLOCKS}
_CHANGES_NOTES = (
    *("retrograde", "inversion", "modalInversion", "modalTranspose", "dropNote", "raiseNote"),
    *("invertChords", "quoteDuring", "featherDurations", "shiftDurations", "makeClusters"),
    *("reduceChords", "instrumentSwitch"),
)
"""The only functions of LilyPond's that change pitch or time and are not followed."""
_PLAYS_NOTHING = ("addQuote", "incipit", "void", "beamExceptions", "storePredefinedDiagram")
_LABELS = {"fine": "Fine", "breathe": "", "section": "", "break": "", "pageBreak": ""}
"""Commands that mark a place in the score, with the words that each prints."""


class LilyPondParser(Reader):
    """A reader that joins the rules of the other modules into a whole grammar."""

    def music(self) -> Music:
        return music(self)

    def markup(self) -> str:
        return markup(self)

    def term(self) -> Value:
        source = self.source
        spot = source.spot
        with self.nested(spot):
            if source.sees(r"\{|<"):
                return bracketed(self) if source.sees(r"\{|<<") else music(self)
            if variable := self.next_variable():
                source.move_to(variable.end)
                return self._variable(variable.value, spot)
            if scheme := source.scheme():
                return used_at(scheme_value(self, scheme), scheme, "call")
            if source.sees(r'\\"'):
                raise spot.error("this variable is not defined", "Define it before it is used.")
            name = source.expect(rf"\\({NAME})", "a value")[1]
            found = self._command(vocabulary.RENAMED.get(name, name), spot)
        # A handler knows only where its command starts, so the end is filled in here.
        if isinstance(found, Atom | Sign | Group) and found.spot is spot:
            return replace(found, spot=source.since(spot))
        return found

    def _variable(self, value: Value, spot: Spot) -> Value:
        """Return the value of the variable just taken. If it is a function, read a call of it."""
        name = self.source.since(spot).text
        self.source.charge(value.size if isinstance(value, Group) else 0)
        if not isinstance(value, Function) or name.startswith("#"):
            is_in_function_body = self.calls > 0
            kind = "argument" if is_in_function_body else "variable"
            return used_at(value, self.source.since(spot), kind)
        # The form in which flowscore itself writes a microtone.
        if name == "\\cents" and (cents := self.source.take(r"#(-?[0-9]{1,3})\b")):
            return Sign(self.source.since(spot), "mark", value=Fraction(cents[1]), name="cents")
        found = used_at(read_call(self, value, spot), self.source.since(spot), "call")
        if value.makes_a_mark:
            marks = found if isinstance(found, Sign | Group) else Sign(spot)
            return as_marks(marks, self.source.since(spot))
        return found

    def _command(self, name: str, spot: Spot) -> Value:
        """Read one of LilyPond's own commands, whose name has just been taken."""
        if name in _HANDLERS:
            return _HANDLERS[name](self, spot, name)
        if name in ("markup", "markuplist", "markuplines"):
            return self.markup()
        if name in SHORTHANDS:
            property_name, setting = SHORTHANDS[name]
            return Sign(spot, "property", setting, name=property_name)
        if name in _LABELS:
            return Sign(spot, "label", _LABELS[name], name=name)
        if is_a_mark(name):
            return Sign(spot, "mark", name, name=vocabulary.MARKS[name])
        if name in vocabulary.SETTINGS or name in vocabulary.MARKS:
            return Sign(spot)
        if name in vocabulary.VALUES or name == "default":
            return Opaque(name)
        if name in _CHANGES_NOTES:
            raise spot.error(f"\\{name} changes the notes in a way that flowscore cannot follow")
        if name not in vocabulary.FUNCTIONS:
            cure = "Define it before it is used, or \\include the file that does."
            raise spot.error(f"\\{name} is not defined", cure)
        return self._pass_over(name, spot)

    def _pass_over(self, name: str, spot: Spot) -> Value:
        """Read a function that has no handler, and return the music that it takes, unchanged."""
        values = arguments(self, vocabulary.FUNCTIONS[name])
        given = [value for value in values if isinstance(value, Atom | Sign | Group)]
        if name in vocabulary.MARK_FUNCTIONS and not any(map(is_timed, given)):
            is_fingering = "inger" in name  # \finger or \rightHandFinger
            return Sign(spot, "mark", name="FingeringEvent" if is_fingering else "")
        if not given or name in _PLAYS_NOTHING or name in ("undo", "settingsFrom"):
            return Sign(spot, "bar number" if name == "barNumberCheck" else "")
        if name == "pitchedTrill":  # Its second note only shows the trill's pitch.
            return Group(spot, tuple(given[:1]), "scaled", name)
        sets_notes = name == "withMusicProperty" and words_of(values[0]) in ("'pitch", "'duration")
        if sets_notes or any(map(is_timed, given[:-1])):
            raise spot.error(f"\\{name} changes the notes in a way that flowscore cannot follow")
        if given[-1].kind == "mark":
            return as_marks(given[-1], self.source.since(spot))
        return given[-1]
