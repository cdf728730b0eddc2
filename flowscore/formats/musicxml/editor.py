"""Changes to a document's own text. What no edit names stays as it was, to the byte."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from lxml import etree

from flowscore.formats.musicxml.document import UNPARSED, Document, Element

_ATTRIBUTES = r"""(?>(?:[^<>"']+|"[^"]*"|'[^']*')*)"""
_TAG = re.compile(UNPARSED + rf"|<(?P<slash>/?)(?P<name>[^\s<>/!?]+){_ATTRIBUTES}>", re.DOTALL)
_LANDMARKS = ("part-list", "part", "measure")
"""Any other element is found in the text by reading on from the nearest of these around it."""
_LANDMARK = re.compile(
    UNPARSED + rf"|<(?P<name>(?:[\w.-]++:)?(?:{'|'.join(_LANDMARKS)})[\s/>])", re.DOTALL
)
_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_BREAK = re.compile(r"(\r\n|\r|\n)([ \t]*)\Z")


def xml_characters(text: str) -> str:
    """Without those that XML forbids."""
    return text if text.isprintable() else _NOT_XML.sub("", text)


def make(tag: str, *content: Element | str | None, **attributes: str | None) -> Element:
    """A new element. Children and attributes that are None are left out."""
    element = etree.Element(tag)
    for name, value in attributes.items():
        if value is not None:
            element.set(name, value)
    for item in content:
        if isinstance(item, str):
            element.text = xml_characters(item)
        elif item is not None:
            element.append(item)
    return element


@dataclass
class _Extent:
    start: int
    content_start: int
    content_end: int
    end: int


class Editor:
    """Edits to parts and what they hold. Two at one place keep the order they were made in."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._text = document.text
        self._spans: dict[Element, _Extent] = {}
        self._edits: list[tuple[int, int, str]] = []
        self._appended: dict[Element, list[Element]] = {}

    def replace(self, element: Element, new: Sequence[Element]) -> None:
        """With nothing new, the element goes, and so does the space before it."""
        span = self._span(element)
        start = self._space_start(span.start)
        kept = self._text[start : span.start] if new else ""
        written = self._written(new, self._margin(element)).lstrip()
        self._edits.append((start, span.end, kept + written))

    def insert_before(self, element: Element, new: Sequence[Element]) -> None:
        at = self._space_start(self._span(element).start)
        self._edits.append((at, at, self._written(new, self._margin(element))))

    def insert_after(self, element: Element, new: Sequence[Element]) -> None:
        at = self._span(element).end
        self._edits.append((at, at, self._written(new, self._margin(element))))

    def insert(self, parent: Element, before: Element | None, new: Sequence[Element]) -> None:
        """Before a child, or with None at the parent's end."""
        if before is not None:
            self.insert_before(before, new)
        elif new:
            self._appended.setdefault(parent, []).extend(new)

    def set_text(self, element: Element, text: str) -> None:
        span = self._span(element)
        self._edits.append((span.content_start, span.content_end, text))

    def touches(self, element: Element) -> bool:
        span = self._span(element)
        return any(span.start < start < span.end for start, _, _ in self._edits)

    def result(self) -> bytes:
        edits = self._edits + [self._appending(*pair) for pair in self._appended.items()]
        pieces, done = [], 0
        for start, end, text in sorted(edits, key=lambda edit: edit[:2]):
            assert start >= done, "two edits overlap"
            pieces += [self._text[done:start], text]
            done = end
        return self._document.encode("".join([*pieces, self._text[done:]]))

    def _appending(self, parent: Element, new: list[Element]) -> tuple[int, int, str]:
        span, margin = self._span(parent), self._margin(parent)
        written = self._written(
            new, margin + self._indent if margin and self._indent is not None else ""
        )
        if span.content_start == span.end:
            return span.end - len("/>"), span.end, f">{written}{margin}</{parent.tag!s}>"
        at = self._space_start(span.content_end)
        return at, at, written

    def _space_start(self, position: int) -> int:
        while self._text[position - 1] in " \t\r\n":
            position -= 1
        return position

    def _margin(self, element: Element) -> str:
        """The line end and indentation before an element; empty if it does not open a line."""
        start = self._span(element).start
        found = _BREAK.search(self._text, max(self._space_start(start), start - 200), start)
        return found[0] if found else ""

    @cached_property
    def _indent(self) -> str | None:
        """One level of the file's indentation; None if what bars hold is all on one line."""
        child = self._document.root.find(".//measure/*")
        if child is None or not (inner := self._margin(child)):
            return None
        measure = next(child.iterancestors("measure"))
        return inner.lstrip("\r\n").removeprefix(self._margin(measure).lstrip("\r\n"))

    def _written(self, elements: Sequence[Element], margin: str) -> str:
        indentation = margin.lstrip("\r\n")
        line_end = margin.removesuffix(indentation) or "\n"
        pieces = []
        for element in elements:
            if margin and self._indent is not None:
                _lay_out(element, "\n" + indentation, self._indent)
            text = etree.tostring(element, encoding="unicode", with_tail=False)
            pieces.append(margin + text.replace("\n", line_end))
        return "".join(pieces)

    @cached_property
    def _landmark_starts(self) -> dict[Element, int]:
        starts = (found.start() for found in _LANDMARK.finditer(self._text) if found["name"])
        return dict(zip(self._document.root.iter(*_LANDMARKS), starts, strict=False))

    def _span(self, element: Element) -> _Extent:
        if element not in self._spans:
            is_landmark = element.tag in _LANDMARKS
            self._locate(element if is_landmark else next(element.iterancestors(*_LANDMARKS)))
        return self._spans[element]

    def _locate(self, landmark: Element) -> None:
        """Tags stand in the text in the order that the tree gives its elements."""
        elements = landmark.iter("*")
        unclosed: list[_Extent] = []
        for tag in _TAG.finditer(self._text, self._landmark_starts[landmark]):
            if not tag["name"]:
                continue
            if tag["slash"]:
                span = unclosed.pop()
                span.content_end, span.end = tag.span()
            else:
                span = self._spans[next(elements)] = _Extent(tag.start(), *[tag.end()] * 3)
                if not tag[0].endswith("/>"):
                    unclosed.append(span)
            if not unclosed:
                return


def _lay_out(element: Element, margin: str, indent: str) -> None:
    if len(element):
        element.text = margin + indent
        for child in element:
            _lay_out(child, margin + indent, indent)
            child.tail = margin + indent
        element[-1].tail = margin
