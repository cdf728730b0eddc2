"""Prepares MusicXML from any notation program for Verovio, and reads its title and credits."""

from __future__ import annotations

import re
from dataclasses import dataclass

from lxml import etree

from flowscore.engrave.verovio.musicxml import mend_for_verovio
from flowscore.engrave.verovio.pages import Heading
from flowscore.engrave.verovio.svg import Element
from flowscore.formats.musicxml.document import parse_document
from flowscore.formats.musicxml.timewise import make_partwise

_STAFF_SPACES = ((2, 1.75), (4, 1.5), (8, 1.3))
"""Pairs of a count of staves, and the staff space in millimetres for up to that many."""
_SMALLEST_STAFF_SPACE = 1.05
_USUAL_ATTRIBUTES = (
    "<attributes><divisions>1</divisions><clef><sign>G</sign><line>2</line></clef></attributes>"
)


@dataclass(frozen=True)
class FullScore:
    """MusicXML that Verovio can engrave, with what its pages need."""

    musicxml: str
    heading: Heading
    staff_space: float
    """In millimetres. A score of more staves is printed smaller."""


def read_full_score(musicxml: bytes) -> FullScore:
    """Read uncompressed MusicXML, and mend what Verovio would print wrongly."""
    root = parse_document(musicxml, "the score").root
    make_partwise(root)
    parts = root.findall("part")
    staves = sum(map(_staff_count, parts))
    if staves > 1:
        # Verovio would join a multi-bar rest's bars in every staff, whatever the others play.
        etree.strip_elements(root, "multiple-rest")
    for part in parts:
        _open_with_attributes(part)
        _number_verses(part)
    mend_for_verovio(root)
    size = next((size for most, size in _STAFF_SPACES if staves <= most), _SMALLEST_STAFF_SPACE)
    return FullScore(etree.tostring(root, encoding="unicode"), _heading(root), size)


def _staff_count(part: Element) -> int:
    return max([1, *(_leading_number(staves.text) for staves in part.iter("staves"))])


def _open_with_attributes(part: Element) -> None:
    """Give a part's first bar attributes if it has none, or Verovio would drop the part."""
    first = part.find("measure")
    if first is not None and first.find("attributes") is None:
        first.insert(0, etree.fromstring(_USUAL_ATTRIBUTES))


def _number_verses(part: Element) -> None:
    """Number a part's verses 1, 2, 3 if they have names, as Sibelius's do.

    Verovio would print named verses on top of each other.
    """
    names = list(dict.fromkeys(lyric.get("number", "1") for lyric in part.iter("lyric")))
    if not all(name.isdecimal() for name in names):
        for lyric in part.iter("lyric"):
            lyric.set("number", str(names.index(lyric.get("number", "1")) + 1))


def _heading(root: Element) -> Heading:
    """Read the title and credits. A work's title that is not the title becomes the subtitle."""

    def first(*paths: str) -> str:
        return next(filter(None, ((root.findtext(path) or "").strip() for path in paths)), "")

    def credited(role: str) -> str:
        return first(
            f"identification/creator[@type='{role}']", f"credit[credit-type='{role}']/credit-words"
        )

    title = first("movement-title", "credit[credit-type='title']/credit-words", "work/work-title")
    if not title:
        # Older exports say only how large each text on the page is.
        centred = root.iterfind("credit/credit-words[@justify='center'][@valign='top']")
        largest = max(
            centred, key=lambda words: _leading_number(words.get("font-size")), default=None
        )
        title = "" if largest is None else largest.text or ""
    subtitle = first("work/work-title")
    if subtitle in (title, ""):
        subtitle = first("credit[credit-type='subtitle']/credit-words")
    return Heading(title, credited("composer"), subtitle=subtitle, poet=credited("lyricist"))


def _leading_number(text: str | None) -> int:
    """Return the whole number that a text starts with, or 0."""
    found = re.match(r"\s*([0-9]{1,4})", text or "")
    return int(found[1]) if found else 0
