"""Parses an ABC tune line by line.

A tune is a header of fields such as `T:` and `M:`, ended by `K:`, and then a body of music lines
and further fields. The fields are applied here. Music is cut into tokens, which go to the reader of
the current voice.
"""

from __future__ import annotations

import re
from dataclasses import replace

from flowscore import limits
from flowscore.errors import InputError
from flowscore.formats.abc import fields
from flowscore.formats.abc.bars import time_notes
from flowscore.formats.abc.fields import AbcSettings, FieldError
from flowscore.formats.abc.music import AbcScore, AbcToken, MusicLine, WordLine
from flowscore.formats.abc.text import plain_text
from flowscore.formats.abc.tokens import TOKEN, is_symbol, unreadable
from flowscore.formats.abc.tunes import COMMENT, FIELD, AbcTune
from flowscore.formats.abc.voice import VoiceReader
from flowscore.formats.abc.words import align_words, split_words

_SETTERS = {"K": fields.with_key, "M": fields.with_metre, "L": fields.with_unit}
_MARKS = {"P": "part", "Q": "tempo"}
_PROGRAMS = frozenset(map(str, range(128)))
_SHORTHAND = {
    **{".": "staccato", "~": "roll", "H": "fermata", "J": "slide", "L": "accent", "M": "mordent"},
    **{"O": "coda", "P": "pralltriller", "R": "roll", "S": "segno", "T": "trill"},
    **{"u": "upbow", "v": "downbow"},
}
"""The decorations that have a sign of one character. A U: field may define others."""


def parse_tune(tune: AbcTune) -> AbcScore:
    """Parse a tune into voices, bars and notes. Raise InputError where it cannot be read."""
    if sum(len(line) for _, line in tune.lines) > limits.ABC_CHARACTERS:
        message = f"this tune is past the limit of {limits.ABC_CHARACTERS:,} characters"
        raise InputError(message, "Split it up.", tune.place)
    return _TuneReader(tune).read()


