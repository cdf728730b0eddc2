"""Fits the weights of key inference, and writes flowscore/tonality/weights.json.

    python -m training.fit_keys

It is a conditional logit over the keys that inference would consider. One family of tunes in five
is kept out, for benchmarks.keys to measure on.
"""

from __future__ import annotations

import json
import random
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from statistics import median
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from flowscore.files import write_atomically
from flowscore.flow.arrays import Floats
from flowscore.music.draft import Draft
from flowscore.music.key import Key
from flowscore.tonality.features import Features, MelodyNote, melody_features
from flowscore.tonality.modes import PARENTS, candidate_keys, degrees_in_parent, estimate_mode
from flowscore.tonality.passages import passages_of
from flowscore.tonality.weights import FILE, Weights
from training.corpus import LAST_AIR, is_held_out, load

SHARES = {
    "airs": 0.2,
    "dances": 0.15,
    "chorales": 0.1,
    "lead-sheets": 0.15,
    "songs": 0.25,
    "hymns": 0.15,
}
"""What each kind of tune counts for, however many there are. Most users write songs."""
PENALTY = 1e-4
PAIR_PENALTY = 4e-4
"""Ridge penalties: cues about two notes have many more weights to keep in check."""
KEYS = list(product(PARENTS, range(12)))


class Example(NamedTuple):
    cues: Features
    considered: list[bool]
    right: list[bool]
    weight: float


def tunes(kind: str, *, held_out: bool) -> list[Draft]:
    if kind in ("airs", "dances"):
        chosen = [
            t
            for t in load("oneills")
            if (int(t.name.partition("/")[2]) <= LAST_AIR) == (kind == "airs")
        ]
        chosen += [*load("ryans"), *load("airds")] if kind == "dances" else []
    else:
        chosen = load(kind)
    return [
        tune.draft
        for tune in chosen
        if is_held_out(tune) == held_out and len({bar.signature for bar in tune.draft.bars}) == 1
    ]


def stated_tonic(draft: Draft) -> int:
    bar = draft.bars[0]
    return (bar.key or Key.from_signature(bar.sharps)).tonic.semitone


def bare(draft: Draft) -> Draft:
    """The melody with no key, signature or chords."""
    bars = tuple(replace(bar, key=None, signature=None) for bar in draft.bars)
    return replace(draft, bars=bars, harmony=())


def possible_tonics(draft: Draft) -> set[int]:
    """Many files give only a signature, so the stated tonic is checked against the ending."""
    stated, notes = stated_tonic(draft), passages_of(bare(draft))[None].notes
    last = notes[-1].pitch_class
    roots = [change.members[0].semitone for change in draft.harmony if change.members]
    if last == stated or roots[-1:] == [stated]:
        return {stated}
    time = [sum(note.inter_onset for note in notes if note.pitch_class == pc) for pc in range(12)]
    degree = (last - stated) % 12
    if roots[-1:] == [last] and len(roots) > 8:
        return {last}
    if degree in (3, 4) or (degree == 7 and time[stated] > time[(last + 7) % 12]):
        return {stated}
    if degree in (2, 9) and notes[-1].inter_onset >= 2 * median(note.inter_onset for note in notes):
        return {last}
    return {stated, last, Key.from_signature(draft.bars[0].sharps, "minor").tonic.semitone}


def excerpts(
    notes: list[MelodyNote], rng: random.Random
) -> Iterator[tuple[list[MelodyNote], bool, float]]:
    """A tune as users might give it: the notes, whether they claim to end it, and a weight."""
    usual = median(note.inter_onset for note in notes)
    pauses = [index + 1 for index, note in enumerate(notes[:-1]) if note.inter_onset >= 2 * usual]
    yield notes, True, 1.0
    # The first and last strains alone are as long as a song, and the first may end open.
    for stop in [stop for stop in pauses if 24 <= stop <= 64][-1:]:
        yield notes[:stop], True, 0.12
    for start in [start for start in pauses if 24 <= len(notes) - start <= 64][:1]:
        yield notes[start:], True, 0.25
    yield notes[: rng.randint(1, 8)], rng.random() < 0.5, 0.5
    yield notes[: rng.randint(9, 40)], False, 0.3


