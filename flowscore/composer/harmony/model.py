"""The chord model: a conditional random field over a piece's beats, with weights for each idiom.

An *idiom* is a kind of harmony: folk, hymn or song. A *step* is a beat, or part of one, that takes
one chord.

A progression's score adds up how each chord suits the melody and its place in the piece, how each
follows the one before, and how apt each place is for a change. Scores are unnormalised log
probabilities. The 48 chords are indexed as four times the root plus the family (major, minor,
dominant or diminished), with the root in semitones above C or above the tonic.

training/fit_harmony.py fits the weights, which are stored in fitted/.
"""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from flowscore.composer.harmony.features import (
    CHANGE_FEATURES,
    DEGREE_FEATURES,
    PLACE_FEATURES,
    StepFeatures,
)
from flowscore.composer.harmony.note_features import NOTE_FEATURES
from flowscore.composer.harmony.vocabulary import (
    CHORD_COUNT,
    FAMILIES,
    FAMILY_COUNT,
    NAMES,
    modal_stand_ins,
    root_of,
)
from flowscore.flow.arrays import Floats
from flowscore.music.key import Key

FITTED = Path(__file__).parent / "fitted"
MODES = ("major", "minor")
KEY_FEATURE_COUNT = len(PLACE_FEATURES) + 12 * len(DEGREE_FEATURES)
NEVER = -40.0
"""The score of a chord outside the vocabulary. It is finite, since the user may write one."""
_MODAL_BONUS = 0.4
"""The bonus for a mode's tonic and the chord that leads to it, between which a modal tune rocks."""

_ROOTS, _FAMILIES = np.divmod(np.arange(CHORD_COUNT), FAMILY_COUNT)
BY_INTERVAL = (np.arange(12)[:, None] - _ROOTS) % 12, _FAMILIES[None, :]
"""Indexes a table of interval by family, to give one of pitch class by chord."""
BY_ROOT_MOTION = _FAMILIES[:, None], _FAMILIES[None, :], (_ROOTS - _ROOTS[:, None]) % 12
"""Indexes a table of family by family by interval, to give one of chord by chord."""


