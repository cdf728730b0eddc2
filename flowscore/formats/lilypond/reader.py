"""What LilyPond remembers as it reads, and the small things: pitches, durations and values."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections import ChainMap
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from typing import TypeAlias

from flowscore import limits
from flowscore.errors import InputError
from flowscore.formats.lilypond import vocabulary
from flowscore.formats.lilypond.text import NAME, Effort, Scanner, Spot, TextFile
from flowscore.formats.lilypond.tree import Atom, Duration, Music, RelativePitch, TypedPitch
from flowscore.music.durations import dotted_length

VARIABLE = rf'(?:"([^"\n]*)"|({NAME}(?:\.(?:{NAME}|[0-9]+))*))'
_DURATION = r"(256|128|64|32|16|8|4|2|1|\\breve|\\longa|\\maxima)(?![0-9])((?:[ \t]*\.){0,4})"
_FACTOR = r"\*\s*([0-9]{1,6})(?:\s*/\s*([1-9][0-9]{0,5}))?"
_LONG_VALUES = {"\\breve": Fraction(8), "\\longa": Fraction(16), "\\maxima": Fraction(32)}
_MOST_FACTORS = 4
_NUMBER = r"-?[0-9.]+(?:\s*[,/]\s*[0-9]+)*(?:\s*\\(?:mm|cm|in|pt|bp|staff-space)\b)?"
_KEY = rf"{NAME}|[0-9]+"


@dataclass(frozen=True)
class Opaque:
    """A Scheme value that is not music. Only its text is known."""

    text: str


@dataclass(frozen=True)
class Function:
    """A user's function, which is read again with its arguments at each use."""

    types: tuple[str, ...]
    """Of its arguments; one in brackets may be left out."""
    apply: Callable[[list[Value | None], Spot], Value]
    makes_a_mark: bool = False


Value: TypeAlias = Music | TypedPitch | Duration | str | Opaque | Function | InputError
"""An error stands for what could not be read, and is raised only if that is played."""


