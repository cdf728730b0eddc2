"""Where a melody lies: the style's choice of register, within the range and around given notes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from flowscore.composer.constraints.rules import compass
from flowscore.composer.sampler import Sampler
from flowscore.flow.arrays import Floats, Ints
from flowscore.music.draft import Contour, Draft, Rules
from flowscore.music.key import Key
from flowscore.music.pitch import Pitch
from flowscore.music.plan import Register
from flowscore.style.choices import draw, log_softmax
from flowscore.style.form.features import LOWS, MIDDLES, SPANS, middle_choice, register_choice

SHAPES: dict[str, Sequence[float]] = {
    "arch": (0.1, 0.55, 0.9, 0.6, 0.1),
    "rise": (0.08, 0.92),
    "fall": (0.92, 0.08),
    "valley": (0.9, 0.45, 0.08, 0.45, 0.9),
    "wave": (0.2, 0.85, 0.15, 0.9, 0.15),
}
"""Heights from the bottom of the register to its top, spread evenly over the length."""

_CLEF_CENTRES = {"bass": 51, "tenor": 57, "alto": 61, "treble_8": 57}
_ANY_VOICE = (58, 76)
"""B flat 3 to E5, which a congregation can sing."""
_COMFORT = 3.0
"""Semitones by which the middle of a tune may lie from the middle of a voice."""


def choose_register(
    draft: Draft, rules: Rules, key: Key, given: Sequence[float], notes: float, sampler: Sampler
) -> Register:
    """For about so many notes, of which some are given."""
    lowest, highest = compass(draft, rules)
    homes = np.arange(key.tonic.semitone, 128, 12)[:, None]
    low, high = homes + LOWS, homes + LOWS + SPANS
    cost = 2 * (np.maximum(0, lowest - low) + np.maximum(0, high - highest))
    if _is_sung(draft) and not (rules.range or draft.instrument.name or draft.instrument.clef):
        cost = cost + np.maximum(0, _ANY_VOICE[0] - low) + np.maximum(0, high - _ANY_VOICE[1])
    held = [*given, *(end.midi for end in (rules.start, rules.end) if isinstance(end, Pitch))]
    contours = [draft.contour, *(section.contour for section in draft.sections)]
    held += [pitch.midi for each in contours if isinstance(each, tuple) for pitch in each]
    if held:
        cost = cost + 3 * (np.maximum(0, low - min(held)) + np.maximum(0, max(held) - high))
    cost = cost + _discomfort(draft, rules, (low + high) // 2, sampler) / (1 + 3 * bool(held))
    if isinstance(draft.contour, str):
        cost = cost + 2 * np.maximum(0, 12 - SPANS)
        if given:
            cost = cost + np.abs(low + SHAPES[draft.contour][0] * SPANS - given[0])
    odds = log_softmax(
        sampler.sharpened(
            sampler.models.form.log_probs(register_choice(key.has_minor_third, notes)), 1
        )
    )
    best = draw((odds.clip(-12) - cost * sampler.sharpness).ravel(), sampler.random)
    bottom, top = min([low.flat[best], *held]), max([high.flat[best], *held])
    # Given notes may lie outside the range; new ones then keep to its nearest fifth.
    bottom, top = max(min(bottom, highest - 7), lowest), min(max(top, lowest + 7), highest)
    home = homes.flat[best // len(LOWS)]
    if draft.contour or isinstance(rules.end, Pitch):
        last = contour_line(draft.contour, bottom, top, np.ones(1))[0] if draft.contour else home
        last = rules.end.midi if isinstance(rules.end, Pitch) else last
        home = homes.flat[np.abs(homes - last).argmin()]
    home += 12 * (home < bottom and home + 12 <= top) - 12 * (home > top and home - 12 >= bottom)
    return Register(round(bottom), round(top), int(home))


def contour_line(contour: Contour, low: float, high: float, through: Floats) -> Floats:
    """The pitch that a contour asks for at each share of the way through."""
    if isinstance(contour, str):
        heights = [low + share * (high - low) for share in SHAPES[contour]]
    else:
        heights = [pitch.midi for pitch in contour]
    return np.asarray(np.interp(through, np.linspace(0, 1, len(heights)), heights))


def _discomfort(draft: Draft, rules: Rules, middles: Ints, sampler: Sampler) -> Floats:
    """The cost of each middle: from the range or the instrument's, or else from the style's own."""
    lowest, highest = compass(draft, rules)
    if rules.range and highest - lowest <= 36:
        centre = (lowest + highest) / 2
    elif draft.instrument.name and highest - lowest <= 60:
        centre = lowest + min((highest - lowest) / 2, 16)
    elif draft.instrument.clef in _CLEF_CENTRES:
        centre = _CLEF_CENTRES[draft.instrument.clef]
    else:
        inside = middles.clip(MIDDLES[0], MIDDLES[-1])
        odds = sampler.models.form.log_probs(middle_choice())
        return np.asarray(np.abs(middles - inside) - odds[inside - MIDDLES[0]], np.float64)
    return np.asarray(((middles - centre) / _COMFORT) ** 2 / 2, np.float64)


def _is_sung(draft: Draft) -> bool:
    return bool(draft.lines) or any(section.lines for section in draft.sections)
