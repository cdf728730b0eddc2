"""Decides how many bars a piece and its sections have.

`bars` gives the length directly, and `tones` as a number of notes. With neither, the piece is long
enough for the notes, chords, words and form that it is given.

These are statements of the spec, the parsed .flow file, as is `seed`, the opening pitches. A
Material holds the bar lines (`grid`), repeating rhythm (`pattern`) and written melody (`given`) of
a piece or a section. A Layout holds the result: slots, which are notes with a fixed rhythm, and
gaps, which are stretches whose rhythm is left to the composer.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from math import ceil, lcm

from flowscore import limits
from flowscore.errors import Place
from flowscore.language.draft.contents import lay_out
from flowscore.language.draft.lyrics import bars_for_lines, implied_pickup, lines_of
from flowscore.language.draft.material import Material
from flowscore.language.draft.sections import (
    PHRASE_BARS,
    USUAL_BARS,
    Appearance,
    appearances,
    has_separate_sections,
    with_bars,
    with_lines,
)
from flowscore.language.draft.slots import Layout
from flowscore.language.parse.notes import Item
from flowscore.language.parse.timing import DANCE_METRES
from flowscore.language.spec import Spec, Statement
from flowscore.language.tokens import Word, too_long
from flowscore.wording import counted

_NOTES_A_BEAT = {"sparse": Fraction(3, 4), "medium": Fraction(5, 4), "busy": Fraction(2)}
"""About how many notes a composed rhythm has in an undotted beat, at each density."""
_EVEN_FROM = 7
"""From this many bars up, a length that is worked out from `tones` is made even."""


@dataclass(frozen=True)
class Outline:
    """A piece whose length is known."""

    material: Material
    """The material of the whole piece. Its grid has the metres of the sections."""
    bar_count: int
    sections: tuple[Appearance, ...]


def outline_of(spec: Spec) -> Outline:
    """Work out the length of a piece and of its sections, and check that its melodies fit."""
    bars, tones, melody = spec.find("bars"), spec.find("tones"), spec.find("melody")
    if bars and tones:
        later = max(bars, tones, key=lambda statement: statement.place.line)
        raise later.fault("bars and tones both set the length", "Keep one of the two.")
    spec = _with_implied_pickup(spec)
    sections = with_lines(spec, appearances(spec))
    # Each strain of a dance has its full eight bars, and a section with words has what they need.
    has_full_strains = spec.value("style") in DANCE_METRES and not melody
    sections_set_length = sections and (lines_of(spec) or has_full_strains) and not tones
    if has_separate_sections(spec) or sections_set_length:
        return _outline_from_sections(spec, sections)
    material = Material(spec)
    if melody:
        _within_limit(material.given_bars, melody)
    if tones:
        count = _length_for_tones(spec, material, tones)
    else:
        count = bars.value if bars else _default_length(spec, material)
        _check_room(material, count, "the piece")
    return Outline(material, count, with_bars(spec, sections, count))


def _outline_from_sections(spec: Spec, sections: tuple[Appearance, ...]) -> Outline:
    """Size the sections first, and make the piece as long as they are together."""
    tones = spec.find("tones") or next((s for s in spec.in_sections if s.keyword == "tones"), None)
    if tones:
        cure = "Give the length in bars."
        raise tones.fault("tones cannot count the notes of named or repeated sections", cure)
    sections = with_bars(spec, sections, spec.value("bars"))
    material = Material(spec, [(s.bars.start, s.material.grid.metre) for s in sections])
    count = sections[-1].bars.stop
    for section in sections:
        _check_room(section.material, len(section.bars), section.name)
    _check_room(material, count, "the piece")
    return Outline(material, count, sections)


def layout_of(outline: Outline) -> Layout:
    """Lay out the piece's given notes and rhythms, keeping to any count of `tones`."""
    material = outline.material
    tones = material.spec.find("tones")
    stop = tones.value if tones and material.pattern else None
    layout = lay_out(material, outline.bar_count, outline.sections, stop)
    if tones and (len(layout.slots) > tones.value or _drops_a_note(material, layout)):
        message = f"the notes that are written out are more than {counted(tones.value, 'tone')}"
        raise tones.fault(message, "Ask for more tones, or give the length in bars.")
    if tones and len(layout.slots) == tones.value:
        layout.gaps.clear()
    return layout


def _with_implied_pickup(spec: Spec) -> Spec:
    """Add the `pickup` that the first line of verse asks for, if none is stated."""
    first = next(iter(with_lines(spec, appearances(spec))), None)
    lines = first.lines if first else lines_of(spec)
    if not lines or spec.find("pickup"):
        return spec
    material = first.material if first else Material(spec)
    if spec.find("melody"):
        material = Material(spec, metres=[(0, material.grid.metre)])
    place = lines[0].place or Place(spec.name)
    items = tuple(Item("note", Word("", place), n) for n in implied_pickup(lines[0], material))
    return replace(
        spec, statements=(*spec.statements, Statement("pickup", items, place, last_line=0))
    )


