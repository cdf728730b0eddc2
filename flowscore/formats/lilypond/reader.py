"""The state of the LilyPond parser, and its smallest rules: pitches, durations and values.

The larger rules are functions in other modules, each of which takes a `Reader`. They call one
another through its three abstract methods, which `parser.LilyPondParser` supplies, and so do not
have to import one another.

A spot is a span of the source. An atom is a note, rest or syllable, and a mark is what belongs to
the note before it, such as a dynamic.
"""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections import ChainMap
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from typing import NamedTuple, TypeAlias

from flowscore import limits
from flowscore.errors import InputError
from flowscore.formats.lilypond import vocabulary
from flowscore.formats.lilypond.text import NAME, Effort, Scanner, Spot, TextFile
from flowscore.formats.lilypond.tree import Atom, Duration, Music, RelativePitch, TypedPitch
from flowscore.music.durations import dotted_length

VARIABLE = rf'(?:"([^"\n]*)"|({NAME}(?:\.(?:{NAME}|[0-9]+))*))'
"""A variable's name: in group 1 if it is quoted, and otherwise in group 2."""
_DURATION = r"(256|128|64|32|16|8|4|2|1|\\breve|\\longa|\\maxima)(?![0-9])((?:[ \t]*\.){0,4})"
"""A note value in group 1, and its dots in group 2."""
_FACTOR = r"\*\s*([0-9]{1,6})(?:\s*/\s*([1-9][0-9]{0,5}))?"
"""A factor such as *2/3, with its numerator in group 1 and any denominator in group 2."""
_LONG_VALUES = {"\\breve": Fraction(8), "\\longa": Fraction(16), "\\maxima": Fraction(32)}
_MOST_FACTORS = 4
_MOST_DIGITS = 6
_NUMBER = r"-?[0-9.]+(?:\s*[,/]\s*[0-9]+)*(?:\s*\\(?:mm|cm|in|pt|bp|staff-space)\b)?"
"""A number, a fraction or a list such as 1,2, with any unit of length."""
_BARE_WORD = rf"{NAME}|[0-9]+"


@dataclass(frozen=True)
class Opaque:
    """A Scheme value that is not music. Only its text is known."""

    text: str


@dataclass(frozen=True)
class Function:
    """A user's function, which is read again with its arguments at each use."""

    types: tuple[str, ...]
    """The types of its arguments. One in brackets may be left out."""
    apply: Callable[[list[Value | None], Spot], Value]
    """Takes the arguments, with None for one left out, and the span of the call."""
    makes_a_mark: bool = False


Value: TypeAlias = Music | TypedPitch | Duration | str | Opaque | Function | InputError
"""An error stands for what could not be read, and is raised only if that is played."""


class VariableUse(NamedTuple):
    """A variable's value, and the position at which its name ends."""

    value: Value
    end: int


