"""Takes filled bars out of the measure styles that would hide their new notes.

A <measure-style> has a bar printed as something other than its notes. It is either a multi-bar
rest, which states how many bars it covers, or a mask: repeat-bar signs, repeat-beat signs or
slashes, which last from a start sign to a stop sign.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from copy import deepcopy

from flowscore.formats.musicxml.document import Element
from flowscore.formats.musicxml.editor import Editor, make
from flowscore.formats.musicxml.measures import PartMeasure
from flowscore.formats.musicxml.splice.divisions import add_attribute
from flowscore.formats.musicxml.values import decimal

_MASKS = ("measure-repeat", "beat-repeat", "slash")


def reveal_filled_bars(
    editor: Editor, measures: Sequence[PartMeasure], staff: str, filled: Collection[int]
) -> None:
    """Edit a part's styles so that the bars at the indexes `filled` show their notes on a staff."""
    dropped = list(_shorten_rests(editor, measures, filled))
    for tag in _MASKS:
        dropped += _interrupt_mask(editor, measures, staff, filled, tag)
    for attributes in {style.getparent() for style in dropped}:
        if attributes is None:
            continue
        styles = [style for style in attributes if style in dropped]
        is_emptied = len(styles) == len(attributes) and not editor.touches(attributes)
        if is_emptied:
            editor.replace(attributes, [])
        else:
            for style in styles:
                editor.replace(style, [])


def _signs(measure: PartMeasure, tag: str) -> Iterator[tuple[Element, Element]]:
    """Yield each <measure-style> of one kind in a measure, with the sign in it."""
    for style in measure.element.iterfind("attributes/measure-style"):
        if len(style) == 1 and style[0].tag == tag:
            yield style, style[0]


def _shorten_rests(
    editor: Editor, measures: Sequence[PartMeasure], filled: Collection[int]
) -> Iterator[Element]:
    """End each multi-bar rest before its first filled bar. Yield the styles to remove."""
    for index, measure in enumerate(measures):
        for style, sign in _signs(measure, "multiple-rest"):
            count = min(int(decimal(sign.text or "") or 0), len(measures))
            still_silent = next((n for n in range(count) if index + n in filled), None)
            if still_silent in (0, 1):  # Too few bars are left for a multi-bar rest.
                yield style
            elif still_silent is not None:
                editor.set_text(sign, str(still_silent))


def _interrupt_mask(
    editor: Editor, measures: Sequence[PartMeasure], staff: str, filled: Collection[int], tag: str
) -> Iterator[Element]:
    """Stop one kind of mask where filled bars begin, and resume it where they end.

    Yields the mask's styles within the filled bars, for the caller to remove.
    """
    in_force: Element | None = None
    for index, measure in enumerate(measures):
        signs = [
            (style, sign)
            for style, sign in _signs(measure, tag)
            if style.get("number", staff) == staff
        ]
        if index in filled:
            yield from (style for style, _ in signs)
            if in_force is not None and index - 1 not in filled:
                stop = make("measure-style", make(tag, type="stop"), number=in_force.get("number"))
                add_attribute(editor, measure, stop)
        for style, sign in signs:
            in_force = style if sign.get("type") == "start" else None
        is_last_filled = index in filled and index + 1 not in filled
        if in_force is not None and is_last_filled and index + 1 < len(measures):
            resumed = make("attributes", deepcopy(in_force))
            editor.insert(measure.element, before=None, new=[resumed])
