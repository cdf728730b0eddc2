"""The constants of the flow-line model.

They are from section 5 of "the paper": Jared E. Anderson, The perception of melodic consonance
(2004). A tone is a numbered step of the tuning, and its partials are its harmonics.

A flow line is a chain of nearby partials through successive tones. The flow of a tone, Φ, sums over
the lines that it continues: each adds its share of all the lines' strength, times its smoothness
(A), the establishment of the partial that it reaches (B), its clarity (C) and that partial's
importance (D). The constants say where a line may go, and how much each factor counts.
"""

from __future__ import annotations

import json
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from flowscore.flow.tuning import Tuning

MOST_PARTIALS = 32
LOWEST_PARTIAL, HIGHEST_PARTIAL = 1 / 16, 256.0
FITTED_FILE = Path(__file__).with_name("fitted.json")
"""Written by `python -m training.fit_flow`."""


class Constant(NamedTuple):
    """A field of FlowModel, with the least and the greatest value it may take."""

    field: str
    low: float
    high: float


CONSTANTS = {
    "epsilon": Constant("tolerance", 0.001, 1),
    "kappa": Constant("decay", 0, 10),
    "repeat-cap": Constant("repeat_cap", 0, 1),
    "max-jump": Constant("max_jump", 0, 12),
    "max-turn": Constant("max_turn", 0, 24),
    "alpha": Constant("momentum", 0, 1),
    "close-call": Constant("close_call", 0, 12),
    "mu": Constant("initial_strength", 0.001, 1),
    "k": Constant("persistence", 0, 1),
    "s": Constant("smoothness_falloff", 0, 10),
    "ka": Constant("smoothness_weight", 0, 1),
    "kb": Constant("establishment_weight", 0, 1),
    "kc": Constant("clarity_weight", 0, 1),
    "kd": Constant("importance_weight", 0, 1),
    "interference": Constant("interference", 0, 12),
    "stray-penalty": Constant("stray_penalty", 0, 1),
    "stop-penalty": Constant("stop_penalty", 0, 1),
}
"""The constants by the names that a user types after `model`: the paper's symbol, if any."""


@dataclass(frozen=True, kw_only=True)
class FlowModel:
    """Every number that the flow engine uses. The defaults are the paper's.

    Each field is described after the paper's symbol for it, if it has one. Distances are in
    semitones, whatever the tuning. A value out of range raises ValueError.

    >>> from flowscore import flow_lines
    >>> forgetful = FlowModel(decay=2)
    >>> flow_lines([64, 62, 60], forgetful)[-1].flow < flow_lines([64, 62, 60])[-1].flow
    True
    """

    tuning: Tuning = field(default_factory=Tuning)
    partials: tuple[float, ...] = tuple(float(number) for number in range(1, 13))
    """Frequency ratios to the fundamental, rising."""
    weights: tuple[float, ...] = (0.3, 0.8, 0.9, 0.8, 0.7, 0.6, 0.3, 0.5, 0.4, 0.3, 0.05, 0.05)
    """h: how much each partial matters."""
    tolerance: float = 0.2
    """ε: partials coincide when they are nearer than this to the same step of the tuning."""
    decay: float = 0.15
    """κ: how fast a coincidence fades, for each tone since."""
    repeat_cap: float = 0.1
    """The most that a partial gains by coinciding with itself, as in a repeated tone."""
    max_jump: float = 3.0
    """How far a line may move from one tone to the next. Adding ε gives the paper's M."""
    max_turn: float = 2.0
    """How far a line's move may differ from its last. Adding 2ε gives the paper's M′."""
    momentum: float = 0.4
    """α: the part of its last move that a line would most smoothly make again."""
    close_call: float = 0.8
    """If two partials are equally near within this, a line takes the better established."""
    initial_strength: float = 0.25
    """μ: a new line's strength, as a part of its partial's weight."""
    persistence: float = 0.6
    """k: the part of its strength that a line keeps from tone to tone."""
    smoothness_falloff: float = 0.35
    """s: how fast smoothness falls with distance from the smoothest continuation."""
    smoothness_weight: float = 0.5
    """k_A: how much smoothness counts."""
    establishment_weight: float = 0.6
    """k_B: how much it counts that the partial is established."""
    clarity_weight: float = 0.5
    """k_C: how much a line loses when another partial interferes."""
    importance_weight: float = 0.5
    """k_D: how much the partial's weight counts."""
    interference: float = 1.0
    """How near another partial must be to interfere, before ε is added."""
    stray_penalty: float = 0.0
    """Φ loses this times B·h for each well established partial that continues no line."""
    stop_penalty: float = 0.0
    """Φ loses this times the relative strength of each line that stops."""

    def __post_init__(self) -> None:
        # Tables are cached by model, so it has to be hashable even when given lists.
        object.__setattr__(self, "partials", tuple(map(float, self.partials)))
        object.__setattr__(self, "weights", tuple(map(float, self.weights)))
        _check_partials(self.partials)
        _check_weights(self.weights, len(self.partials))
        for constant in CONSTANTS.values():
            _check_range(constant.field, getattr(self, constant.field), constant)

    @classmethod
    def fitted(cls, **changes: Any) -> FlowModel:
        """Return the model that best predicts real tunes, with any fields that are given changed.

        >>> model = FlowModel.fitted(tuning=Tuning.equal(19))
        >>> model.tuning.size, model.weights == FlowModel().weights
        (19, False)
        """
        fields = json.loads(FITTED_FILE.read_text(encoding="utf-8"))
        return cls(**(fields | changes))


def with_constant(model: FlowModel, name: str, value: float) -> FlowModel:
    """Return the model with one constant changed, given by its name in CONSTANTS."""
    _check_range(name, value, CONSTANTS[name])
    change: dict[str, Any] = {CONSTANTS[name].field: value}
    return replace(model, **change)


def _check_range(name: str, value: float, constant: Constant) -> None:
    if not constant.low <= value <= constant.high:
        raise ValueError(f"{name} goes from {constant.low:g} to {constant.high:g}, not {value:g}")


def _check_partials(partials: tuple[float, ...]) -> None:
    if not 1 <= len(partials) <= MOST_PARTIALS:
        raise ValueError(f"a spectrum has 1 to {MOST_PARTIALS} partials, not {len(partials)}")
    for ratio in partials:
        if not LOWEST_PARTIAL <= ratio <= HIGHEST_PARTIAL:
            raise ValueError(
                f"a partial is a ratio to the note's own frequency, "
                f"from {LOWEST_PARTIAL:g} to {HIGHEST_PARTIAL:g}, not {ratio:g}"
            )
    for low, high in pairwise(partials):
        if high <= low:
            raise ValueError(f"partials must rise, but {high:g} comes after {low:g}")


def _check_weights(weights: tuple[float, ...], count: int) -> None:
    if len(weights) != count:
        raise ValueError(f"{count} partials need {count} weights, not {len(weights)}")
    for weight in weights:
        if not 0 <= weight <= 1:
            raise ValueError(f"a partial's weight goes from 0 to 1, not {weight:g}")
    if not any(weights):
        raise ValueError("at least one partial needs a weight above 0")