class Reader(ABC):
    """A position in the source, and all that LilyPond remembers from the text before it."""

    def __init__(self, file: TextFile) -> None:
        self.source = Scanner(file, Effort())
        self.language = "nederlands"
        self.names = vocabulary.note_names(self.language)
        self.mode = "notes"
        """notes, chords, drums or lyrics."""
        self.last_duration = Duration()
        self.variables: ChainMap[str, Value] = ChainMap()
        self.locals: Mapping[str, Value] = {}
        """A function's arguments. Scheme sees them, but `\\name` does not."""
        self.markup_commands = dict(vocabulary.MARKUP)
        self.tag_groups: list[set[str]] = []
        self.context_aliases: dict[str, str] = {}
        """For each kind of context that the user defines, the kind that it is made from."""
        self.auto_beaming = True
        self.files = [file]
        """The main file, and then each included one."""
        self.depth = 0
        self.calls = 0
        """How many bodies of the user's functions are being read at the moment."""
        self.atoms: list[Atom] = []
        """Every atom outside those bodies, in the order of the text."""
        self.relative_pitches: list[RelativePitch] = []
        """Every pitch whose octave \\relative has worked out."""

    @abstractmethod
    def music(self) -> Music:
        """Read one music expression."""

    @abstractmethod
    def term(self) -> Value:
        """Read a command, a variable, Scheme, or music in brackets."""

    @abstractmethod
    def markup(self) -> str:
        """Read a markup, and return its words."""

    @contextmanager
    def nested(self, spot: Spot) -> Iterator[None]:
        """Count one more level of nesting for a while, and refuse to go too deep."""
        if self.depth > limits.XML_DEPTH:
            raise spot.limit_error(f"this is nested past the limit of {limits.XML_DEPTH} levels")
        self.depth += 1
        try:
            yield
        finally:
            self.depth -= 1

    @contextmanager
    def elsewhere(self, file: TextFile, position: int = 0) -> Iterator[None]:
        """Read from another file or position for a while."""
        outer = self.source
        self.source = Scanner(file, outer.effort, position)
        try:
            yield
        finally:
            self.source = outer

    @contextmanager
    def in_mode(self, mode: str) -> Iterator[None]:
        """Read notes, chords, drums or lyrics for a while."""
        outer, self.mode = self.mode, mode
        try:
            yield
        finally:
            self.mode = outer

    @contextmanager
    def scope(self, names: Mapping[str, Value]) -> Iterator[None]:
        """Open a scope that starts with `names`. What is defined in it ends with it."""
        outer, self.variables = self.variables, self.variables.new_child(dict(names))
        try:
            yield
        finally:
            self.variables = outer

    @contextmanager
    def with_locals(self, names: Mapping[str, Value]) -> Iterator[None]:
        """Replace Scheme's local variables for a while."""
        outer, self.locals = self.locals, names
        try:
            yield
        finally:
            self.locals = outer

    def scheme_variable(self, name: str) -> Value | None:
        """Return what a name means in Scheme, or None if it is not defined."""
        return self.locals[name] if name in self.locals else self.variables.get(name)

    def next_variable(self) -> VariableUse | None:
        """Return the defined variable that comes next, if one does, without moving."""
        if match := self.source.sees(r'[$#]([^\s(){}"#\']+)'):
            value = self.scheme_variable(match[1])
            return None if value is None else VariableUse(value, match.end())
        # A dot may belong to the name, as in \part.1, or only follow it. The empty group
        # keeps the name in group 2, where `variable_name` looks.
        for pattern in (rf"\\{VARIABLE}", rf"\\()({NAME})"):
            match = self.source.sees(pattern)
            if match and variable_name(match) in self.variables:
                return VariableUse(self.variables[variable_name(match)], match.end())
        return None

    def variable_is(self, kind: type) -> bool:
        """Return whether a variable comes next whose value is of a type."""
        if not self.source.sees(r"[\\$#]"):
            return False
        variable = self.next_variable()
        return variable is not None and isinstance(variable.value, kind)

    def sees_a_pitch(self) -> bool:
        word = self.source.sees(NAME)
        return word[0] in self.names if word else self.variable_is(TypedPitch)

    def pitch(self) -> TypedPitch:
        """Read a note name with its octave marks, or a variable or Scheme that gives a pitch."""
        source = self.source
        spot = source.spot
        match = source.take(rf"({NAME})(?:\s*([',]{{1,12}}))?")
        if not match:
            value = self.term() if source.sees(r"[\\$#]") else None
            return self._pitch_in(value, spot)
        name, marks = match.groups()
        pitch = self.names.get(name)
        if pitch is None:
            cure = 'Mend it, or name the notes\' language first, as in \\language "english".'
            raise spot.error(f"'{name}' is not a note name in {self.language}", cure)
        if marks:
            pitch = replace(pitch, octave=pitch.octave + octave_shift(marks))
        return TypedPitch(source.since(spot), pitch)

    def _pitch_in(self, value: Value | None, spot: Spot) -> TypedPitch:
        """Return the pitch that a value read at `spot` stands for, or raise an error."""
        if isinstance(value, TypedPitch):
            return value
        if isinstance(value, Atom) and value.heads:
            return value.heads[0]
        if isinstance(value, InputError):
            raise value
        if isinstance(value, Opaque):
            raise spot.error("this pitch is worked out by Scheme, which is never run")
        self.source.move_to(spot.start)
        raise self.source.unexpected("a pitch")

    def duration(self) -> Duration | None:
        """Read a duration with any factors, if one comes next."""
        if match := self.source.take(_DURATION):
            duration = dotted(match[1], match[2].count("."))
        else:
            value = self.term() if self.variable_is(Duration) else None
            if not isinstance(value, Duration):
                return None
            duration = value
        for _ in range(_MOST_FACTORS):
            if times := self.source.take(_FACTOR):
                factor = Fraction(int(times[1]), int(times[2] or 1))
            elif self.source.take(r"\*(?=\s*[\\$#])"):
                factor = Fraction(*self.numbers("a number")[:2])
            else:
                break
            duration = duration._replace(factor=duration.factor * factor)
        return duration

    def stated_duration(self) -> Duration:
        """Read a duration that may not be left out."""
        if duration := self.duration():
            return duration
        raise self.source.unexpected("a duration")

    def value(self) -> Value:
        """Read what may follow an equals sign. Numbers and bare names come back as text."""
        source = self.source
        if (text := source.string()) is not None:
            while source.take(r"\+"):
                text += source.string() or words_of(self.term())
            return text
        if number := source.take(_NUMBER):
            return number[0]
        return ".".join(self.path()) if source.sees(NAME) else self.term()

    def numbers(self, wanted: str, least: int = 1) -> list[int]:
        """Read whole numbers, however they are written: 3/4, #'(3 . 4), 1,2 or a variable.

        Each must be at least `least`. `wanted` describes them for the error message.
        """
        spot = self.source.spot
        text = ""
        if plain := self.source.take(r"[0-9]+(?:\s*[,/]\s*[0-9]+)*"):
            text = plain[0]
        elif self.source.sees(r"[\\$#]"):
            text = words_of(self.term())
        numerals = re.findall("[0-9]+", text) if re.fullmatch(r"[\s0-9'`(),./]+", text) else []
        in_range = all(len(digits) <= _MOST_DIGITS and int(digits) >= least for digits in numerals)
        if numerals and in_range:
            return list(map(int, numerals))
        self.source.move_to(spot.start)
        if self.source.sees(r"[#$]\("):
            raise spot.error("this number is worked out by Scheme, which is never run")
        raise self.source.unexpected(wanted)

    def word(self, wanted: str) -> str:
        """Read a name that is bare, quoted, a Scheme symbol or in a variable."""
        if (quoted := self.source.string()) is not None:
            return quoted
        if self.source.sees(r"[\\$#]"):
            return words_of(self.term()).lstrip("'")
        return self.source.expect(_BARE_WORD, wanted)[0]

    def path(self) -> list[str]:
        """Read names that are joined by dots or commas, or stand in a Scheme list."""
        names = [self.word("a name")]
        while self.source.take(r"[.,]"):
            names.append(self.word("a name"))
        return [part for name in names for part in re.findall(r"[^\s().]+", name)] or [""]


def variable_name(match: re.Match[str]) -> str:
    """Return the name in a match of `VARIABLE`."""
    return match[1] or match[2]


def string_of(value: Value | None) -> str:
    """Return a value if it is a string, and otherwise an empty one."""
    return value if isinstance(value, str) else ""


def words_of(value: Value | None) -> str:
    """Return the text of a string or of an opaque Scheme value. Anything else has none."""
    return value.text if isinstance(value, Opaque) else string_of(value)


def octave_shift(marks: str) -> int:
    """Return how many octaves the apostrophes and commas in some text move a note up."""
    return marks.count("'") - marks.count(",")


@cache
def dotted(value: str, dots: int) -> Duration:
    """Return the duration of a note value, such as "4" or "\\breve", with some dots."""
    plain = _LONG_VALUES.get(value) or Fraction(4, int(value))
    return Duration(value + "." * dots, dotted_length(plain, dots))
