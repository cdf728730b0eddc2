"""Fits everything in flowscore/composer/harmony/fitted/, on the tunes that are not held out.

    python -m training.fit_harmony

`song` learns from the symbols of lead sheets, and `hymn` from the chords that four-part hymns
and carols sound. `folk` learns from the same settings heard at a slower rate, and from the lead
sheets with plain chords.
"""

from __future__ import annotations

import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import numpy as np
from sklearn.linear_model import LogisticRegression

from flowscore.composer.harmony.choir_events import choir_cuts
from flowscore.composer.harmony.chords import kind_keys
from flowscore.composer.harmony.evidence import fit_to_notes
from flowscore.composer.harmony.features import features_of
from flowscore.composer.harmony.idioms import idiom_features
from flowscore.composer.harmony.model import FITTED, MODES, ChordModel
from flowscore.composer.harmony.part_writing import RANGES, ROLES, WIDEST_MOVE
from flowscore.composer.harmony.search import cheapest_path
from flowscore.composer.harmony.steps import ChordStep, felt_metre, steps_of, sung_steps
from flowscore.composer.harmony.vocabulary import (
    CHORD_COUNT,
    DIMINISHED,
    FAMILIES,
    NAMES,
    above_tonic,
    chord_at,
    index_of,
)
from flowscore.composer.harmony.voicing import member
from flowscore.music.draft import Draft
from flowscore.music.metre import BEAT, STRONG_BEAT
from flowscore.music.piece import Note, Piece
from flowscore.tonality.keys import estimate_keys
from training.chord_field import LabelledRun, fit
from training.corpus import is_held_out, load

RAREST = {"song": 0.001, "hymn": 0.002, "folk": 0.006}
"""The least share of a mode's steps that earns a chord its place in the vocabulary."""
RICHER_KINDS = {
    "major": ("major-sixth", "major-seventh"),
    "minor": ("minor-sixth", "minor-seventh"),
    "dominant": ("dominant-ninth",),
    "diminished": ("diminished-seventh", "half-diminished"),
}
FEWEST_EXAMPLES = 8
LONGEST_PASSAGE = 160


class Example(NamedTuple):
    piece: Piece
    steps: list[ChordStep]
    chords: list[int | None]
    """For each step, above C."""


def piece_of(draft: Draft) -> Piece:
    """A score's melody, with keys from its notes and any harmony that it has."""
    bars = estimate_keys(draft).bars
    notes = tuple(Note(0, s.offset, s.duration, s.pitch, True, lyric=s.lyric) for s in draft.slots)
    return Piece(bars, notes, bars[0].key, harmony=draft.harmony, parts=draft.parts)


def has_four_parts(draft: Draft) -> bool:
    return sum(3 * len(voice.notes) > len(draft.slots) for voice in draft.parts) == 3


def training(*collections: str) -> list[Draft]:
    return [tune.draft for name in collections for tune in load(name) if not is_held_out(tune)]


def from_symbols(piece: Piece) -> Example:
    symbols = piece.harmony
    steps = sung_steps(steps_of(replace(piece, harmony=())))
    offsets = [float(each.offset) for each in symbols]
    # A symbol that comes half a beat late or less is counted from the beat.
    found = np.searchsorted(offsets, [float(step.offset + step.end) / 2 for step in steps], "right")
    chords = [symbols[number - 1].chord if number else None for number in found]
    steps = [
        replace(step, harmony=symbols[number - 1] if number else None)
        for step, number in zip(steps, found, strict=True)
    ]
    return Example(piece, steps, [chord and index_of(chord) for chord in chords])


