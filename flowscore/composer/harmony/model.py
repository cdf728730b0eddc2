"""The chord model: a conditional random field over a piece's steps, one for each idiom.

A progression's score adds up how each chord suits the melody and its place, how each follows
the one before, and how apt each place is for a change. benchmarks/fit_harmony.py fits the weights.
"""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from flowscore.composer.harmony.features import CHANGE_CUES, DEGREE_CUES, PLACE_CUES, Cues
from flowscore.composer.harmony.note_features import NOTE_CUES
from flowscore.composer.harmony.vocabulary import CHORD_COUNT, FAMILIES, NAMES, modal_stand_ins
from flowscore.flow.arrays import Floats
from flowscore.music.key import Key

FITTED = Path(__file__).parent / "fitted"
MODES = ("major", "minor")
KEY_CUE_COUNT = len(PLACE_CUES) + 12 * len(DEGREE_CUES)
NEVER = -40.0
"""The score of a chord outside the vocabulary. It is finite, since the user may write one."""
_MODAL_PILLAR = 0.4
"""A modal tune rocks between its tonic and the chord that leads to it."""

_ROOTS, _FAMILIES = np.divmod(np.arange(CHORD_COUNT), 4)
BY_INTERVAL = (np.arange(12)[:, None] - _ROOTS) % 12, _FAMILIES[None, :]
"""Indexes a table of interval by family, to give one of pitch class by chord."""
BY_ROOT_MOTION = _FAMILIES[:, None], _FAMILIES[None, :], (_ROOTS - _ROOTS[:, None]) % 12
"""Indexes a table of family by family by interval, to give one of chord by chord."""


@dataclass(frozen=True, eq=False)
class ChordModel:
    intervals: Floats
    """By note cue, semitones above the root, and family."""
    root_motion: Floats
    changes: Floats
    in_key: Floats
    """By mode, cue and chord. From here on, chords count from the tonic."""
    successions: Floats
    vocabulary: Floats
    """By mode and chord: 0, or NEVER."""
    kinds: Mapping[str, str]
    """The richer kind that is usual for "major ii", or for "major I 11" under that interval."""

    def chord_scores(self, cues: Cues, keys: Sequence[Key], modal: frozenset[Key]) -> Floats:
        """By step and chord above C. The keys in `modal` keep to the triads of their scale."""
        by_note = self.intervals[:, *BY_INTERVAL].reshape(-1, CHORD_COUNT)
        scores: Floats = cues.notes.reshape(len(keys), -1) @ by_note
        in_key = cues.in_key
        for key in set(keys):
            rows = np.array([each == key for each in keys])
            mode, (stand_ins, allowed) = int(key.has_minor_third), self._lent(key, key in modal)
            weights = self.in_key[mode].copy()
            weights[: len(PLACE_CUES)] = weights[: len(PLACE_CUES), stand_ins]
            own = scores[rows] + in_key[rows] @ weights + allowed
            scores[rows] = np.roll(own, 4 * key.tonic.semitone, axis=1)
        return scores

    def succession_scores(self, key: Key, is_modal: bool) -> Floats:
        """By chord and next chord above C. Staying on a chord is no succession."""
        stand_ins, _ = self._lent(key, is_modal)
        own = self.successions[int(key.has_minor_third)][np.ix_(stand_ins, stand_ins)]
        shift = 4 * key.tonic.semitone
        scores: Floats = own + self.root_motion[BY_ROOT_MOTION]
        return np.roll(scores, (shift, shift), axis=(0, 1))

    def _lent(self, key: Key, is_modal: bool) -> tuple[list[int], Floats]:
        """Whose weights each chord takes, and the vocabulary."""
        chords = range(CHORD_COUNT)
        if not is_modal:
            return list(chords), self.vocabulary[int(key.has_minor_third)]
        lent = modal_stand_ins(key)
        allowed = np.full(CHORD_COUNT, NEVER)
        for chord, usual in lent.items():
            allowed[chord] = _MODAL_PILLAR * (usual // 4 in (0, 7))
        return [lent.get(chord, chord) for chord in chords], allowed

    def to_json(self) -> dict[str, Any]:
        def rounded(values: Floats) -> Any:
            return (values.round(2) + 0.0).tolist()

        data: dict[str, Any] = {
            "changes": dict(zip(CHANGE_CUES, rounded(self.changes), strict=True)),
            "kinds": dict(self.kinds),
        }
        for number, family in enumerate(FAMILIES):
            notes = zip(NOTE_CUES, rounded(self.intervals[:, :, number]), strict=True)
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
        families = [data[family + " chords"] for family in FAMILIES]
        in_key = np.zeros((len(MODES), KEY_CUE_COUNT, CHORD_COUNT))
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
            np.stack([[each["notes"][cue] for cue in NOTE_CUES] for each in families], axis=-1),
            np.array([[each["next"][family] for family in FAMILIES] for each in families]),
            np.array([data["changes"][cue] for cue in CHANGE_CUES]),
            in_key,
            successions,
            vocabulary,
            data["kinds"],
        )


@cache
def fitted(name: str) -> Any:
    return json.loads((FITTED / f"{name}.json").read_text(encoding="utf-8"))


@cache
def model_for(idiom: str) -> ChordModel:
    """`folk`, `hymn` or `song`."""
    return ChordModel.from_json(fitted(idiom))
