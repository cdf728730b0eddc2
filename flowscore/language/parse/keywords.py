"""Which statement a line makes: by its keyword, another name for that, or the look of the line."""

from __future__ import annotations

import re
from itertools import islice
from typing import NamedTuple

from flowscore.language.parse.durations import DURATION_NAMES
from flowscore.language.parse.form import USUAL_SECTIONS
from flowscore.language.parse.keys import SCALE_WORDS
from flowscore.language.parse.statements import STATEMENTS
from flowscore.language.parse.timing import TEMPO_WORDS
from flowscore.language.tokens import plain

_LONGEST_OPENING = 4
"""In words."""
_WORD = re.compile(r"""[ \t\u00a0]*([^\s:=,|~%("“„«]+)""")
_COLON = re.compile(r"\s*[:=]?")
SPELLINGS = {
    spelling: keyword
    for keyword, row in STATEMENTS.items()
    for spelling in (keyword, *row.also.split(", "))
    if spelling
}

_NOTE = r"[a-g](?:[#♯b♭]| ?-?(?:flat|sharp))?"
_HYMN_METRE = r"[0-9]+(?:[. ]+[0-9]+){2,}.*|[0-9]{2,}\.[0-9]{2,}.*|[cls]\.?m\.?(?: ?d\.?)?"
_SCALE = rf"(?:{'|'.join(SCALE_WORDS)})"
_NOTE_VALUE = rf"(?:dotted )?(?:{'|'.join(DURATION_NAMES)})"
_BY_LOOK = (
    (r"[0-9.]+ ?bpm|(?:[♩♪]|(?:dotted )?(?:quarter|crotchet)(?: note)?|q)\.? ?=.*", "tempo"),
    (rf"(?:very )?(?:{'|'.join(TEMPO_WORDS)})\b.*", "tempo"),
    (r"\w+[ -](?:bars?|measures?)(?: long)?", "bars"),
    (r"[0-9]+ (?:notes|tones)", "tones"),
    (r"(?:in )?[0-9+]+/[0-9]+(?: time)?|(?:common|cut|waltz) time|alla breve", "time"),
    (r"(?:common|long|short) met(?:re|er).*|[0-9]+(?:\.[0-9]+){3,}.*", "syllables"),
    (rf"(?:{_NOTE} )?(?:{_SCALE}[ -])*(?:pentatonic|blues|scale)|mode\b.*", "scale"),
    (rf"in {_NOTE}m?|(?:in )?(?:{_NOTE} )?(?:{_SCALE}[ -]?)+(?: key| mode)?", "key"),
    (r"\w+ clef", "clef"),
    (r"(?:no|avoid) (?:leaps|jumps|skips)|stepwise(?: motion)?(?: only)?|steps only", "leap"),
    (r"no repeated (?:notes|tones|pitches)", "no-repeat"),
    (rf"(?:{_NOTE_VALUE}s?(?: notes?)?,? (?:and )?)+only", "durations"),
    (r"(?:\w+ )?(?:piano|choir) accompaniment|with (?:piano|choir)", "accompany"),
    (r"(?:voices:? )?satb|(?:four|4)[ -]part harmony", "accompany"),
    (r"auto chords", "chords"),
    (
        rf"\[[\w' -]+\]|(?:pre-)?(?:{'|'.join(USUAL_SECTIONS)}):?|[a-h][ -]part:?|part [a-h]:?",
        "section",
    ),
    (r"[a-d]{3,8}(?: form)?", "form"),
)
"""Lines with no keyword, all of whose words are the statement's."""
_BY_WHAT_FOLLOWS = (
    ("time", rf"{_HYMN_METRE}|long|short|common met(?:re|er)", "syllables"),
    ("bars", r"\w+ (?:notes|tones)", "tones"),
    ("start", rf"(?:(?:on|with) )?(?:{_NOTE}[0-9]?[ ,-]+)+{_NOTE}[0-9]?", "seed"),
    ("only", rf"{_NOTE_VALUE}.*", "durations"),
    ("only", r"steps|stepwise.*", "leap"),
    ("instrument", r"satb|(?:satb )?choir", "accompany"),
    ("chords", r"satb|(?:four|4)[ -]parts?", "accompany"),
    ("contour", r"[a-d]{3,8}", "form"),
    ("scale", rf"(?:{_NOTE}[ ,]+){{2,}}{_NOTE}", "only"),
)
"""Keywords that people use for another statement, which the rest of the line makes plain."""


class LineOpening(NamedTuple):
    keyword: str
    end: int
    """Where the statement's own words begin. 0 where the line has no keyword."""


def opening_of(line: str) -> LineOpening | None:
    """`line` starts at its first word."""
    spelling, found, at = "", None, 0
    for word in islice(_WORD.finditer(line), _LONGEST_OPENING):
        if word.start() != at:
            break
        spelling, at = f"{spelling} {plain(word[1]).lower()}".strip(), word.end()
        if keyword := SPELLINGS.get(spelling) or SPELLINGS.get(re.sub("[-_]", " ", spelling)):
            colon = _COLON.match(line, at)
            found = LineOpening(keyword, colon.end() if colon else at)
    whole = _simplified(line)
    if found and not re.fullmatch(r"avoid (?:leaps|jumps|skips)", whole):
        rest = _simplified(line[found.end :])
        for keyword, look, meant in _BY_WHAT_FOLLOWS:
            if keyword == found.keyword and re.fullmatch(look, rest):
                return found._replace(keyword=meant)
        return found
    if verse := re.match(r"""(?i:verse)(?=\s*[0-9]*[:.]?\s*["“„«])[:]?""", line):
        return LineOpening("lyrics", verse.end())
    return next(
        (LineOpening(meant, 0) for look, meant in _BY_LOOK if re.fullmatch(look, whole)), None
    )


def _simplified(text: str) -> str:
    return " ".join(plain(re.split(r"%|\s#", text[:80])[0]).lower().split())