def from_parts(piece: Piece, is_slow: bool) -> Example:
    """The chords that the parts sound; if slow, those that a guitarist would strum to them."""
    piece = replace(piece, harmony=())
    steps = sung_steps(steps_of(piece, () if is_slow else choir_cuts(piece)))
    fits = fit_to_notes(steps, [note for voice in piece.voices for note in voice.notes])
    costs, changes = [], []
    for step, row in zip(steps, fits, strict=True):
        beats = felt_metre(step.bar).beats
        is_strong = step.level <= STRONG_BEAT or (step.level == BEAT and len(beats) == 2)
        changes.append((1.5 if is_strong else 7.0) if is_slow else 0.15)
        weight = (1.3 if is_strong else 0.8) if is_slow else 1.0
        costs.append(-weight * row)

    def link(place: int, before: np.ndarray, after: np.ndarray) -> np.ndarray:
        return changes[place + 1] * (before != after)

    return Example(piece, steps, list(cheapest_path(costs, link, range(len(steps)), beam=6)))


def passages_of(example: Example, vocabularies: Sequence[np.ndarray]) -> Iterator[LabelledRun]:
    """It is cut where the key changes, and around any chord outside the vocabulary."""
    cues = features_of(example.steps, example.piece)
    in_key = cues.in_key
    chords = np.array(
        [
            -1 if chord is None else above_tonic(chord, step.key)
            for chord, step in zip(example.chords, example.steps, strict=True)
        ]
    )

    def stretch(place: int) -> tuple:
        key = example.steps[place].key
        is_known = key.mode in MODES and chords[place] in vocabularies[MODES.index(key.mode)]
        return key, is_known, place // LONGEST_PASSAGE

    for (key, is_known, _), group in groupby(range(len(chords)), stretch):
        if is_known and len(rows := list(group)) > 1:
            columns = (cues.notes, in_key, cues.changes, chords)
            yield LabelledRun(MODES.index(key.mode), *(column[rows] for column in columns))


def fit_idiom(idiom: str, examples: Sequence[Example]) -> ChordModel:
    counts = np.zeros((len(MODES), CHORD_COUNT))
    for example in examples:
        for chord, step in zip(example.chords, example.steps, strict=True):
            if chord is not None and step.key.mode in MODES:
                counts[MODES.index(step.key.mode), above_tonic(chord, step.key)] += 1
    if idiom == "folk":
        counts[:, DIMINISHED::4] = 0
    vocabularies = [np.flatnonzero(row > max(RAREST[idiom] * row.sum(), 20)) for row in counts]
    model = fit([p for each in examples for p in passages_of(each, vocabularies)], vocabularies)
    return replace(model, kinds=usual_kinds(examples) if idiom == "song" else {})


def usual_kinds(examples: Iterable[Example]) -> dict[str, str]:
    """The commonest kind of each chord, and under which melody notes another is commoner."""
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for example in examples:
        for chord, group in groupby(example.steps, lambda step: step.chord):
            if chord:
                family = FAMILIES[index_of(chord) % 4]
                for entry in kind_keys(index_of(chord), list(group)):
                    counts[entry][chord.kind if chord.kind in RICHER_KINDS[family] else family] += 1
    usual = {
        entry: kinds.most_common(1)[0][0]
        for entry, kinds in sorted(counts.items())
        if kinds.total() >= FEWEST_EXAMPLES
    }
    general = {entry: kind for entry, kind in usual.items() if entry.count(" ") == 1}
    return {
        entry: kind
        for entry, kind in usual.items()
        if (kind not in FAMILIES if entry in general else kind != general[entry.rpartition(" ")[0]])
    }


