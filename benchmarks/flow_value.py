"""What flow adds to predicting the next pitch and to finding the key.

    python -m benchmarks.flow_value [--essen]

Each row is a log-linear model of a few weights, with no flow, the paper's, or the fitted. The
weights come from the held-out tunes, which neither styles nor constants were fitted on: each half
of them is measured with the other's. With --essen, all of them give the weights for Essen's songs.
"""

from __future__ import annotations

import sys
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from flowscore.flow.model import FlowModel
from flowscore.flow.sequence import candidate_flows
from flowscore.music.draft import Draft
from flowscore.music.piece import bar_index
from flowscore.style.form.phrasing import estimate_phrases
from flowscore.style.pitch.facts import NoteFacts
from flowscore.style.pitch.prediction import predict
from flowscore.style.storage import models_of
from flowscore.style.tunes import excerpt, tones_of
from flowscore.tonality.features import melody_features
from flowscore.tonality.keys import estimate_keys
from flowscore.tonality.modes import PARENTS
from flowscore.tonality.passages import passages_of
from flowscore.tonality.weights import melody_fit
from training.corpus import family_of, load
from training.fit_keys import bare, possible_tonics, stated_tonic
from training.flow_prediction import (
    FLAGS,
    LEAST_FLOW,
    MOVES,
    SIZES,
    features,
    fit_weights,
    mixture,
    surprises,
)

MODELS = {"no flow": None, "paper": FlowModel(), "fitted": FlowModel.fitted()}
OPENING, LONGEST = 8, 64
"""In notes. Held-out tunes are cut to about the length of a folk song."""
ESSEN_SONGS = 400
"""They are in random order. Those with a variant in another collection are passed over."""
_STYLE_TERMS = ("contour", "key", "cadence", "motif")


class Choices(NamedTuple):
    """Some choices in one tune. Arrays are [choice, option, feature]."""

    others: np.ndarray
    flows: dict[str, np.ndarray]
    chosen: np.ndarray


def log_flows(tones: np.ndarray) -> dict[str, np.ndarray]:
    """[note after the first, move]; the last row is for a note beyond the end."""
    candidates = np.append(0, tones)[:, None] + MOVES
    return {
        name: np.log(candidate_flows(tones.tolist(), candidates, model)[1:].clip(LEAST_FLOW))
        for name, model in MODELS.items()
        if model
    }


def style_terms(draft: Draft, notes: int | None = None) -> np.ndarray:
    """[note after the first, move, term]: the scores of `folk`, all but its flow."""
    tones, facts = tones_of(draft), NoteFacts(draft, estimate_phrases(draft))
    verdicts = predict(models_of("folk"), facts, draft.model, tones, tones[:notes, None])
    scores = ([it.context.scores[term] for term in _STYLE_TERMS] for it in verdicts)
    terms = [np.stack(np.broadcast_arrays(*each), 3)[0, :, : len(MOVES)] for each in scores]
    return np.concatenate(terms)


def pitch_choices(draft: Draft) -> dict[str, Choices]:
    draft = replace(draft, harmony=())
    tones = tones_of(draft)
    flows, moves = log_flows(tones), np.diff(tones)
    flags, sizes = (np.tile(each, (len(moves), 1, 1)) for each in (FLAGS, SIZES))
    same = (tones[:-1, None] + MOVES)[:, :, None] == tones[:-1]
    heard = (same * np.tri(len(moves))[:, None]).sum(2)
    # In an opening, the key is guessed afresh from the notes before each one.
    guessed, in_key = [], {}
    for count in range(1, min(OPENING, len(tones))):
        bars = estimate_keys(_opening(draft, count)).bars
        if bars[0].key not in in_key:
            in_key[bars[0].key] = style_terms(replace(draft, bars=bars), OPENING)
        guessed.append(in_key[bars[0].key][count - 1])
    rows = {
        "flags for unison and octave": flags,
        "interval sizes": sizes,
        "interval sizes, and pitches heard": features(SIZES, heard > 0, np.log1p(heard)),
        "folk style": np.concatenate([style_terms(estimate_keys(draft)), flags], 2),
        "first eight: interval sizes": sizes[: OPENING - 1],
        "first eight: folk style, key guessed": np.concatenate([guessed, flags[: len(guessed)]], 2),
    }
    found = {}
    for name, others in rows.items():
        near = (abs(moves[: len(others)]) <= 12).nonzero()[0]
        own = {model: flow[near, :, None] for model, flow in flows.items()}
        found[name] = Choices(others[near], own, moves[near] + 12)
    return found