class _TuneReader:
    """The state of parsing one tune."""

    def __init__(self, tune: AbcTune) -> None:
        self._tune = tune
        self._shorthand = dict(_SHORTHAND)
        self._texts: list[tuple[str, str]] = []
        self._settings = AbcSettings()
        """The settings that a new voice starts with."""
        self._declared: dict[str, str] = {}
        """The options of each V: field in the header."""
        self._readers: dict[str, VoiceReader] = {}
        self._current: VoiceReader | None = None
        self._opening_marks: list[AbcToken] = []
        """The tempos and part names that came before any music."""
        self._program: int | None = None
        self._in_body = False
        self._last_field = ""
        """The letter of the field on the line before, which a +: line continues."""
        self._last_field_goes_on = False
        """Whether the line of `_last_field` ended with a backslash."""

    def read(self) -> AbcScore:
        tune = self._tune
        for number, line in (*tune.shared, *tune.lines):
            end = tune.line_ends[number - 1]
            start = end - len(line)
            code = COMMENT.sub("", line).rstrip()
            if line.startswith("%%"):
                self._field("I", COMMENT.sub("", line[2:]), AbcToken("field", start, line))
            elif FIELD.match(code):
                self._field_line(AbcToken("field", start, code), end)
            elif code and self._in_body:
                self._music(start, start + len(code), end)
        if not self._in_body:
            cure = "Put its key, such as K:G, on the line before the notes."
            raise InputError("this ABC tune has no K: line", cure, tune.place)
        order = dict.fromkeys([*self._declared, *self._readers])
        voices = [self._readers[name].finish() for name in order if name in self._readers]
        voices = [voice for voice in voices if voice.bars]
        if not voices:
            raise InputError("this ABC tune has no notes", "Write them after K:.", tune.place)
        for voice in voices:
            time_notes(voice, tune)
            align_words(voice)
        voices[0].bars[0].notes[0].marks[:0] = self._opening_marks
        return AbcScore(tune, voices, self._texts)

    def _field_line(self, token: AbcToken, end: int) -> None:
        """Read a line that is a field, or continues one. `end` is past any comment on it."""
        letter = token.text[0]
        lines = self._current.voice.lines if self._current else []
        continues_words = letter == self._last_field == "w" and self._last_field_goes_on
        goes_on = letter == "+" or continues_words
        if goes_on:
            letter = self._last_field
        self._last_field = letter
        self._last_field_goes_on = token.text.endswith("\\")
        if letter == "w" and lines:
            _add_words(lines[-1], token, end, goes_on)
        elif letter == "s" and lines:
            lines[-1].symbol_line = token.start
            lines[-1].end = end
            self._texts.append((letter, ""))
        elif not goes_on:
            self._field(letter, token.text[2:], token)
        elif self._texts and self._texts[-1][0] == letter:
            self._texts[-1] = letter, f"{self._texts[-1][1]} {plain_text(token.text[2:])}"
        if self._current:
            self._current.read(AbcToken("layout", token.start, ""))

    def _field(self, letter: str, value: str, token: AbcToken) -> None:
        """Apply a field, whether it has a line of its own or stands inline as `[K:G]`."""
        value = value.strip()
        try:
            if letter in _SETTERS:
                self._set(_SETTERS[letter](self._in_force, value))
                if letter == "K" and not self._in_body:
                    self._in_body = True
                    # The unit is fixed here, so that a later M: cannot change its default.
                    self._set(replace(self._settings, unit=self._settings.unit_length))
            elif letter == "V":
                identity, options, *_ = [*value.split(None, 1), "", ""]
                self._voice(identity, options)
                if self._current:
                    self._current.voice.is_inline = token.text.startswith("[")
            elif letter == "I":
                self._instruction(value.split())
            elif letter == "U" and (found := re.match(r"(.)\s*=\s*[!+]?([^!+]*)", value)):
                character, decoration = found.groups()  # As in U:T = !trill!
                self._shorthand[character] = decoration
            elif letter in _MARKS and (self._in_body or letter == "Q"):
                add = self._current.read if self._current else self._opening_marks.append
                add(AbcToken(_MARKS[letter], token.start, "", value=value))
            else:
                self._texts.append((letter, plain_text(value)))
        except FieldError as error:
            place = self._tune.place_at(token.start, len(token.text))
            raise InputError(error.args[0], error.args[1], place) from None

    @property
    def _in_force(self) -> AbcSettings:
        return self._current.settings if self._current else self._settings

    def _set(self, settings: AbcSettings) -> None:
        """Change the current voice's settings, or before any voice, those that all start with."""
        if self._current:
            self._current.settings = settings
        else:
            self._settings = settings

    def _instruction(self, words: list[str]) -> None:
        """Apply an I: field or a %% directive, if it is one that affects the notes."""
        match words:
            case ["propagate-accidentals", "not" | "octave" | "pitch" as reach]:
                self._settings = replace(self._settings, propagation=reach)
                for reader in self._readers.values():
                    reader.settings = replace(reader.settings, propagation=reach)
            case ["transpose", amount, *_] if amount.strip("+-0"):  # Any amount but zero.
                raise FieldError(*fields.TRANSPOSITION)
            case ["MIDI", "program", *_, sound] if sound in _PROGRAMS:
                if self._current:
                    self._current.voice.program = int(sound)
                else:
                    self._program = int(sound)

    def _voice(self, identity: str, options: str) -> None:
        """Apply a V: field, which declares a voice in the header and selects it in the body."""
        if self._in_body:
            self._switch_to(identity, options)
        else:
            fields.with_voice(self._settings, options)  # A fault is reported at its own line.
            self._declared[identity] = f"{self._declared.get(identity, '')} {options}"

    def _switch_to(self, identity: str, options: str = "") -> VoiceReader:
        """Make a voice current, starting it if it is new, and return its reader."""
        if identity not in self._readers:
            if len(self._readers) == limits.ABC_VOICES:
                message = f"this tune is past the limit of {limits.ABC_VOICES} voices"
                raise InputError(message, "Split it up.", self._tune.place)
            options = f"{self._declared.get(identity, '')} {options}"
            self._readers[identity] = VoiceReader(self._tune, identity, self._settings)
            self._readers[identity].voice.program = self._program
        reader = self._current = self._readers[identity]
        reader.settings = fields.with_voice(reader.settings, options)
        reader.voice.name = reader.voice.name or fields.voice_name(options)
        return reader

    def _music(self, position: int, end: int, line_end: int) -> None:
        """Read the music between two places in the text. `line_end` is past any comment.

        An empty "layout" token marks where a voice's line breaks off.
        """
        text = self._tune.text
        reader = None
        self._last_field = ""
        while position < end:
            if not (found := TOKEN.match(text, position, end)):
                raise unreadable(self._tune, position)
            token = AbcToken(found.lastgroup or "", position, found[0])
            position = found.end()
            if token.kind == "field":
                letter, value = token.text[1], token.text[3:-1]  # As in [K:G].
                self._field(letter, value, token)
                if letter == "V":
                    continue
            elif token.kind == "text":
                token.value = token.text[1:-1]
                token.kind = "symbol" if is_symbol(token.value) else "text"
            elif token.kind == "decoration":
                token.value = self._shorthand.get(token.text) or token.text[1:-1] or token.text
            if reader is None or reader is not self._current:
                if reader:
                    reader.read(AbcToken("layout", token.start, ""))
                reader = self._current or self._switch_to(next(iter(self._declared), "1"))
                reader.start_line(line_end)
            reader.read(token)
        if reader:
            reader.read(AbcToken("layout", end, ""))
            reader.is_continued = text[end - 1] == "\\"


def _add_words(line: MusicLine, token: AbcToken, end: int, goes_on: bool) -> None:
    """Add a w: line to a line of music, as a new verse or, with `goes_on`, as more of the last."""
    if not (goes_on and line.verses):
        line.verses.append(WordLine([], end))
    words = token.text.rstrip("\\ ")
    verse = line.verses[-1]
    verse.tokens += split_words(words[2:], token.start + 2)
    verse.end = token.start + len(words)
    line.end = end
