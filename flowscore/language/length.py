"""How long a piece is: as `bars` or `tones` says, or else long enough for what was given."""

from __future__ import annotations

from fractions import Fraction
from math import ceil, lcm

from flowscore import limits
from flowscore.language.layout import Layout, Material
from flowscore.language.spec import Spec, Statement
from flowscore.language.words import too_long
from flowscore.wording import counted

_DEFAULT_BARS = 8
_PHRASE_BARS = 4
_NOTES_A_BEAT = {"sparse": Fraction(3, 4), "medium": Fraction(5, 4), "busy": Fraction(2)}
"""Roughly, in a composed rhythm, for a beat that divides in two."""


def measure(spec: Spec, material: Material) -> tuple[int, Layout]:
    """The number of full bars, and what lies in them."""
    bars, tones, melody = spec.find("bars"), spec.find("tones"), spec.find("melody")
    if bars and tones:
        later = max(bars, tones, key=lambda statement: statement.place.line)
        raise later.fault("bars and tones both set the length", "Keep one of the two.")
    if melody:
        _within_limit(material.given_bars, melody)
    if tones:
        return _to_tones(spec, material, tones)
    count = bars.value if bars else _long_enough(spec, material)
    if bars and count < material.given_bars:
        message = f"the melody has {material.given_bars} bars, but the piece has only {count}"
        raise bars.fault(message, f"Write bars {material.given_bars} or more, or leave this out.")
    return count, material.lay_out(count)


def _within_limit(count: int, cause: Statement) -> int:
    if count > limits.BARS:
        raise too_long(f"{limits.BARS:,} bars", cause.place)
    return count


def _long_enough(spec: Spec, material: Material) -> int:
    count = max(_DEFAULT_BARS, material.given_bars, len(spec.value("chords", ())))
    seed = spec.find("seed")
    if seed and (needed := _bars_for(len(seed.value), spec, material)) > count:
        # A seed is an opening, so there has to be something after it.
        count = _within_limit(_rounded_up(needed + 1, lcm(_PHRASE_BARS, _sections(spec))), seed)
    if form := spec.find("form"):
        count = _within_limit(_sections(spec) * _section_bars(spec, material, count), form)
    return count


def _section_bars(spec: Spec, material: Material, count: int) -> int:
    """Enough for `count` bars in all, for whole turns of the pattern, and to outlast the seed."""
    size = ceil(count / _sections(spec))
    if count == _DEFAULT_BARS and count % _sections(spec):
        size = _rounded_up(size, 2)
    letters = [section.letter for section in spec.value("form")]
    if len(set(letters)) == len(letters) or material.given_bars >= count:
        return size
    if (seed := spec.value("seed")) and letters[0] in letters[1:]:
        needed = _bars_for(len(seed) + 1, spec, material)
        # A composed rhythm can quicken to hold a seed of nearly twice its usual notes.
        if needed > (size if material.pattern else 2 * size - 1):
            size = _rounded_up(needed, _PHRASE_BARS)
    if material.pattern:
        turn = (material.pattern.length / material.grid.metre.length).numerator
        size = _rounded_up(size, turn)
    return size


def _to_tones(spec: Spec, material: Material, tones: Statement) -> tuple[int, Layout]:
    count = _within_limit(_bars_for(tones.value, spec, material), tones)
    if material.pattern:
        layout = material.lay_out(max(count, material.given_bars), tones.value)
    else:
        if spec.value("style") != "paper" and count >= 7 and count > material.given_bars:
            count -= count % 2
        count = _within_limit(_rounded_up(count, _sections(spec)), tones)
        layout = material.lay_out(count)
    if len(layout.slots) > tones.value or _drops_a_note(material, layout):
        message = f"the notes that are written out are more than {counted(tones.value, 'tone')}"
        raise tones.fault(message, "Ask for more tones, or give the length in bars.")
    if len(layout.slots) == tones.value:
        layout.gaps.clear()
    return count, layout


def _drops_a_note(material: Material, layout: Layout) -> bool:
    end = material.given_length
    for item in reversed(material.given):
        if item.kind == "note":
            return end > layout.now
        end -= item.duration
    return False


def _bars_for(tones: int, spec: Spec, material: Material) -> int:
    """Exactly, with a rhythm; without one, about as many as a composed rhythm would fill."""
    grid = material.grid
    if material.pattern:
        return max(1, grid.bars_to(material.lay_out(limits.BARS + 1, tones).now))
    # One bar more than the melody, so that a tie out of it has somewhere to lead.
    layout = material.lay_out(material.given_bars + 1)
    if len(layout.slots) >= tones:
        return max(1, material.given_bars, grid.bars_to(layout.slots[-1].end))
    open_bars = sum(gap.length for gap in layout.gaps) / grid.metre.length
    wanted = (tones - len(layout.slots)) / _notes_a_bar(spec, material)
    return max(1, material.given_bars, material.given_bars + 1 + ceil(wanted - open_bars))


def _notes_a_bar(spec: Spec, material: Material) -> Fraction:
    metre = material.grid.metre
    if spec.value("style") == "paper":
        return Fraction(len(metre.beats))
    # A dotted beat holds half as many notes again as a plain one.
    pulses = sum(Fraction(3, 2) if beat.numerator % 3 == 0 else 1 for beat in metre.beats)
    return pulses * _NOTES_A_BEAT[spec.value("density", "medium")]


def _sections(spec: Spec) -> int:
    return len(spec.value("form", ())) or 1


def _rounded_up(count: int, step: int) -> int:
    return count + -count % step
