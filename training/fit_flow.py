"""Fits the constants and harmonic weights of `model fitted`.

    python -m training.fit_flow             fits them, and writes flowscore/flow/fitted.json
    python -m training.fit_flow --trials    tries the two penalties, and fading by time

The aim is the next pitch of the shipped styles' tunes, from log Φ and flags for the unison and
the octave. Essen's songs are not read, and held-out tunes only judge the trials.
"""

from __future__ import annotations

import argparse
import json
from dataclasses import dataclass, replace

import numpy as np

from flowscore.files import write_atomically
from flowscore.flow.model import CONSTANTS, FITTED_FILE, FlowModel
from training.flow_prediction import (
    FLAGS,
    Notes,
    features,
    fit_weights,
    mixture,
    slope_and_curvature,
    surprises,
)

OPENING = 48
"""Notes of each tune, so that long tunes do not outweigh short ones."""
SMOOTH = ("kappa", "repeat-cap", "alpha", "mu", "k", "s", "ka", "kb", "kc", "kd")
"""Φ changes gradually with these and with the weights, so they are moved together."""
THRESHOLDS = {
    "max_jump": (2, 3, 4, 5, 7, 9, 12),
    "max_turn": (1, 2, 3, 4, 5, 7, 9, 12, 16, 24),
    "close_call": (0, 0.4, 0.8, 1.5, 3, 6, 12),
    "interference": (0, 0.5, 1, 1.5, 2, 3, 4),
    "tolerance": (0.1, 0.2, 0.35),
}
"""Φ jumps with these, so each value is tried. ε of 0.1 leaves out harmonic 5; 0.35 lets in 7."""
START = FlowModel(
    weights=(0.4,) * 12,
    decay=0.05,
    max_jump=7.0,
    max_turn=12.0,
    momentum=0.15,
    smoothness_falloff=0.08,
    smoothness_weight=0.8,
)
"""Lines start with room to move: from the paper's narrow limits the fit settles higher."""
_ROUNDS, _STEPS = 4, 4
_NUDGE = 0.004
_LEAST_GAIN = 0.001
"""Bits a note for which a threshold is worth moving."""


@dataclass
class Fit:
    notes: Notes
    smooth: tuple[str, ...] = SMOOTH
    by_time: bool = False

    def terms(self, model: FlowModel) -> np.ndarray:
        return features(FLAGS, self.notes.log_flows(model, by_time=self.by_time))

    def bits(self, model: FlowModel, judge: Notes | None = None) -> float:
        """On the notes fitted, or on others with the three weights that these give."""
        terms = self.terms(model)
        weights = fit_weights(terms, self.notes.chosen)
        if judge:
            terms = replace(self, notes=judge).terms(model)
        return float(surprises(terms @ weights, (judge or self.notes).chosen).mean())

    def with_best_thresholds(self, model: FlowModel) -> FlowModel:
        least = self.bits(model)
        for field, values in THRESHOLDS.items():
            for value in sorted(set(values) - {getattr(model, field)}):
                tried = replace(model, **{field: float(value)})
                if (bits := self.bits(tried)) < least - _LEAST_GAIN:
                    model, least = tried, bits
        return model

    def improved(self, model: FlowModel) -> FlowModel:
        """One step of Levenberg and Marquardt's method, within each constant's range."""
        constants = [CONSTANTS[name] for name in self.smooth]
        fields, count = [constant.field for constant in constants], len(model.weights)
        values = np.array([*model.weights, *(getattr(model, field) for field in fields)])
        low, high = np.array([(0, 1)] * count + [constant[1:] for constant in constants]).T

        def having(numbers: np.ndarray) -> FlowModel:
            listed = numbers.clip(low, high).round(3).tolist()
            named = dict(zip(fields, listed[count:], strict=True))
            return replace(model, weights=listed[:count], **named)

        terms, chosen = self.terms(model), self.notes.chosen
        weights = fit_weights(terms, chosen)
        nudges = np.diag(np.where(values + _NUDGE > high, -_NUDGE, _NUDGE))
        changes = [
            (self.terms(having(values + nudge))[..., 0] - terms[..., 0]) * weights[0] / nudge.sum()
            for nudge in nudges
        ]
        derivatives = np.concatenate([np.stack(changes, 2), terms], 2)
        slope, curvature = slope_and_curvature(terms @ weights, derivatives, chosen)
        pinned = np.where(slope[: len(values)] > 0, values >= high, values <= low)
        free = np.append(~pinned, [True] * len(weights))
        tried = [model]
        for damping in (0.0003, 0.003, 0.03, 0.3):
            step = np.zeros(len(slope))
            damped = curvature + np.diag([damping] * len(values) + [1e-7] * len(weights))
            step[free] = np.linalg.solve(damped[free][:, free], slope[free])
            tried.append(having(values + step[: len(values)]))
        return min(tried, key=self.bits)

    def settled(self, model: FlowModel) -> FlowModel:
        for _ in range(_STEPS):
            model = self.improved(model)
        return model


def fitted(notes: Notes) -> FlowModel:
    fit, model = Fit(notes), START
    print(f"{len(notes.chosen)} notes; the paper's constants take {fit.bits(FlowModel()):.3f} bits")
    for number in range(_ROUNDS):
        model = fit.settled(fit.with_best_thresholds(model) if number else model)
        print(f"round {number + 1}: {fit.bits(model):.3f} bits", flush=True)
    return model


def trials(notes: Notes) -> None:
    """Each variant starts from the shipped constants, and takes two more steps of the fit."""
    held_out = Notes(mixture(held_out=True), OPENING)
    variants = {
        "as shipped, fitted further": Fit(notes),
        "stop-penalty": Fit(notes, (*SMOOTH, "stop-penalty")),
        "stray-penalty": Fit(notes, (*SMOOTH, "stray-penalty")),
        "fading by time": Fit(notes, by_time=True),
    }
    for name, fit in variants.items():
        model = fit.improved(fit.improved(FlowModel.fitted()))
        found = f"stop {model.stop_penalty}, stray {model.stray_penalty}, kappa {model.decay}"
        print(f"{name:28}{fit.bits(model, held_out):.3f} bits held out ({found})", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", action="store_true")
    wants_trials = parser.parse_args().trials
    notes = Notes(mixture(held_out=False), OPENING)
    if wants_trials:
        return trials(notes)
    model = fitted(notes)
    fields = ["weights", *(constant.field for constant in CONSTANTS.values())]
    lines = [f"  {json.dumps(field)}: {json.dumps(getattr(model, field))}" for field in fields]
    return write_atomically(FITTED_FILE, ("{\n" + ",\n".join(lines) + "\n}\n").encode())


if __name__ == "__main__":
    main()