def _opening(draft: Draft, count: int) -> Draft:
    later = (replace(slot, pitch=None) for slot in draft.slots[count:])
    plain = bare(draft)
    return replace(plain, slots=(*plain.slots[:count], *later))


def _shortened(draft: Draft) -> Draft:
    last = bar_index(draft.bars, draft.slots[:LONGEST][-1].offset)
    return excerpt(draft, draft.bars[: last + 1])


def tonic_choices(draft: Draft, tonic: int) -> dict[str, Choices]:
    """Flow speaks by how it has liked each pitch class as the next note, counted from the tonic."""
    tones, notes = tones_of(draft), passages_of(bare(draft))[None].notes
    classes = (tones[:, None] + MOVES)[:, :, None] % 12 == np.arange(12)
    liking = {
        name: np.where(classes, flow[:, :, None], -np.inf).max(1)
        for name, flow in log_flows(tones).items()
    }
    above_tonic = (np.arange(12)[:, None] + np.arange(1, 12)) % 12
    found = {}
    for name, count in (("tonic", len(notes)), ("tonic from the first eight", OPENING)):
        cues = melody_features(notes[:count], opens=True, ends=count >= len(notes))
        fits = [[melody_fit(cues, note, mode) for mode in PARENTS] for note in range(12)]
        own = {model: each[:count].mean(0)[None, above_tonic] for model, each in liking.items()}
        # The pitch classes' shares stand beside it, lest flow get the credit for counting them.
        shares = np.bincount(tones[:count] % 12, minlength=12) / len(tones[:count])
        counted = np.sqrt(shares)[None, above_tonic]
        others = np.dstack([np.logaddexp.reduce(fits, 1)[None], counted])
        found[f"{name}: key finder"] = Choices(others, own, np.array([tonic]))
        found[f"{name}: pitch-class shares"] = Choices(counted, own, np.array([tonic]))
        found[f"{name}: nothing else"] = Choices(counted[..., :1] * 0, own, np.array([tonic]))
    return found


def measured(fitted: Sequence[Choices], judged: Sequence[Choices], model: str) -> np.ndarray:
    """[bits or whether the likeliest was right, choice]"""

    def joined(tunes: Sequence[Choices]) -> tuple[np.ndarray, np.ndarray]:
        terms = [np.dstack([it.others, it.flows.get(model, it.others[..., :0])]) for it in tunes]
        return np.concatenate(terms), np.concatenate([it.chosen for it in tunes])

    terms, chosen = joined(judged)
    scores = terms @ fit_weights(*joined(fitted), ridge=0.5)
    return np.array([surprises(scores, chosen), scores.argmax(1) == chosen])


def table(heading: str, known: list[dict[str, Choices]], unseen: list[dict[str, Choices]]) -> None:
    print(f"\n{heading + '; bits, and how often right':52}", *(f"{name:>14}" for name in MODELS))
    for row in known[0]:
        own = [tune[row] for tune in known]
        halves = [(own[::2], own[1::2]), (own[1::2], own[::2])]
        splits = [(own, [tune[row] for tune in unseen])] if unseen else halves
        cells = (np.hstack([measured(*split, name) for split in splits]).mean(1) for name in MODELS)
        print(f"{row:52}", *(f"{bits:7.3f}{right:7.1%}" for bits, right in cells), flush=True)


def main() -> None:
    drafts = mixture(held_out=True)
    pitches = [pitch_choices(_shortened(draft)) for draft in drafts]
    table(f"{len(pitches)} held-out tunes", pitches, [])
    stated = ((draft, possible_tonics(draft)) for draft in drafts)
    tonics = [
        tonic_choices(draft, *possible)
        for draft, possible in stated
        if len(possible) == len({bar.sharps for bar in draft.bars}) == 1
    ]
    table(f"{len(tonics)} held-out tunes", tonics, [])
    if "--essen" in sys.argv:
        songs = [tune.draft for tune in load("essen") if family_of(tune) == tune.name][:ESSEN_SONGS]
        heading = f"{len(songs)} Essen songs"
        table(heading, pitches, [pitch_choices(bare(song)) for song in songs])
        table(heading, tonics, [tonic_choices(song, stated_tonic(song)) for song in songs])


if __name__ == "__main__":
    main()