def choir_habits(examples: Iterable[Example]) -> dict[str, Any]:
    """Costs from counts: each voice's heights and moves, and each chord's bass and doubling."""
    floor, ceiling = RANGES["Bass"][0], RANGES["Alto"][1]
    heights, moves = np.ones((3, ceiling - floor + 1)), np.ones((3, 2 * WIDEST_MOVE + 1)) / 4
    basses: dict[str, np.ndarray] = defaultdict(lambda: np.full(len(ROLES), 0.3))
    doublings = np.ones((len(FAMILIES), len(ROLES), 3))
    for piece, steps, chords in examples:
        sounding = defaultdict(list)
        for note in (note for voice in piece.voices for note in voice.notes):
            sounding[note.offset].append(note.pitch.key_number)
        rows = [sorted(sounding[step.offset], reverse=True) for step in steps]
        for before, row in pairwise(rows):
            if len(before) == len(row) == 4:
                leaps = np.clip(np.subtract(row, before)[1:], -WIDEST_MOVE, WIDEST_MOVE)
                moves[range(3), leaps + WIDEST_MOVE] += 1
        for step, index, row in zip(steps, chords, rows, strict=True):
            chord = chord_at(index, step.key, FAMILIES[index % 4])
            members = [member(chord, role) for role in ROLES]
            if len(row) != 4 or any(key % 12 not in members for key in row):
                continue
            heights[range(3), np.clip(row[1:], floor, ceiling) - floor] += 1
            roles = [members.index(key % 12) for key in row]
            mode = MODES[step.key.has_minor_third]
            for name in (f"{mode} {NAMES[above_tonic(index, step.key)]}", chord.kind):
                basses[name][roles[-1]] += 1
            doublings[index % 4, roles[-1]] += [roles.count(role) > 1 for role in range(3)]

    def costs(counts: np.ndarray) -> list:
        return np.log(counts.max(axis=-1, keepdims=True) / counts).round(1).tolist()

    return {
        "heights": dict(zip(RANGES, costs(heights), strict=True)),
        "moves": dict(zip(RANGES, costs(moves), strict=True)),
        "basses": {name: costs(row) for name, row in sorted(basses.items()) if row.sum() > 40},
        "doublings": dict(zip(FAMILIES, costs(doublings), strict=True)),
    }


def idiom_weights(songs: Sequence[Piece], others: Sequence[Piece]) -> dict[str, float]:
    traits = [idiom_features(piece) for piece in (*songs, *others)]
    rows = [list(each.values()) for each in traits]
    regression = LogisticRegression(
        C=10, fit_intercept=False, class_weight="balanced", max_iter=999
    )
    regression.fit(rows, [True] * len(songs) + [False] * len(others))
    return dict(zip(traits[0], regression.coef_[0].round(2).tolist(), strict=True))


def is_plain(example: Example) -> bool:
    """Whether a lead sheet keeps nearly always to I, ii, IV, V and vi, or their like in minor."""
    fits = [
        all(note in step.key.scale for note in step.chord.members)
        or step.chord.root == step.key.scale[4]
        for step in example.steps
        if step.chord
    ]
    return bool(fits) and np.mean(fits) > 0.85


def write(name: str, data: dict[str, Any]) -> None:
    """A row of numbers takes one line."""
    text = re.sub(
        r"\[[^][{}\"]*\]", lambda row: "".join(row[0].split()), json.dumps(data, indent=1)
    )
    FITTED.mkdir(exist_ok=True)
    (FITTED / f"{name}.json").write_text(text + "\n", encoding="utf-8")
    print(f"{name}.json: {len(text):,} bytes", flush=True)


def main() -> None:
    sheets = [from_symbols(piece_of(draft)) for draft in training("lead-sheets")]
    settings = [piece_of(draft) for draft in training("hymns", "songs") if has_four_parts(draft)]
    hymns = [from_parts(piece, is_slow=False) for piece in settings]
    plain = list(filter(is_plain, sheets))
    folk = [from_parts(piece, is_slow=True) for piece in settings] + plain
    print(f"{len(sheets)} lead sheets, {len(plain)} of them plain; {len(hymns)} four-part settings")
    for idiom, examples in (("song", sheets), ("hymn", hymns), ("folk", folk)):
        write(idiom, fit_idiom(idiom, examples).to_json())
    write("choir", choir_habits(hymns))
    tunes = [piece_of(draft) for draft in training("oneills", "ryans")[::8]]
    write("idioms", idiom_weights([each.piece for each in sheets], [*settings, *tunes]))


if __name__ == "__main__":
    main()
