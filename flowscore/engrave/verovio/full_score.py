"""Makes a score from any notation program ready for Verovio."""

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
"""Up to so many staves, the staff space in millimetres."""
_SMALLEST_STAFF_SPACE = 1.05
_USUAL_ATTRIBUTES = (
    "<attributes><divisions>1</divisions><clef><sign>G</sign><line>2</line></clef></attributes>"
)


@dataclass(frozen=True)
class FullScore:
    musicxml: str
    heading: Heading
    staff_space: float


def read_full_score(musicxml: bytes) -> FullScore:
    root = parse_document(musicxml, "the score").root
    make_partwise(root)
    parts = root.findall("part")
    staves = sum(max([1, *(_number(each.text) for each in part.iter("staves"))]) for part in parts)
    if staves > 1:
        # Verovio would fold these bars in every staff, whatever the others play there.
        etree.strip_elements(root, "multiple-rest")
    for part in parts:
        _open_with_attributes(part)
        _number_verses(part)
    mend_for_verovio(root)
    size = next((size for most, size in _STAFF_SPACES if staves <= most), _SMALLEST_STAFF_SPACE)
    return FullScore(etree.tostring(root, encoding="unicode"), _heading(root), size)


def _open_with_attributes(part: Element) -> None:
    """The format lets a first bar leave everything unsaid, but Verovio then drops the part."""
    first = part.find("measure")
    if first is not None and first.find("attributes") is None:
        first.insert(0, etree.fromstring(_USUAL_ATTRIBUTES))


def _number_verses(part: Element) -> None:
    """Verovio prints on top of each other the verses whose numbers are words, as Sibelius's are."""
    names = list(dict.fromkeys(lyric.get("number", "1") for lyric in part.iter("lyric")))
    if not all(name.isdecimal() for name in names):
        for lyric in part.iter("lyric"):
            lyric.set("number", str(names.index(lyric.get("number", "1")) + 1))


def _heading(root: Element) -> Heading:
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
        largest = max(centred, key=lambda words: _number(words.get("font-size")), default=None)
        title = "" if largest is None else largest.text or ""
    work = first("work/work-title")
    return Heading(
        title,
        credited("composer"),
        subtitle=first("credit[credit-type='subtitle']/credit-words")
        if work in (title, "")
        else work,
        poet=credited("lyricist"),
    )


def _number(text: str | None) -> int:
    found = re.match(r"\s*([0-9]{1,4})", text or "")
    return int(found[1]) if found else 0