class Reader(ABC):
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
        self.beams_by_itself = True
        self.files = [file]
        self.depth = self.calls = 0
        self.atoms: list[Atom] = []
        """As they were typed."""
        self.reckonings: list[RelativePitch] = []

    @abstractmethod
    def music(self) -> Music: ...

    @abstractmethod
    def term(self) -> Value:
        """A command, a variable, Scheme, or music in brackets."""

    @abstractmethod
    def markup(self) -> str:
        """The words of a markup."""

    @contextmanager
    def nested(self, spot: Spot) -> Iterator[None]:
        if self.depth > limits.XML_DEPTH:
            raise spot.too_much(f"this is nested past the limit of {limits.XML_DEPTH} levels")
        self.depth += 1
        try:
            yield
        finally:
            self.depth -= 1

    @contextmanager
    def elsewhere(self, file: TextFile, position: int = 0) -> Iterator[None]:
        outer = self.source
        self.source = Scanner(file, outer.effort, position)
        try:
            yield
        finally:
            self.source = outer

    @contextmanager
    def in_mode(self, mode: str) -> Iterator[None]:
        outer, self.mode = self.mode, mode
        try:
            yield
        finally:
            self.mode = outer

    @contextmanager
    def scope(self, names: Mapping[str, Value]) -> Iterator[None]:
        outer, self.variables = self.variables, self.variables.new_child(dict(names))
        try:
            yield
        finally:
            self.variables = outer

    @contextmanager
    def with_locals(self, names: Mapping[str, Value]) -> Iterator[None]:
        outer, self.locals = self.locals, names
        try:
            yield
        finally:
            self.locals = outer

    def scheme_variable(self, name: str) -> Value | None:
        return self.locals[name] if name in self.locals else self.variables.get(name)

    def next_variable(self) -> tuple[Value, int] | None:
        """The value of the variable that comes next, if one does, and where its name ends."""
        if match := self.source.sees(r'[$#]([^\s(){}"#\']+)'):
            value = self.scheme_variable(match[1])
            return None if value is None else (value, match.end())
        for pattern in (rf"\\{VARIABLE}", rf"\\()({NAME})"):
            if (match := self.source.sees(pattern)) and (match[1] or match[2]) in self.variables:
                return self.variables[match[1] or match[2]], match.end()
        return None

    def variable_is(self, kind: type) -> bool:
        found = self.source.sees(r"[\\$#]") and self.next_variable()
        return bool(found and isinstance(found[0], kind))

    def sees_a_pitch(self) -> bool:
        word = self.source.sees(NAME)
        return word[0] in self.names if word else self.variable_is(TypedPitch)

    def pitch(self) -> TypedPitch:
        source, spot = self.source, self.source.spot
        if not (match := source.take(rf"({NAME})(?:\s*([',]{{1,12}}))?")):
            known = self.term() if source.sees(r"[\\$#]") else None
            if isinstance(known, TypedPitch):
                return known
            if isinstance(known, Atom) and known.heads:
                return known.heads[0]
            if isinstance(known, InputError):
                raise known
            if isinstance(known, Opaque):
                raise spot.error("this pitch is worked out by Scheme, which is never run")
            source.move_to(spot.start)
            raise source.unexpected("a pitch")
        if (pitch := self.names.get(match[1])) is None:
            cure = 'Mend it, or name the notes\' language first, as in \\language "english".'
            raise spot.error(f"'{match[1]}' is not a note name in {self.language}", cure)
        if match[2]:
            pitch = replace(pitch, octave=pitch.octave + octave_marks(match[2]))
        return TypedPitch(source.since(spot), pitch)

    def duration(self) -> Duration | None:
        if match := self.source.take(_DURATION):
            duration = dotted(match[1], match[2].count("."))
        elif self.variable_is(Duration) and isinstance(known := self.term(), Duration):
            duration = known
        else:
            return None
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
        if duration := self.duration():
            return duration
        raise self.source.unexpected("a duration")

    def value(self) -> Value:
        """What may follow an equals sign."""
        source = self.source
        if (text := source.string()) is not None:
            while source.take(r"\+"):
                text += source.string() or words_of(self.term())
            return text
        if number := source.take(_NUMBER):
            return number[0]
        return ".".join(self.path()) if source.sees(NAME) else self.term()

    def numbers(self, wanted: str, least: int = 1) -> list[int]:
        """Whole numbers, however they are written: 3/4, #'(3 . 4), 1,2 or a variable."""
        spot = self.source.spot
        plain = self.source.take(r"[0-9]+(?:\s*[,/]\s*[0-9]+)*")
        text = plain[0] if plain else words_of(self.term()) if self.source.sees(r"[\\$#]") else ""
        found = re.findall("[0-9]+", text) if re.fullmatch(r"[\s0-9'`(),./]+", text) else []
        if not found or not all(len(it) < 7 and int(it) >= least for it in found):
            self.source.move_to(spot.start)
            if self.source.sees(r"[#$]\("):
                raise spot.error("this number is worked out by Scheme, which is never run")
            raise self.source.unexpected(wanted)
        return list(map(int, found))

    def word(self, wanted: str) -> str:
        """A name, however it is written: bare, quoted, as a Scheme symbol or in a variable."""
        if (quoted := self.source.string()) is not None:
            return quoted
        if self.source.sees(r"[\\$#]"):
            return words_of(self.term()).lstrip("'")
        return self.source.expect(_KEY, wanted)[0]

    def path(self) -> list[str]:
        """Names joined by dots or commas, or in a Scheme list."""
        names = [self.word("a name")]
        while self.source.take(r"[.,]"):
            names.append(self.word("a name"))
        return [part for name in names for part in re.findall(r"[^\s().]+", name)] or [""]


def words_of(value: Value | None) -> str:
    return value.text if isinstance(value, Opaque) else value if isinstance(value, str) else ""


def octave_marks(marks: str) -> int:
    return marks.count("'") - marks.count(",")


@cache
def dotted(value: str, dots: int) -> Duration:
    plain = _LONG_VALUES.get(value) or Fraction(4, int(value))
    return Duration(value + "." * dots, dotted_length(plain, dots))
