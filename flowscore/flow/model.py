"""The constants of the flow-line model, from section 5 of Anderson's paper."""

from __future__ import annotations

from dataclasses import dataclass, field

from flowscore.flow.tuning import Tuning


@dataclass(frozen=True, kw_only=True)
class FlowModel:
    """Every number the engine uses. The defaults are the paper's; its symbols follow each."""

    tuning: Tuning = field(default_factory=Tuning)
    partials: tuple[float, ...] = tuple(float(number) for number in range(1, 13))
    """Frequency ratios to the fundamental, rising."""
    weights: tuple[float, ...] = (0.3, 0.8, 0.9, 0.8, 0.7, 0.6, 0.3, 0.5, 0.4, 0.3, 0.05, 0.05)
    """h: how much each partial matters."""
