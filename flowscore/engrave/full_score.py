"""Makes a score from any notation program ready for Verovio."""

from __future__ import annotations

from dataclasses import dataclass

from lxml import etree

from flowscore.engrave.svg import Element
from flowscore.music.melody import Header
from flowscore.scores.document import parse_document

_TITLES = ("credit[credit-type='title']/credit-words", "work/work-title", "movement-title")
_COMPOSERS = (
    "identification/creator[@type='composer']",
    "credit[credit-type='composer']/credit-words",
)
_STAFF_SPACES = ((2, 1.75), (4, 1.5), (8, 1.3))
"""Up to so many staves, the staff space in millimetres."""
_SMALLEST_STAFF_SPACE = 1.05


@dataclass(frozen=True)
class FullScore:
    musicxml: str
    header: Header
    staff_space: float


def read_full_score(musicxml: bytes) -> FullScore:
    root = parse_document(musicxml, "the score").root
    staves = sum(
        max(
            (int(count) for count in part.xpath(".//staves/text()") if count.isdecimal()), default=1
        )
        for part in root.iterfind("part")
    )
    sizes = (size for most, size in _STAFF_SPACES if staves <= most)
    header = Header(_first(root, _TITLES), _first(root, _COMPOSERS))
    return FullScore(
        etree.tostring(root, encoding="unicode"), header, next(sizes, _SMALLEST_STAFF_SPACE)
    )


def _first(root: Element, paths: tuple[str, ...]) -> str:
    return next(filter(None, ((root.findtext(path) or "").strip() for path in paths)), "")
