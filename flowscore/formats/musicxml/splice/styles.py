"""Ways of printing a bar that would hide its new notes: multi-bar rests, repeat signs, slashes."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from copy import deepcopy

from flowscore.formats.musicxml.document import Element
from flowscore.formats.musicxml.editor import Editor, make
from flowscore.formats.musicxml.measures import PartMeasure
from flowscore.formats.musicxml.splice.divisions import add_attribute
from flowscore.formats.musicxml.values import decimal

_MASKS = ("measure-repeat", "beat-repeat", "slash")


def uncover(
    editor: Editor, measures: Sequence[PartMeasure], staff: str, filled: Collection[int]
) -> None:
    dropped = list(_shorten_rests(editor, measures, filled))
    for tag in _MASKS:
        dropped += _interrupt(editor, measures, staff, filled, tag)
    for attributes in {parent for style in dropped if (parent := style.getparent()) is not None}:
        styles = [style for style in attributes if style in dropped]
        is_emptied = len(styles) == len(attributes) and not editor.touches(attributes)
        for element in [attributes] if is_emptied else styles:
            editor.replace(element, [])


def _signs(measure: PartMeasure, tag: str) -> Iterator[tuple[Element, Element]]:
    """Each <measure-style> of one kind, and the sign in it."""
    for style in measure.element.iterfind("attributes/measure-style"):
        if len(style) == 1 and style[0].tag == tag:
            yield style, style[0]


def _shorten_rests(
    editor: Editor, measures: Sequence[PartMeasure], filled: Collection[int]
) -> Iterator[Element]:
    """A multi-bar rest now ends at its first filled bar. Yields those now under two bars."""
    for index, measure in enumerate(measures):
        for style, sign in _signs(measure, "multiple-rest"):
            count = min(int(decimal(sign.text or "") or 0), len(measures))
            silent = next((n for n in range(count) if index + n in filled), None)
            if silent in (0, 1):
                yield style
            elif silent:
                editor.set_text(sign, str(silent))


def _interrupt(
    editor: Editor, measures: Sequence[PartMeasure], staff: str, filled: Collection[int], tag: str
) -> Iterator[Element]:
    """Stop a mask as filled bars begin, and resume it as they end. Yields its signs in them."""
    standing: Element | None = None
    for index, measure in enumerate(measures):
        signs = [pair for pair in _signs(measure, tag) if pair[0].get("number", staff) == staff]
        if index in filled:
            yield from (style for style, _ in signs)
            if standing is not None and index - 1 not in filled:
                stop = make("measure-style", make(tag, type="stop"), number=standing.get("number"))
                add_attribute(editor, measure, stop)
        for style, sign in signs:
            standing = style if sign.get("type") == "start" else None
        is_last_filled = index in filled and index + 1 not in filled
        if standing is not None and is_last_filled and index + 1 < len(measures):
            editor.insert(measure.element, None, [make("attributes", deepcopy(standing))])