def _check_room(material: Material, count: int, owner: str) -> None:
    """Raise InputError if the melody is longer than the `count` bars that `owner` has."""
    if material.given_bars > count:
        blamed = material.spec.find("bars") or material.spec.find_all("melody")[0]
        message = f"the melody has {material.given_bars} bars, but {owner} has only {count}"
        raise blamed.fault(message, f"Write bars {material.given_bars} or more for {owner}.")


def _within_limit(count: int, cause: Statement) -> int:
    """Return a count of bars, or raise InputError at `cause` if it is over the limit."""
    if count > limits.BARS:
        raise too_long(f"{limits.BARS:,} bars", cause.place)
    return count


def _default_length(spec: Spec, material: Material) -> int:
    """Return the number of bars for a piece that states no length."""
    written = max(material.given_bars, len(spec.value("chords", ())))
    if lines := lines_of(spec):
        cause = spec.find("lyrics") or spec.find_all("syllables")[0]
        return _within_limit(max(written, bars_for_lines(lines, material)), cause)
    count = max(USUAL_BARS, written)
    if seed := spec.find("seed"):
        needed = _bars_holding(len(seed.value), spec, material)
        if needed > count:
            # A seed is an opening, so there has to be something after it.
            step = lcm(PHRASE_BARS, _section_count(spec))
            count = _within_limit(_rounded_up(needed + 1, step), seed)
    if form := spec.find("form"):
        count = _within_limit(_section_count(spec) * _section_bars(spec, material, count), form)
    return count


def _section_bars(spec: Spec, material: Material, count: int) -> int:
    """Return the bars in each section of a form, for a piece of at least `count` bars.

    If a section comes again, they are also enough to outlast the seed and to hold whole turns of
    the rhythm, so that it can repeat exactly.
    """
    size = ceil(count / _section_count(spec))
    if count == USUAL_BARS and count % _section_count(spec) != 0:
        size = _rounded_up(size, step=2)  # A B A has three sections of 4 bars, not of 3.
    letters = [section.name for section in spec.value("form")]
    no_section_returns = len(set(letters)) == len(letters)
    if no_section_returns or material.given_bars >= count:
        return size
    seed = spec.value("seed")
    if seed and letters[0] in letters[1:]:
        needed = _bars_holding(len(seed) + 1, spec, material)
        # A composed rhythm can quicken to hold a seed of nearly twice its usual notes.
        capacity = size if material.pattern else 2 * size - 1
        if needed > capacity:
            size = _rounded_up(needed, PHRASE_BARS)
    if material.pattern:
        # After this many bars, the pattern starts on a bar line again.
        turn = (material.pattern.length / material.grid.metre.length).numerator
        size = _rounded_up(size, turn)
    return size


def _length_for_tones(spec: Spec, material: Material, tones: Statement) -> int:
    """Return the number of bars for a piece whose length is given in `tones`."""
    count = _within_limit(_bars_holding(tones.value, spec, material), tones)
    if material.pattern:
        return count
    if material.traits.prefers_even_bars and count >= _EVEN_FROM and count > material.given_bars:
        count -= count % 2
    return _within_limit(_rounded_up(count, _section_count(spec)), tones)


def _drops_a_note(material: Material, layout: Layout) -> bool:
    """Return whether the layout stops before the last written note has ended."""
    end = material.given_length
    for item in reversed(material.given):
        if item.kind == "note":
            return end > layout.now
        end -= item.duration
    return False


def _bars_holding(tones: int, spec: Spec, material: Material) -> int:
    """Return how many bars hold so many notes: exactly with a `rhythm`, and else roughly."""
    grid = material.grid
    if material.pattern:
        return max(1, grid.bars_to(lay_out(material, limits.BARS + 1, tones=tones).now))
    # One bar more than the melody, so that a tie out of it has somewhere to lead.
    layout = lay_out(material, material.given_bars + 1)
    if len(layout.slots) >= tones:
        return max(1, material.given_bars, grid.bars_to(layout.slots[-1].end))
    open_bars = sum(gap.length for gap in layout.gaps) / grid.metre.length
    wanted = (tones - len(layout.slots)) / _notes_a_bar(spec, material)
    return max(1, material.given_bars, material.given_bars + 1 + ceil(wanted - open_bars))


def _notes_a_bar(spec: Spec, material: Material) -> Fraction:
    """Return about how many notes the composer will put in an open bar."""
    metre = material.grid.metre
    if material.traits.one_note_a_beat:
        return Fraction(len(metre.beats))
    # A dotted beat holds half as many notes again as a plain one.
    plain_beats = sum(Fraction(3, 2) if beat.numerator % 3 == 0 else 1 for beat in metre.beats)
    return plain_beats * _NOTES_A_BEAT[spec.value("density", "medium")]


def _section_count(spec: Spec) -> int:
    return len(spec.value("form", ())) or 1


def _rounded_up(count: int, step: int) -> int:
    """Round a count up to a multiple of `step`."""
    return count + -count % step