def examples(draft: Draft, weight: float, rng: random.Random) -> Iterator[Example]:
    tonics, notes = possible_tonics(draft), passages_of(bare(draft))[None].notes
    whole = _use(notes)
    # Where a tune has both thirds equally, or neither, either parent is right.
    parents = [
        (parent, tonic)
        for tonic in tonics
        for parent, third, other in (("major", 4, 3), ("minor", 3, 4))
        if whole[(tonic + third) % 12] >= whole[(tonic + other) % 12]
    ]
    truths = {(estimate_mode(tonic, parent, whole), tonic): parent for parent, tonic in parents}
    for part, ends, share in excerpts(notes, rng):
        shown = candidate_keys(_use(part))
        accepted = [key if key in shown else (parent, key[1]) for key, parent in truths.items()]
        considered, right = ([key in keys for key in KEYS] for keys in (shown, accepted))
        typed = [MelodyNote(note.key_number) for note in part]
        for heard, portion in ((part, 0.6), (typed, 0.4)):
            cues = melody_features(heard, opens=True, ends=ends)
            yield Example(cues, considered, right, weight * share * portion)


def _use(notes: Sequence[MelodyNote]) -> list[int]:
    classes = [note.pitch_class for note in notes]
    return [classes.count(pc) for pc in range(12)]


def fit(data: Sequence[Example]) -> Weights:
    sizes = dict(sorted({name: len(about) for e in data for name, about in e.cues}.items()))
    places = [(name, about) for name, n in sizes.items() for about in product(range(12), repeat=n)]
    column = {place: index for index, place in enumerate(places)}
    values = np.zeros((len(data), len(places) + 1), dtype=np.float32)
    values[:, -1] = 1
    for row, example in enumerate(data):
        values[row, [column[place] for place in example.cues]] = list(example.cues.values())
    # For each key, the weight that each column takes: major's, then minor's, then the modes'.
    slots = np.empty((len(places) + 1, len(KEYS)), dtype=int)
    for index, (mode, tonic) in enumerate(KEYS):
        degree, first = degrees_in_parent(tonic, mode), len(places) * (PARENTS[mode] == "minor")
        turned = (column[name, tuple(degree[pc] for pc in about)] for name, about in places)
        slots[:, index] = [*(first + at for at in turned), 2 * len(places) + index // 12]
    considered = np.array([example.considered for example in data])
    right = np.array([example.right for example in data])
    weight = np.array([example.weight for example in data])
    weight /= weight.sum()
    by_place = [PENALTY if len(about) == 1 else PAIR_PENALTY for _, about in places]
    penalty = np.array([*by_place, *by_place, *[PENALTY] * len(PARENTS)])

    def loss(weights: Floats) -> tuple[float, Floats]:
        scores = (values @ weights[slots].astype(np.float32)).astype(float)
        odds = np.exp(scores - scores.max(axis=1, keepdims=True))
        every, good = ((odds * mask).sum(axis=1, keepdims=True) for mask in (considered, right))
        excess = odds * (considered / every - right / good)
        slopes = values.T @ (excess * weight[:, None]).astype(np.float32)
        gradient = np.bincount(slots.ravel(), slopes.ravel(), len(weights)) + penalty * weights
        return float(weight @ np.log(every / good)[:, 0] + penalty @ weights**2 / 2), gradient

    found = minimize(loss, np.zeros(len(penalty)), jac=True, method="L-BFGS-B", tol=1e-6).x
    modes = found[-len(PARENTS) :] - found[-len(PARENTS)]
    return {
        "modes": dict(zip(PARENTS, modes.round(2).tolist(), strict=True)),
        "cues": {
            parent: {
                name: found[first + column[name, (0,) * n] :][: 12**n].round(2).tolist()
                for name, n in sizes.items()
            }
            for parent, first in (("major", 0), ("minor", len(places)))
        },
    }


def main() -> None:
    rng = random.Random(0)
    data: list[Example] = []
    for kind, share in SHARES.items():
        drafts = tunes(kind, held_out=False)
        data += (e for draft in drafts for e in examples(draft, share / len(drafts), rng))
    text = json.dumps(fit(data)).replace("], ", "],\n").replace("}, ", "},\n")
    write_atomically(FILE, f"{text}\n".encode())
    print(f"Fitted on {len(data)} excerpts, and wrote {FILE.name}")


if __name__ == "__main__":
    main()
