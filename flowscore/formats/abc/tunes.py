"""ABC files: split into tunes, and checked for what the reader would pass over in silence."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

from flowscore import limits
from flowscore.errors import InputError, Place
from flowscore.music.key import MODES, Key
from flowscore.music.pitch import PitchClass

_FIELD = re.compile(r"([A-Za-z+]):(?![|:])(.*)")
_COMMENT = re.compile(r"(?<!\\)%.*")
_LENGTH = r"(?:[1-9][0-9]{0,2})?(?:/[1-9][0-9]{0,2}|/{1,6})?"
_NOTE = rf"(?:\^\^?|__?|=)?[A-Ga-g][,']{{0,4}}{_LENGTH}"
_TEXT = r'"[^"]*"|![^!\s|]*!|\+[^+\s|]*\+'
_ORNAMENT = r"[-.~H-Wh-w()<>\s]"
_TOKEN = re.compile(
    rf"""{_TEXT}
    | \[(?P<field>[A-Za-z]):(?P<value>[^\]]*)\]
    | (?:\[?\|[|\]]*|:+\]?|\[(?=[0-9]))(?:[0-9](?:[,-][0-9])*)?   # bar lines and endings
    | \([2-9](?::[1-9]?){{0,2}}                                 # tuplets
    | \[(?:{_NOTE}|{_TEXT}|{_ORNAMENT})+\]{_LENGTH}             # chords
    | \{{/?(?:{_NOTE}|{_ORNAMENT})*\}}                          # grace notes
    | {_NOTE} | [zxy]{_LENGTH} | [ZX][0-9]{{0,9}}
    | {_ORNAMENT} | [\\`$&!*]
    """,
    re.VERBOSE,
)
_BLANK_BAR = re.compile(r'(?<![:|])\|(?: +| *"(?!Fine|Coda)[A-G][^". ]*" *)(?=\|(?!:))')
_UNREADABLE = {
    r'"': "this quotation mark is never closed",
    r"\[": "this chord is never closed",
    r"\{": "these grace notes are never closed",
    r"[\^_][0-9]*/": "microtonal accidentals cannot be read from ABC",
}
_KEY = re.compile(
    r"(?:(?P<tonic>[A-G][#b]?)\s*(?P<mode>(?i:(?:maj|min|ion|aeo|dor|phr|lyd|mix|loc)[a-z]*|m))?"
    r"|none|H[Pp]|)"
    r"(?:(?:^|\s+)(?:exp|(?:\^\^?|__?|=)[A-Ga-g]|[a-z]+=\S+"
    r"|(?:treble|bass|alto|tenor)[1-5]?(?:[+-]8)?))*"
)
_PIPES = re.compile(r"(?:^|(?<=\[))K:\s*H[Pp]")
"""The Highland pipes have F and C sharp, printed or not. The reader would take them as natural."""
_MODES = {mode[:3]: mode for mode in MODES} | {"m": "minor", "aeo": "minor"}
_FORMS = {
    "K": (_KEY, "key", "K:G, K:F#m or K:D dorian"),
    "M": (
        re.compile(r"C\|?|none|\(?[1-9][0-9]?(\+[1-9][0-9]?)*\)?\s*/\s*(1|2|4|8|16|32|64)"),
        "metre",
        "M:3/4 or M:C",
    ),
    "L": (re.compile(r"1(\s*/\s*[1-9][0-9]{0,2})?"), "note length", "L:1/8"),
}
_TRANSPOSITION = re.compile(r"\b(?:transpose[= ]\s*[+-]?[1-9]|(?:shift|sound|score|instrument)=)")


@dataclass(frozen=True)
class AbcTune:
    file: str
    shared: tuple[tuple[int, str], ...]
    """The numbered lines of the file's header, which hold for every tune."""
    lines: tuple[tuple[int, str], ...]

    def checked_text(self) -> str:
        """The tune as a file of its own. Raises InputError at what would be misread."""
        self._check_size()
        in_body = False
        checked = []
        for number, line in (*self.shared, *self.lines):
            code = _COMMENT.sub("", line).rstrip()
            if line.startswith("%%") and _TRANSPOSITION.match(line, 2):
                self._check_field("I", line[2:], Place(self.file, number, 1, line))
            elif field := _FIELD.match(code):
                self._check_field(field[1], field[2], Place(self.file, number, 1, line, len(code)))
                in_body |= field[1] == "K"
            elif in_body:
                self._check_music(code, number)
                line = _BLANK_BAR.sub(r"\g<0>Z", line)  # The reader would drop a bar left blank.
            checked.append(_PIPES.sub("K:Amix", line))
        if not in_body:
            raise InputError(
                "this ABC tune has no K: line",
                "Put its key, such as K:G, on the line before the notes.",
                Place(self.file, self.lines[0][0]),
            )
        return "\n".join(checked) + "\n"

    def _check_size(self) -> None:
        text = "\n".join(line for _, line in self.lines)
        music = (_COMMENT.sub("", line) for line in text.split("\n") if not _FIELD.match(line))
        rests = [count for line in music for count in re.findall(r"[ZX]([0-9]{1,9})", line)]
        sizes = {
            "characters": (len(text), limits.ABC_CHARACTERS),
            "bar lines": (text.count("|"), 4 * limits.BARS),
            "bars of rest": (sum(map(int, rests)), limits.BARS),
            "voices": (len(set(re.findall(r"V: *(\w+)", text))), limits.ABC_VOICES),
            "voices in a bar": (max(bar.count("&") for bar in text.split("|")), limits.ABC_VOICES),
        }
        for unit, (size, limit) in sizes.items():
            if size > limit:
                message = f"this tune is past the limit of {limit:,} {unit}"
                raise InputError(message, "Split it up.", Place(self.file, self.lines[0][0]))

    def _check_music(self, line: str, number: int) -> None:
        at = 0
        while at < len(line):
            token = _TOKEN.match(line, at)
            if token and token.lastgroup is None:
                at = token.end()
                continue
            place = Place(self.file, number, at + 1, line, len(token[0]) if token else 1)
            if token is None:
                causes = (why for sign, why in _UNREADABLE.items() if re.match(sign, line[at:]))
                raise InputError(
                    next(causes, f"{line[at]!r} cannot be read here as ABC"),
                    "Mend it, or export the tune as MusicXML.",
                    place,
                )
            self._check_field(token["field"], token["value"], place)
            at = token.end()

    @staticmethod
    def _check_field(letter: str, value: str, place: Place) -> None:
        value = value.strip()
        if letter in "KVI" and _TRANSPOSITION.search(value):
            raise InputError(
                "an ABC transposition (transpose, shift, score, sound or instrument) "
                "cannot be read",
                "Write the notes at the pitch they sound, or export the tune as MusicXML.",
                place,
            )
        if letter not in _FORMS:
            return
        pattern, meaning, example = _FORMS[letter]
        match = pattern.fullmatch(value)
        if not match or (letter == "K" and _is_beyond_seven_accidentals(match)):
            raise InputError(
                f"{value!r} is not a {meaning} that can be read", f"Write it like {example}.", place
            )


def _is_beyond_seven_accidentals(key: re.Match[str]) -> bool:
    mode = _MODES.get((key["mode"] or "").lower()[:3], "major")
    return abs(Key(PitchClass.parse(key["tonic"] or "C"), mode).sharps) > 7


def split_tunes(text: str, file: str) -> list[AbcTune]:
    """A tune runs from its X: line to a blank line. A lone tune may do without X:."""
    lines = list(enumerate((line.lstrip() for line in re.split(r"\r\n?|\n", text)), start=1))
    starts = [index for index, (_, line) in enumerate(lines) if line.startswith("X:")] or [0]
    shared = tuple(
        (number, line) for number, line in lines[: starts[0]] if line.startswith(("L:", "M:", "%"))
    )
    return [
        AbcTune(file, shared, tuple(_tune_lines(lines[start:end])) or (lines[start],))
        for start, end in zip(starts, [*starts[1:], len(lines)], strict=True)
    ]


def _tune_lines(lines: list[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """Prose after a blank line is left out. Music there is kept, as its writer meant."""
    after_blank = False
    for number, line in lines:
        after_blank |= not line
        if line and (not after_blank or "|" in line or _FIELD.match(line)):
            yield number, line
