"""Reads a tune line by line: its fields, and the music of each voice."""

from __future__ import annotations

import re
from dataclasses import replace

from flowscore import limits
from flowscore.errors import InputError
from flowscore.formats.abc import fields
from flowscore.formats.abc.bars import time_notes
from flowscore.formats.abc.fields import AbcSettings, FieldError
from flowscore.formats.abc.music import AbcScore, AbcToken, WordLine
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


def parse_tune(tune: AbcTune) -> AbcScore:
    if sum(len(line) for _, line in tune.lines) > limits.ABC_CHARACTERS:
        message = f"this tune is past the limit of {limits.ABC_CHARACTERS:,} characters"
        raise InputError(message, "Split it up.", tune.place)
    return _TuneReader(tune).read()


class _TuneReader:
    def __init__(self, tune: AbcTune) -> None:
        self._tune, self._shorthand = tune, dict(_SHORTHAND)
        self._texts: list[tuple[str, str]] = []
        self._settings = AbcSettings()
        """Those that a new voice starts with."""
        self._declared: dict[str, str] = {}
        """The options of each V: field in the header."""
        self._readers: dict[str, VoiceReader] = {}
        self._current: VoiceReader | None = None
        self._opening_marks: list[AbcToken] = []
        self._program: int | None = None
        self._in_body = False
        self._last_field = ""

    def read(self) -> AbcScore:
        tune = self._tune
        for number, line in (*tune.shared, *tune.lines):
            end = tune.line_ends[number - 1]
            start, code = end - len(line), COMMENT.sub("", line).rstrip()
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
        letter, lines = token.text[0], self._current.voice.lines if self._current else []
        goes_on = letter == "+" or (letter == "w" and self._last_field == "w\\")
        if goes_on:
            letter = self._last_field[:1]
        self._last_field = letter + "\\" * token.text.endswith("\\")
        if letter == "w" and lines:
            if not (goes_on and lines[-1].verses):
                lines[-1].verses.append(WordLine([], end))
            words = token.text.rstrip("\\ ")
            lines[-1].verses[-1].tokens += split_words(words[2:], token.start + 2)
            lines[-1].verses[-1].end, lines[-1].end = token.start + len(words), end
        elif letter == "s" and lines:
            lines[-1].symbol_line, lines[-1].end = token.start, end
            self._texts.append((letter, ""))
        elif not goes_on:
            self._field(letter, token.text[2:], token)
        elif self._texts and self._texts[-1][0] == letter:
            self._texts[-1] = letter, f"{self._texts[-1][1]} {plain_text(token.text[2:])}"
        if self._current:
            self._current.read(AbcToken("layout", token.start, ""))

    def _field(self, letter: str, value: str, token: AbcToken) -> None:
        value = value.strip()
        try:
            if letter in _SETTERS:
                self._set(_SETTERS[letter](self._in_force, value))
                if letter == "K" and not self._in_body:
                    self._in_body = True
                    self._set(replace(self._settings, unit=self._settings.unit_length))
            elif letter == "V":
                self._voice(*[*value.split(None, 1), "", ""][:2])
                if self._current:
                    self._current.voice.is_inline = token.text.startswith("[")
            elif letter == "I":
                self._instruction(value.split())
            elif letter == "U" and (found := re.match(r"(.)\s*=\s*[!+]?([^!+]*)", value)):
                self._shorthand[found[1]] = found[2]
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
        if self._current:
            self._current.settings = settings
        else:
            self._settings = settings

    def _instruction(self, words: list[str]) -> None:
        match words:
            case ["propagate-accidentals", "not" | "octave" | "pitch" as reach]:
                self._settings = replace(self._settings, propagation=reach)
                for reader in self._readers.values():
                    reader.settings = replace(reader.settings, propagation=reach)
            case ["transpose", amount, *_] if amount.strip("+-0"):
                raise FieldError(*fields.TRANSPOSITION)
            case ["MIDI", "program", *_, sound] if sound in _PROGRAMS:
                if self._current:
                    self._current.voice.program = int(sound)
                else:
                    self._program = int(sound)

    def _voice(self, identity: str, options: str) -> None:
        if self._in_body:
            self._switch_to(identity, options)
        else:
            fields.with_voice(self._settings, options)  # A fault is reported at its own line.
            self._declared[identity] = f"{self._declared.get(identity, '')} {options}"

    def _switch_to(self, identity: str, options: str = "") -> VoiceReader:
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
        text, reader = self._tune.text, None
        self._last_field = ""
        while position < end:
            if not (found := TOKEN.match(text, position, end)):
                raise unreadable(self._tune, position)
            token, position = AbcToken(found.lastgroup or "", position, found[0]), found.end()
            if token.kind == "field":
                self._field(token.text[1], token.text[3:-1], token)
                if token.text[1] == "V":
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
