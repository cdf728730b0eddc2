"""Works out which statement a line opens.

Most lines start with a keyword or a synonym of one. Some have no keyword but can mean only one
thing, as `120 bpm` does. Others use a keyword for another statement, as `length 32 notes` does.
"""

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

_MOST_WORDS_IN_A_KEYWORD = 4
_MOST_EXAMINED = 80
"""How many characters of a line are matched against the patterns below."""
_WORD = re.compile(r"""[ \t\u00a0]*([^\s:=,|~%("“„«]+)""")
"""Any spaces, and then a word up to a space, a bar line, a quote or other punctuation."""
_COLON = re.compile(r"\s*[:=]?")
SPELLINGS = {
    spelling: keyword
    for keyword, row in STATEMENTS.items()
    for spelling in (keyword, *row.synonyms.split(", "))
    if spelling
}
"""The keyword that each way to open a statement stands for."""

_NOTE = r"[a-g](?:[#♯b♭]| ?-?(?:flat|sharp))?"
_HYMN_METRE = r"[0-9]+(?:[. ]+[0-9]+){2,}.*|[0-9]{2,}\.[0-9]{2,}.*|[cls]\.?m\.?(?: ?d\.?)?"
"""Syllable counts such as 8.6.8.6 or 87.87, or an abbreviation such as CM or L.M.D."""
_SCALE = rf"(?:{'|'.join(SCALE_WORDS)})"
_NOTE_VALUE = rf"(?:dotted )?(?:{'|'.join(DURATION_NAMES)})"
_WITHOUT_KEYWORD = (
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
"""Patterns for whole lines that have no keyword, each with the keyword that is meant."""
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
"""A keyword, a pattern for the rest of its line, and the keyword that is then meant instead."""


class LineOpening(NamedTuple):
    keyword: str
    end: int
    """Where the statement's own words begin. 0 where the line has no keyword."""


def opening_of(line: str) -> LineOpening | None:
    """Return the statement that a line opens, if any. The line starts at its first word.

    >>> opening_of("Time signature: 3/4")
    LineOpening(keyword='time', end=15)
    >>> opening_of("120 bpm")
    LineOpening(keyword='tempo', end=0)
    """
    found = _longest_keyword(line)
    whole = _simplified(line)
    # "avoid leaps" starts with a keyword, but is a rule about leaps and not about notes.
    if found and not re.fullmatch(r"avoid (?:leaps|jumps|skips)", whole):
        rest = _simplified(line[found.end :])
        for keyword, pattern, meant in _BY_WHAT_FOLLOWS:
            if keyword == found.keyword and re.fullmatch(pattern, rest):
                return found._replace(keyword=meant)
        return found
    # Before quoted text, as in `verse 2: "…"`, the word opens lyrics and not a section.
    if verse := re.match(r"""(?i:verse)(?=\s*[0-9]*[:.]?\s*["“„«])[:]?""", line):
        return LineOpening("lyrics", verse.end())
    for pattern, meant in _WITHOUT_KEYWORD:
        if re.fullmatch(pattern, whole):
            return LineOpening(meant, end=0)
    return None


def _longest_keyword(line: str) -> LineOpening | None:
    """Find the longest spelling of a keyword that starts a line, with any : or = after it."""
    found = None
    spelling = ""
    end = 0
    for word in islice(_WORD.finditer(line), _MOST_WORDS_IN_A_KEYWORD):
        if word.start() != end:  # Punctuation has come between the words.
            break
        spelling = f"{spelling} {plain(word[1]).lower()}".strip()
        end = word.end()
        keyword = SPELLINGS.get(spelling) or SPELLINGS.get(re.sub("[-_]", " ", spelling))
        if keyword:
            colon = _COLON.match(line, end)
            found = LineOpening(keyword, colon.end() if colon else end)
    return found


def _simplified(text: str) -> str:
    """Return the start of a text in plain lower case, with single spaces and no comment."""
    before_comment = re.split(r"%|\s#", text[:_MOST_EXAMINED])[0]
    return " ".join(plain(before_comment).lower().split())
