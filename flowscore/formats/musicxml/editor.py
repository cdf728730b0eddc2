"""Edits the text of a MusicXML document, leaving every other byte as it was.

Writing the tree out again would lose the file's comments, quoting and indentation. So an edit names
an element of the tree, and the editor finds that element in the text and replaces only its
characters. New elements take the file's own line ends and indentation.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from lxml import etree

from flowscore.formats.musicxml.document import UNPARSED, Document, Element

_ATTRIBUTES = r"""(?>(?:[^<>"']+|"[^"]*"|'[^']*')*)"""
"""All of a tag between its name and its `>`. A `>` within quotation marks does not end it."""
_TAG = re.compile(UNPARSED + rf"|<(?P<slash>/?)(?P<name>[^\s<>/!?]+){_ATTRIBUTES}>", re.DOTALL)
_ANCHOR_TAGS = ("part-list", "part", "measure")
"""Any other element is found in the text by reading on from the nearest of these around it."""
_ANCHOR = re.compile(
    UNPARSED + rf"|<(?P<name>(?:[\w.-]++:)?(?:{'|'.join(_ANCHOR_TAGS)})[\s/>])", re.DOTALL
)
_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_LINE_BREAK = re.compile(r"(\r\n|\r|\n)([ \t]*)\Z")
_LONGEST_MARGIN = 200

_Edit = tuple[int, int, str]
"""The start and end of some characters, and the text to put in their place."""


def xml_characters(text: str) -> str:
    """Return a text without the characters that XML forbids."""
    return text if text.isprintable() else _NOT_XML.sub("", text)


def make(tag: str, *content: Element | str | None, **attributes: str | None) -> Element:
    """Return a new element with children or text. Content and attributes of None are left out.

    >>> etree.tostring(make("note", make("voice", "1"), None, color=None))
    b'<note><voice>1</voice></note>'
    """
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
class _Span:
    """Where an element stands in the text. Its content lies between its two tags.

    For an empty element such as <rest/>, all but `start` are at its end.
    """

    start: int
    content_start: int
    content_end: int
    end: int


class Editor:
    """Collects edits to a document's parts and part list, and applies them in `result`.

    Edits may not overlap. Two at one place keep the order they were made in. The tree is not
    changed.
    """

    def __init__(self, document: Document) -> None:
        self._document = document
        self._text = document.text
        self._spans: dict[Element, _Span] = {}
        self._edits: list[_Edit] = []
        self._appended: dict[Element, list[Element]] = {}

    def replace(self, element: Element, new: Sequence[Element]) -> None:
        """Replace an element. If `new` is empty, the white space before it is removed too."""
        span = self._span(element)
        start = self._space_start(span.start)
        kept = self._text[start : span.start] if new else ""
        written = self._serialize(new, self._margin(element)).lstrip()
        self._edits.append((start, span.end, kept + written))

    def insert_before(self, element: Element, new: Sequence[Element]) -> None:
        at = self._space_start(self._span(element).start)
        self._edits.append((at, at, self._serialize(new, self._margin(element))))

    def insert_after(self, element: Element, new: Sequence[Element]) -> None:
        at = self._span(element).end
        self._edits.append((at, at, self._serialize(new, self._margin(element))))

    def insert(self, parent: Element, before: Element | None, new: Sequence[Element]) -> None:
        """Insert children before the child `before`, or at the parent's end if that is None."""
        if before is not None:
            self.insert_before(before, new)
        elif new:
            self._appended.setdefault(parent, []).extend(new)

    def set_text(self, element: Element, text: str) -> None:
        """Replace what stands between an element's tags. The text is not escaped."""
        span = self._span(element)
        self._edits.append((span.content_start, span.content_end, text))

    def touches(self, element: Element) -> bool:
        """Return whether any edit so far starts inside an element."""
        span = self._span(element)
        return any(span.start < start < span.end for start, _, _ in self._edits)

    def result(self) -> bytes:
        """Return the edited file, in its own encoding."""
        appends = [self._append_edit(parent, new) for parent, new in self._appended.items()]
        pieces = []
        copied_to = 0
        for start, end, text in sorted(self._edits + appends, key=lambda edit: edit[:2]):
            assert start >= copied_to, "two edits overlap"
            pieces += [self._text[copied_to:start], text]
            copied_to = end
        return self._document.encode("".join([*pieces, self._text[copied_to:]]))

    def _append_edit(self, parent: Element, new: list[Element]) -> _Edit:
        """Return the edit that adds children at the end of an element."""
        span = self._span(parent)
        margin = self._margin(parent)
        child_margin = ""
        if margin and self._indent is not None:
            child_margin = margin + self._indent
        written = self._serialize(new, child_margin)
        is_self_closing = span.content_start == span.end
        if is_self_closing:
            return span.end - len("/>"), span.end, f">{written}{margin}</{parent.tag!s}>"
        at = self._space_start(span.content_end)
        return at, at, written

    def _space_start(self, position: int) -> int:
        """Return where the white space that ends at a position starts."""
        while self._text[position - 1] in " \t\r\n":
            position -= 1
        return position

    def _margin(self, element: Element) -> str:
        """Return the line end and indentation before an element; empty if it starts no line."""
        start = self._span(element).start
        earliest = max(self._space_start(start), start - _LONGEST_MARGIN)
        found = _LINE_BREAK.search(self._text, earliest, start)
        return found[0] if found else ""

    @cached_property
    def _indent(self) -> str | None:
        """One level of the file's indentation; None if a measure is all on one line."""
        child = self._document.root.find(".//measure/*")
        if child is None:
            return None
        child_margin = self._margin(child)
        if not child_margin:
            return None
        measure = next(child.iterancestors("measure"))
        return child_margin.lstrip("\r\n").removeprefix(self._margin(measure).lstrip("\r\n"))

    def _serialize(self, elements: Sequence[Element], margin: str) -> str:
        """Return new elements as text, each after `margin` and indented as the file is."""
        indentation = margin.lstrip("\r\n")
        line_end = margin.removesuffix(indentation) or "\n"
        pieces = []
        for element in elements:
            if margin and self._indent is not None:
                _indent_children(element, "\n" + indentation, self._indent)
            text = etree.tostring(element, encoding="unicode", with_tail=False)
            pieces.append(margin + text.replace("\n", line_end))
        return "".join(pieces)

    @cached_property
    def _anchor_starts(self) -> dict[Element, int]:
        """Where each part list, part and measure starts in the text."""
        starts = (found.start() for found in _ANCHOR.finditer(self._text) if found["name"])
        return dict(zip(self._document.root.iter(*_ANCHOR_TAGS), starts, strict=False))

    def _span(self, element: Element) -> _Span:
        if element not in self._spans:
            is_anchor = element.tag in _ANCHOR_TAGS
            self._locate(element if is_anchor else next(element.iterancestors(*_ANCHOR_TAGS)))
        return self._spans[element]

    def _locate(self, anchor: Element) -> None:
        """Record the span of an anchor and of every element in it.

        Opening tags stand in the text in the order that the tree gives its elements.
        """
        elements = anchor.iter("*")
        unclosed: list[_Span] = []
        for tag in _TAG.finditer(self._text, self._anchor_starts[anchor]):
            if not tag["name"]:  # A comment, CDATA or a processing instruction.
                continue
            if tag["slash"]:
                span = unclosed.pop()
                span.content_end, span.end = tag.span()
            else:
                span = _Span(
                    tag.start(), content_start=tag.end(), content_end=tag.end(), end=tag.end()
                )
                self._spans[next(elements)] = span
                if not tag[0].endswith("/>"):
                    unclosed.append(span)
            if not unclosed:
                return


def _indent_children(element: Element, margin: str, indent: str) -> None:
    """Put each of an element's descendants on a line of its own, by setting its white space."""
    if len(element):
        element.text = margin + indent
        for child in element:
            _indent_children(child, margin + indent, indent)
            child.tail = margin + indent
        element[-1].tail = margin
