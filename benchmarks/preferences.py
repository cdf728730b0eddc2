"""Switches off each hand-set number in composer/preferences.py, and prints its figure.

python -m benchmarks.preferences
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from itertools import islice, pairwise
from statistics import mean
from unittest.mock import patch

import numpy as np

import flowscore
from benchmarks import clashes
from benchmarks.melodies import CHORDS, downbeats_in_chord, flow_ratio, moves
from benchmarks.traits import as_tune, faults, statistics
from benchmarks.words import stress_gains
from flowscore.composer import preferences
from flowscore.composer.fill import fill
from flowscore.composer.rhythm import lattice
from flowscore.music.lyrics import MELISMA
from flowscore.music.piece import Piece
from flowscore.style.rhythm.examples import with_bars_open

TAKES = 60
WORDS = 'lyrics "Beyond the remembering hill" | "Through meadows of barley again"'
LILTING = f"{WORDS}\nstyle song\ntime 6/8"
PLAIN = "bars 16"
Figure = Callable[[], float]


def over(spec: str, measure: Callable[[Piece], float]) -> Figure:
    return lambda: mean(measure(flowscore.compose(spec, take=take)) for take in range(TAKES))


def fault(name: str, spec: str = PLAIN) -> Figure:
    return over(spec, lambda piece: faults(as_tune(piece))[name])


def trait(name: str, spec: str = PLAIN) -> Figure:
    return over(spec, lambda piece: statistics(as_tune(piece))[name])


def uneven_phrases(piece: Piece) -> float:
    return any(round((b - a) / 4) % 2 for a, b in pairwise(piece.phrase_starts))


def dithering(piece: Piece) -> float:
    tones = piece.tones
    return mean(len(set(tones[start : start + 12])) <= 3 for start in range(len(tones) - 11))


def held_again(piece: Piece) -> float:
    return sum(b.lyric == MELISMA and a.pitch == b.pitch for a, b in pairwise(piece.notes))


def clashing(shortest: float) -> float:
    times = np.zeros(2)
    for _, song, bars in islice(clashes.passages(), 40):
        notes = fill(replace(with_bars_open(song, bars.start, len(bars)), density="medium")).notes
        new = [(float(n.offset), float(n.end), n.pitch.midi) for n in notes if not n.given]
        times += clashes.clash(song, bars, new, shortest)
    return times[0] / times[1]


def forget_odds() -> None:
    """These are cached with the preferences worked in."""
    lattice._syllable_tables.cache_clear()
    lattice._placement_weights.cache_clear()


CASES: list[tuple[dict[str, object], str, Figure]] = [
    (
        {"RARE_THRESHOLD": 99, "RARE_THRESHOLD_IN_RHYTHM": 99},
        "turns after leaps",
        trait("turns after leaps"),
    ),
    ({"FORM_SHARPNESS": 1}, "tunes with an uneven phrase", over(PLAIN, uneven_phrases)),
    ({"RHYTHM_SHARPNESS": 1}, "bar rhythms copied", trait("bar rhythms copied")),
    ({"PITCH_SHARPNESS": 1}, "steps", over(PLAIN, lambda p: moves(p.tones)["steps"])),
    ({"STYLE_SHARPNESS": {}}, "accidentals", trait("accidentals")),
    ({"DITHERING": (0, 0, 0)}, "twelve notes on three tones", over(PLAIN, dithering)),
    ({"RETURN": 0}, "figures again", over(PLAIN, lambda p: moves(p.tones)["figures again"])),
    ({"UNSINGABLE": 0}, "unsingable in minor, %", fault("unsingable intervals", "key Am\nbars 16")),
    ({"CADENCE": 0}, "weak endings in jigs, %", fault("weak ending", "style jig")),
    (
        {"OTHER_OCTAVE": 0},
        "last note in a reel's range",
        trait("last note in the range", "style reel"),
    ),
    ({"TRIES_FOR_A_FIRM_ENDING": 0}, "weak endings in 5/4, %", fault("weak ending", "time 5/4")),
    ({"DOWNBEAT_OFF_CHORD": 0.0}, "downbeats in the chord", over(CHORDS, downbeats_in_chord)),
    ({"SEMITONE_CLASH": 0}, "long notes' time in a clash", lambda: clashing(1)),
    ({"FALSE_RELATION": 0}, "all notes' time in a clash", lambda: clashing(0)),
    (
        {"STRESS_NOT_STRONGER": 0, "STRESS_WEAKER": 0},
        "stresses on the stronger place",
        over(LILTING, lambda p: mean(gain > 0 for gain in stress_gains(p.bars, p.notes))),
    ),
    (
        {"MELISMA_SHARPNESS": 1},
        "melismas",
        over(WORDS, lambda p: mean(n.lyric == MELISMA for n in p.notes)),
    ),
    ({"REPEAT_IN_MELISMA": 0}, "repeats under a slur", over(WORDS, held_again)),
    ({"SECOND_HIGH_POINT": 0}, "top notes in an arch", trait("top notes", "contour arch\nbars 16")),
    (
        {"FLOW_POWERS": {0: 0, 1: 0}},
        "flow share at flow 1",
        over("flow 1", lambda p: flow_ratio(p.tones)),
    ),
]

if __name__ == "__main__":
    print(f"{'':44}{'':32}{'with':>8}{'without':>9}")
    for changes, name, figure in CASES:
        usual = figure()
        with ExitStack() as stack:
            for constant, value in changes.items():
                stack.enter_context(patch.object(preferences, constant, value))
            forget_odds()
            print(f"{', '.join(changes):44}{name:32}{usual:8.3f}{figure():9.3f}", flush=True)
        forget_odds()
