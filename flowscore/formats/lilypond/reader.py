"""The small things in LilyPond source: pitches, durations, notes, markup, lyrics and values."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache

from flowscore import limits
from flowscore.formats.lilypond import words
from flowscore.formats.lilypond.text import NAME, STRING, Source, Spot
from flowscore.formats.lilypond.tree import Duration, Event, Head, Music, Sign
from flowscore.music.pitch import Pitch

VARIABLE = rf'(?:"([^"\n]*)"|({NAME}(?:\.(?:{NAME}|[0-9]+))*))'
_DURATION = r"(128|64|32|16|8|4|2|1|\\breve|\\longa)(?![0-9])\s*(\.{0,4})"
_FACTOR = r"\*\s*([0-9]{1,6})(?:\s*/\s*([1-9][0-9]{0,5}))?"
_LONG_VALUES = {"\\breve": Fraction(8), "\\longa": Fraction(16)}
_MODIFIERS = r":(?:maj|min|dim|aug|sus|m|[0-9.^+-])*"
_MOST_FACTORS = 4


@dataclass
class Reader:
    """A source, with what LilyPond remembers as it reads."""

    source: Source
    commands: Mapping[str, Callable[[Reader, Spot, str], Music]]
    """How to read what follows each command that takes arguments."""
    language: str = "nederlands"
    mode: str = "notes"
    """notes, chords or drums."""
    last_duration: Duration = field(default_factory=Duration)
    variables: dict[str, Music | str] = field(default_factory=dict)
    """Music, or else words; a Scheme value is kept as its text."""
    depth: int = 0

    def pitch(self) -> Pitch:
        spot = self.source.spot
        if self.sees_a_pitch_variable() and isinstance(known := self.variable(), Event):
            return known.heads[0].pitch
        name, marks = self.source.expect(rf"({NAME})\s*([',]{{0,9}})", "a pitch").groups()
        pitch = words.named_pitch(name, self.language)
        if pitch is None:
            cure = 'Mend it, or name the notes\' language first, as in \\language "english".'
            raise spot.error(f"'{name}' is not a note name in {self.language}", cure)
        return replace(pitch, octave=_octave(marks))

    def sees_a_pitch_variable(self) -> bool:
        if not self.source.sees(r"[\\$#]"):
            return False
        start, known = self.source.position, self.variable()
        self.source.move_to(start)
        return isinstance(known, Event) and known.kind == "pitch"

    def duration(self) -> Duration | None:
        if not (match := self.source.take(_DURATION)):
            return None
        duration = _dotted(match[1], match[2])
        for _ in range(_MOST_FACTORS):
            if not (times := self.source.take(_FACTOR)):
                break
            factor = Fraction(int(times[1]), int(times[2] or 1))
            duration = replace(duration, factor=duration.factor * factor)
        return duration

    def stated_duration(self) -> Duration:
        if duration := self.duration():
            return duration
        raise self.source.unexpected("a duration")

    def event(self) -> Event:
        """A note, chord, rest or chord symbol."""
        source, spot = self.source, self.source.spot
        kind, heads, text = self._opening()
        if kind == "again":
            self.last_duration = self.stated_duration()
        self.last_duration = (kind != "again" and self.duration()) or self.last_duration
        if kind == "symbol":
            text = match[0] if (match := source.take(_MODIFIERS)) else ""
            heads += (Head(self.pitch(), bass[0]),) if (bass := source.take(r"/\+?")) else ()
        elif tremolo := source.take(r":[0-9]*"):
            text += "" if kind == "drum" else tremolo[0]
        if source.take(r"\\rest\b"):
            kind = "r"
        return Event(spot, kind, self.last_duration, heads, text)

    def _opening(self) -> tuple[str, tuple[Head, ...], str]:
        source = self.source
        if source.sees(r"[0-9]"):
            return "again", (), ""
        if letter := source.take(r"[rRsq](?![^\W\d_])"):
            return letter[0], (), ""
        if self.mode == "drums":
            return "drum", (), source.expect(rf"{NAME}|<[a-z\s]+>", "a drum")[0]
        if not source.take("<"):
            return "symbol" if self.mode == "chords" else "note", (self._head(),), ""
        heads: list[Head] = []
        while not source.take(">"):
            if heads and source.take("~"):
                heads[-1] = replace(heads[-1], suffix=heads[-1].suffix + "~")
            elif source.take(r"\\tweak\b"):
                self.assignment(equals="")
            elif not source.take(r"[-^_][-0-9.>^_+!]?|\\[0-9]|\\(harmonic|parenthesize)\b|[()]"):
                heads.append(self._head())
        return "chord", tuple(heads), ""

    def _head(self) -> Head:
        pitch = self.pitch()
        forced = self.source.take(r"[!?]+")
        if check := self.source.take(r"=\s*([',]*)"):
            pitch = replace(pitch, octave=_octave(check[1]))
        return Head(pitch, forced[0] if forced else "", pinned=bool(check))

    def variable(self) -> Music | str | None:
        """The value of the variable that comes next, if one does."""
        for pattern in (rf"[\\$#]{VARIABLE}", rf"\\()({NAME})"):
            match = self.source.sees(pattern)
            if match and not match[0].startswith('#"') and (match[1] or match[2]) in self.variables:
                self.source.move_to(match.end())
                return self.variables[match[1] or match[2]]
        return None

    def path(self) -> str:
        """The last name of a property's path, in either syntax: A.b, or A #'b."""
        name = self.source.word("the name of a property")
        while self.source.take(r"\."):
            name = self.source.word("the name of a property")
        return name

    def assignment(self, equals: str = "=") -> tuple[str, str]:
        """A property's name and its value in words."""
        name = self.path()
        while equals and (older := self.source.sees("#") and self.source.scheme()):
            name = older.removeprefix("#'")
        self.source.expect(equals, "=")
        return name, self.value()

    def value(self) -> str:
        """A string, markup, number or Scheme value, in words."""
        source = self.source
        if (text := source.string()) is not None:
            return text
        if source.take(r"\\markup(list)?\b"):
            return self.markup()
        if (known := self.variable()) is not None:
            return known if isinstance(known, str) else ""
        number = r"-?[0-9.,/]+(?:\s*\\(?:mm|cm|in|pt)\b)?"
        return source.scheme() or source.expect(rf"{number}|\\?{NAME}", "a value")[0]

    def markup(self) -> str:
        """The words of a markup. Its commands take unknown arguments, so its end is inferred."""
        source, may_be_bare = self.source, True
        while (text := source.string()) is None:
            if source.sees(r"\{"):
                return _words_in_braces(source)
            if (known := self.variable()) is not None:
                return known if isinstance(known, str) else ""
            if command := source.take(rf"\\({NAME})"):
                if words.MARKUP_WITHOUT_TEXT.fullmatch(command[1]):
                    self.value()
                    return ""
                if words.MARKUP_GLYPHS.fullmatch(command[1]):
                    return ""
                may_be_bare = True
            elif source.scheme():
                may_be_bare = False
            elif may_be_bare:
                return source.expect(r'[^\s{}\\"]+', "some text")[0]
            else:
                raise source.unexpected("text in quotes or braces")
        return text

    def lyrics(self) -> Sign:
        """Lyrics go on as they were written, but for their variables."""
        source, spot = self.source, self.source.spot
        source.take(r"\\lyricmode\b")
        known = self.variable()
        text = _syllables(known, spot) if known is not None else source.block()
        length = len(text)

        def expanded(match: re.Match[str]) -> str:
            nonlocal length
            known = self.variables.get(match[1] or "")
            found = match[0] if known is None else _syllables(known, spot)
            length += len(found)
            if length > limits.LILYPOND_LYRICS:
                raise spot.error("these lyrics are far too long", "Give one song at a time.")
            return found

        text = re.sub(rf"{STRING}|\\({NAME})", expanded, text) if known is None else text
        return Sign(spot, f"\\lyricmode {{{text}\n}}", "lyrics")


def _syllables(value: Music | str, spot: Spot) -> str:
    if isinstance(value, Sign) and value.kind == "lyrics":
        return value.text.removeprefix("\\lyricmode {").removesuffix("}")
    if isinstance(value, Event):
        raise spot.error("expected lyrics here, but found a note", "Write them in \\lyricmode.")
    return ""


@cache
def _dotted(value: str, dots: str) -> Duration:
    plain = _LONG_VALUES.get(value) or Fraction(4, int(value))
    return Duration(value + dots, plain * (2 - Fraction(1, 2 ** len(dots))))


def _octave(marks: str) -> int:
    return 3 + marks.count("'") - marks.count(",")


def _words_in_braces(source: Source) -> str:
    start, found = source.position, []
    source.block()
    end = source.position
    source.move_to(start)
    while source.position < end:
        if (text := source.string()) is not None:
            found.append(text)
        elif not (source.scheme() or source.take(rf"\\{NAME}|[{{}}\\]")):
            found.append(source.expect(r'[^\s{}\\"]+|.', "some text")[0])
    return " ".join(found)
