"""Durations are whole numbers of divisions, so finer new notes need finer divisions."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from math import lcm

from flowscore.formats.musicxml.document import Element
from flowscore.formats.musicxml.editor import Editor, make
from flowscore.formats.musicxml.measures import PartMeasure
from flowscore.formats.musicxml.splice.selection import runs
from flowscore.formats.musicxml.values import decimal

_COUNTED_IN_DIVISIONS = ("divisions", "duration", "offset")
_BEFORE_THE_MUSIC = ("print", "barline", "attributes")


def as_text(value: Fraction) -> str:
    return str(value) if value.denominator == 1 else f"{float(value):.6f}".rstrip("0").rstrip(".")


def find_factors(
    measures: Sequence[PartMeasure], times: Mapping[int, Iterable[Fraction]]
) -> dict[int, int]:
    """By how much to multiply each bar's divisions to count its `times`. Neighbours agree."""
    factors: dict[int, int] = {}
    for run in runs(times):
        counts = (
            time * divisions
            for index in run
            for time in times[index]
            for divisions in _divisions_in(measures[index])
        )
        factors |= dict.fromkeys(run, lcm(*(count.denominator for count in counts)))
    return factors


def _divisions_in(measure: PartMeasure) -> list[Fraction]:
    stated = [settings.divisions for _, settings in measure.settings]
    return stated[1:] if _opens_with_divisions(measure) else stated


def restate_divisions(
    editor: Editor, measures: Sequence[PartMeasure], factors: Mapping[int, int]
) -> None:
    """State them wherever the factor changes: on entering filled bars, and on leaving them."""
    for index, measure in enumerate(measures):
        factor = factors.get(index, 1)
        if factor != factors.get(index - 1, 1) and not _opens_with_divisions(measure):
            divisions = make("divisions", as_text(measure.settings[0][1].divisions * factor))
            stated = (old for attributes in _opening_attributes(measure) for old in attributes)
            first = next((old for old in stated if old.tag not in ("footnote", "level")), None)
            if first is None:
                add_attribute(editor, measure, divisions)
            else:
                editor.insert_before(first, [divisions])


def add_attribute(editor: Editor, measure: PartMeasure, attribute: Element) -> None:
    """In an <attributes> of its own at the bar's start."""
    first = next((child for child, _, _ in measure.positions if child.tag != "print"), None)
    editor.insert(measure.element, first, [make("attributes", attribute)])


def scaled_counts(element: Element, factor: int) -> Iterator[tuple[Element, str]]:
    """Each count of divisions within an element, and its text once they are finer."""
    for count in element.iter(*_COUNTED_IN_DIVISIONS) if factor != 1 else ():
        if value := decimal(count.text or ""):
            yield count, as_text(value * factor)


def _opening_attributes(measure: PartMeasure) -> Iterator[Element]:
    for child, _, _ in measure.positions:
        if child.tag not in _BEFORE_THE_MUSIC:
            return
        if child.tag == "attributes":
            yield child


def _opens_with_divisions(measure: PartMeasure) -> bool:
    return any(found.find("divisions") is not None for found in _opening_attributes(measure))
