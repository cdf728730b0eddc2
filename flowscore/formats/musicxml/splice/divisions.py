"""Makes a bar's divisions finer where its new notes need that.

MusicXML counts durations in whole divisions of a quarter note. A bar that counts in eighths cannot
hold a triplet, so its <divisions> and all its durations are multiplied by a factor. The bars after
it go back to the score's own divisions.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from math import lcm

from flowscore.formats.bar_ranges import consecutive_runs
from flowscore.formats.musicxml.document import Element
from flowscore.formats.musicxml.editor import Editor, make
from flowscore.formats.musicxml.measures import PartMeasure
from flowscore.formats.musicxml.values import decimal

_COUNTED_IN_DIVISIONS = ("divisions", "duration", "offset")
_BEFORE_THE_MUSIC = ("print", "barline", "attributes")


def as_text(value: Fraction) -> str:
    """Return a number as MusicXML writes it: whole, or with up to six decimals."""
    return str(value) if value.denominator == 1 else f"{float(value):.6f}".rstrip("0").rstrip(".")


def find_factors(
    measures: Sequence[PartMeasure], times: Mapping[int, Iterable[Fraction]]
) -> dict[int, int]:
    """Return the least factor for each bar that makes all its `times` whole numbers of divisions.

    Both mappings are by the index of the bar. A run of adjacent bars shares one factor.
    """
    factors: dict[int, int] = {}
    for run in consecutive_runs(times):
        counts = (
            time * divisions
            for index in run
            for time in times[index]
            for divisions in _divisions_in(measures[index])
        )
        factors |= dict.fromkeys(run, lcm(*(count.denominator for count in counts)))
    return factors


def _divisions_in(measure: PartMeasure) -> list[Fraction]:
    """List the divisions that are in force anywhere in a measure."""
    stated = [settings.divisions for _, settings in measure.settings]
    # The first settings are inherited from the bar before.
    return stated[1:] if _opens_with_divisions(measure) else stated


def restate_divisions(
    editor: Editor, measures: Sequence[PartMeasure], factors: Mapping[int, int]
) -> None:
    """State the divisions wherever the factor changes: entering scaled bars, and leaving them.

    A bar that opens with divisions of its own is passed over: they are scaled with its durations.
    """
    for index, measure in enumerate(measures):
        factor = factors.get(index, 1)
        if factor != factors.get(index - 1, 1) and not _opens_with_divisions(measure):
            _, inherited = measure.settings[0]
            divisions = make("divisions", as_text(inherited.divisions * factor))
            # The schema puts <divisions> before all attributes but these two.
            stated = (old for attributes in _opening_attributes(measure) for old in attributes)
            first = next((old for old in stated if old.tag not in ("footnote", "level")), None)
            if first is None:
                add_attribute(editor, measure, divisions)
            else:
                editor.insert_before(first, [divisions])


def add_attribute(editor: Editor, measure: PartMeasure, attribute: Element) -> None:
    """Add an attribute at the start of a bar, in an <attributes> element of its own."""
    first = next((child for child, _, _ in measure.positions if child.tag != "print"), None)
    editor.insert(measure.element, first, [make("attributes", attribute)])


def scaled_counts(element: Element, factor: int) -> Iterator[tuple[Element, str]]:
    """Yield each element within this one that counts divisions, and its text once scaled."""
    if factor == 1:
        return
    for count in element.iter(*_COUNTED_IN_DIVISIONS):
        if value := decimal(count.text or ""):
            yield count, as_text(value * factor)


def _opening_attributes(measure: PartMeasure) -> Iterator[Element]:
    """Yield the <attributes> elements that come before any of a measure's music."""
    for child, _, _ in measure.positions:
        if child.tag not in _BEFORE_THE_MUSIC:
            return
        if child.tag == "attributes":
            yield child


def _opens_with_divisions(measure: PartMeasure) -> bool:
    return any(found.find("divisions") is not None for found in _opening_attributes(measure))