@dataclass(frozen=True, eq=False)
class ChordModel:
    """The weights of one idiom. Chords count from the tonic, and modes are those of MODES."""

    intervals: Floats
    """How the melody suits a chord. Shape (note features, semitones above the root, families)."""
    root_motion: Floats
    """How chords follow in any key. Shape (families, next families, semitones between roots)."""
    changes: Floats
    """How apt a place is for a change of chord. Shape (change features,)."""
    in_key: Floats
    """How a chord suits its place and the melody's degrees. Shape (modes, features, chords)."""
    successions: Floats
    """How particular chords of a key follow each other. Shape (modes, chords, next chords)."""
    vocabulary: Floats
    """0 for a chord that the idiom uses, and NEVER for the others. Shape (modes, chords)."""
    kinds: Mapping[str, str]
    """A chord's usual kind, where that is richer than its family.

    The key "major ii" is ii in a major key; "major I 11" is I under a note 11 semitones above it.
    """

    def chord_scores(
        self, features: StepFeatures, keys: Sequence[Key], modal: frozenset[Key]
    ) -> Floats:
        """Score every chord at every step. Shape (steps, chords above C).

        `keys` has each step's key. Those in `modal` keep to the triads of their scale.
        """
        by_note = self.intervals[:, *BY_INTERVAL].reshape(-1, CHORD_COUNT)
        scores: Floats = features.notes.reshape(len(keys), -1) @ by_note
        in_key = features.in_key
        for key in set(keys):
            rows = np.array([step_key == key for step_key in keys])
            mode = int(key.has_minor_third)
            stand_ins, allowed = self._stand_ins(key, key in modal)
            # Only the place features take a stand-in's weights. The melody's degrees keep theirs.
            weights = self.in_key[mode].copy()
            weights[: len(PLACE_FEATURES)] = weights[: len(PLACE_FEATURES), stand_ins]
            above_tonic = scores[rows] + in_key[rows] @ weights + allowed
            scores[rows] = np.roll(above_tonic, FAMILY_COUNT * key.tonic.semitone, axis=1)
        return scores

    def succession_scores(self, key: Key, is_modal: bool) -> Floats:
        """Score every change of chord in a key. Shape (chords, next chords), above C.

        The diagonal means nothing, since staying on a chord is not a change.
        """
        stand_ins, _ = self._stand_ins(key, is_modal)
        above_tonic = self.successions[int(key.has_minor_third)][np.ix_(stand_ins, stand_ins)]
        shift = FAMILY_COUNT * key.tonic.semitone
        scores: Floats = above_tonic + self.root_motion[BY_ROOT_MOTION]
        return np.roll(scores, (shift, shift), axis=(0, 1))

    def _stand_ins(self, key: Key, is_modal: bool) -> tuple[list[int], Floats]:
        """Return the chord whose weights each chord takes, and the key's vocabulary.

        In a major or minor key, every chord takes its own.
        """
        chords = range(CHORD_COUNT)
        if not is_modal:
            return list(chords), self.vocabulary[int(key.has_minor_third)]
        stand_ins = modal_stand_ins(key)
        allowed = np.full(CHORD_COUNT, NEVER)
        for chord, usual in stand_ins.items():
            acts_as_tonic_or_dominant = root_of(usual) in (0, 7)
            allowed[chord] = _MODAL_BONUS if acts_as_tonic_or_dominant else 0.0
        return [stand_ins.get(chord, chord) for chord in chords], allowed

    def to_json(self) -> dict[str, Any]:
        """Return the weights as they are stored: rounded, and labelled by name."""

        def rounded(values: Floats) -> Any:
            return (values.round(2) + 0.0).tolist()  # Adding 0.0 turns -0.0 into 0.0.

        data: dict[str, Any] = {
            "changes": dict(zip(CHANGE_FEATURES, rounded(self.changes), strict=True)),
            "kinds": dict(self.kinds),
        }
        for number, family in enumerate(FAMILIES):
            notes = zip(NOTE_FEATURES, rounded(self.intervals[:, :, number]), strict=True)
            moves = zip(FAMILIES, rounded(self.root_motion[number]), strict=True)
            data[family + " chords"] = {"notes": dict(notes), "next": dict(moves)}
        for mode, name in enumerate(MODES):
            known = np.flatnonzero(self.vocabulary[mode] == 0)
            data[name + " keys"] = {
                NAMES[chord]: {
                    "cues": rounded(self.in_key[mode, :, chord]),
                    "next": rounded(self.successions[mode, chord, known]),
                }
                for chord in known
            }
        return data

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> ChordModel:
        """Rebuild a model from what `to_json` gave."""
        families = [data[family + " chords"] for family in FAMILIES]
        in_key = np.zeros((len(MODES), KEY_FEATURE_COUNT, CHORD_COUNT))
        successions = np.zeros((len(MODES), CHORD_COUNT, CHORD_COUNT))
        vocabulary = np.full((len(MODES), CHORD_COUNT), NEVER)
        for mode, name in enumerate(MODES):
            chords = data[name + " keys"]
            known = [NAMES.index(chord) for chord in chords]
            vocabulary[mode, known] = 0
            for chord, weights in zip(known, chords.values(), strict=True):
                in_key[mode, :, chord] = weights["cues"]
                successions[mode, chord, known] = weights["next"]
        return cls(
            intervals=np.stack(
                [[stored["notes"][name] for name in NOTE_FEATURES] for stored in families], axis=-1
            ),
            root_motion=np.array(
                [[stored["next"][family] for family in FAMILIES] for stored in families]
            ),
            changes=np.array([data["changes"][name] for name in CHANGE_FEATURES]),
            in_key=in_key,
            successions=successions,
            vocabulary=vocabulary,
            kinds=data["kinds"],
        )


@cache
def fitted(name: str) -> Any:
    """Load a file of fitted weights by its name, such as "choir"."""
    return json.loads((FITTED / f"{name}.json").read_text(encoding="utf-8"))


@cache
def model_for(idiom: str) -> ChordModel:
    """Load the model of an idiom: `folk`, `hymn` or `song`."""
    return ChordModel.from_json(fitted(idiom))
