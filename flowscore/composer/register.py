"""Where the melody lies: the stretch of its range that it uses, and the line it leans toward."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from flowscore.composer.constraints import compass
from flowscore.composer.outline import Outline
from flowscore.composer.problem import Problem
from flowscore.music.draft import Draft
from flowscore.style.gamut import Floats
from flowscore.style.setting import Setting

SHAPES: dict[str, Sequence[float]] = {
    "arch": (0.1, 0.55, 0.9, 0.6, 0.1),
    "rise": (0.08, 0.92),
    "fall": (0.92, 0.08),
    "valley": (0.9, 0.45, 0.08, 0.45, 0.9),
    "wave": (0.2, 0.85, 0.15, 0.9, 0.15),
}
"""Heights from the bottom of the register to its top, spread evenly over the length."""

_AROUND_TONIC = ((-5, 9), (-1, 12), (-3, 12), (-1, 14), (-5, 7))
"""The usual reach of a tune below and above its tonic."""
_CLEF_CENTRES = {"bass": 51, "tenor": 57, "alto": 61, "treble_8": 57}
_TREBLE_CENTRE = 69


def register_of(
    problem: Problem, setting: Setting, outline: Outline, random: np.random.Generator | None
) -> tuple[float, float]:
    """The lowest and highest pitch that the melody would rather keep between."""
    draft = problem.scope.draft
    lowest, highest = compass(draft)
    given = setting.gamut.pitches(problem.start[outline.given])
    if isinstance(draft.contour, tuple):
        heights = [pitch.midi for pitch in draft.contour]
        spare = max(1.0, (9 - max(heights) + min(heights)) / 2)
        low, high = min(heights) - spare, max(heights) + spare
    elif outline.follows:
        spare = max(0.0, (9 - np.ptp(given)) / 2)
        low, high = given.min() - spare, given.max() + spare
    else:
        low, high = _around_tonic(problem, setting, given, random)
    # Given notes may lie outside the range; new ones then keep to its nearest octave.
    low, high = min(low, highest - 7), max(high, lowest + 7)
    return max(low, lowest), min(high, highest)


def _around_tonic(
    problem: Problem, setting: Setting, given: Floats, random: np.random.Generator | None
) -> tuple[float, float]:
    draft = problem.scope.draft
    lowest, highest = compass(draft)
    tonics = np.arange(setting.tonic[-1], 128, 12)
    reaches = np.array(_AROUND_TONIC[1:2] if draft.contour else _AROUND_TONIC)
    low, high = (tonics[:, None, None] + reaches).reshape(-1, 2).T.astype(np.float64)
    if draft.contour and len(given):
        low = np.append(low, tonics - 5.0)
        high = np.append(high, tonics + 9.0)
    high = np.minimum(high, low + 7 + setting.size / 3)
    cost = np.abs((low + high) / 2 - _comfortable(draft)) / (12 if len(given) else 2)
    cost += 0.7 * (np.maximum(0, lowest - low) + np.maximum(0, high - highest))
    endings = setting.gamut.pitches(problem.options(setting.size - 1))
    cost += np.abs(endings - np.clip(endings, low[:, None], high[:, None])).min(axis=1)
    if len(given):
        # Leave room above the given notes for a high point.
        room = 0 if draft.contour in ("fall", "valley") else 2
        cost += np.maximum(0, low - given.min()) + np.maximum(0, given.max() + room - high)
        if isinstance(draft.contour, str):
            cost += np.abs(low + SHAPES[draft.contour][0] * (high - low) - given[0]) / 2
    best = np.argmin(cost - (0.5 * random.gumbel(size=len(cost)) if random else 0))
    return low[best], high[best]


def _comfortable(draft: Draft) -> float:
    lowest, highest = compass(draft)
    if draft.rules.range and highest - lowest <= 36:
        return (lowest + highest) / 2
    if draft.instrument.name and highest - lowest <= 60:
        return lowest + min((highest - lowest) / 2, 16)
    centre = _CLEF_CENTRES.get(draft.instrument.clef or "", _TREBLE_CENTRE)
    return min(max(centre, lowest + 7), highest - 7)


def stated_line(draft: Draft, setting: Setting, register: tuple[float, float]) -> Floats | None:
    """The pitch that `contour` asks for at each note."""
    if draft.contour is None:
        return None
    low, high = register
    if isinstance(draft.contour, str):
        heights = [low + share * (high - low) for share in SHAPES[draft.contour]]
    else:
        heights = [pitch.midi for pitch in draft.contour]
    times = np.linspace(setting.onset[0], setting.onset[-1], len(heights))
    return np.asarray(np.interp(setting.onset, times, heights), dtype=np.float64)


def natural_line(
    setting: Setting, outline: Outline, register: tuple[float, float], peak: int | None
) -> Floats:
    """Each phrase arches, and the whole swells toward the high point."""
    share = np.full(setting.size, 0.4)
    for sentence in outline.sentences:
        through = np.linspace(0, 1, len(sentence.notes))
        share[sentence.notes] += 0.2 * np.sin(np.pi * through) - 0.1
    if peak is not None:
        bars_away = (setting.onset - setting.onset[peak]) / setting.bar_length
        share += 0.4 * np.exp(-((bars_away / 1.75) ** 2))
    share[-3:] -= 0.15
    line: Floats = register[0] + share * (register[1] - register[0])
    return line
