"""Extracts the features of a melody that tell its key.

A feature has a name and is about one or two pitch classes, such as ("downbeat", (7,)) for G on
downbeats, or ("move", (11, 0)) for B going to C. To score a key, `weights` turns those pitch
classes into degrees of the key, and multiplies each feature's value by a fitted weight.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from math import sqrt
from statistics import median
from typing import NamedTuple

_PitchClasses = tuple[int, ...]
Features = dict[tuple[str, _PitchClasses], float]
"""The value of each feature, by its name and the pitch classes that it is about."""

_HALF_CONFIDENCE_NOTES = 12
"""With this many notes, a melody's statistics count half as much as those of a very long one."""
_PAUSE = 1.9
"""A note that lasts this many times as long as the median is taken to end a phrase."""
_LONGEST_WAIT = 4
"""No note counts as longer than this many times the median."""
_SMOOTHING = 3
"""Added to the number of downbeats or pauses, so that just one or two count for little."""


class MelodyNote(NamedTuple):
    """A note, reduced to what bears on the key."""

    key_number: int
    """Its MIDI number."""
    inter_onset: float = 1.0
    """The time until the next note, or its own length if it is the last."""
    on_downbeat: bool = False
    follows: bool = True
    """Whether it comes straight after the note before, with none still to be composed between."""

    @property
    def pitch_class(self) -> int:
        return self.key_number % 12


def melody_features(notes: Sequence[MelodyNote], *, opens: bool, ends: float) -> Features:
    """Return the features of some notes of a melody.

    `opens` says whether the first of them is the melody's first note. `ends`, from 0 to 1, says
    how far the last of them counts as its close.
    """
    if not notes:
        return {}
    confidence = len(notes) / (len(notes) + _HALF_CONFIDENCE_NOTES)
    # A few notes may well stop anywhere, so the last note counts only as the melody grows.
    finality = ends * len(notes) ** 2 / (len(notes) ** 2 + _HALF_CONFIDENCE_NOTES**2)

    features: Features = {("present", (note.pitch_class,)): 1 - confidence for note in notes}
    key_numbers = [note.key_number for note in notes]
    features["lowest", (min(key_numbers) % 12,)] = confidence
    features["highest", (max(key_numbers) % 12,)] = confidence

    moves = [(a.pitch_class, b.pitch_class) for a, b in pairwise(notes) if b.follows]
    moves = [(first, second) for first, second in moves if first != second]
    features |= _shares("move", ((move, 1.0) for move in moves), confidence)
    if opens and moves:
        features["first move", moves[0]] = 1.0
    if finality != 0 and moves and notes[-1].follows:
        features["last move", moves[-1]] = finality

    # Tones that are typed with no rhythm come with equal lengths.
    has_rhythm = len({note.inter_onset for note in notes}) > 1
    if has_rhythm:
        return features | _rhythmic_features(notes, confidence, float(opens), finality)
    return features | _rhythmless_features(notes, confidence, float(opens), finality)


def _rhythmless_features(
    notes: Sequence[MelodyNote], confidence: float, opening: float, finality: float
) -> Features:
    """Return how often each pitch class comes, and which come first and last.

    `confidence`, `opening` and `finality`, each from 0 to 1, scale the features of all the notes,
    of the first and of the last.
    """
    features = _shares("count", (((note.pitch_class,), 1.0) for note in notes), confidence)
    features["first tone", (notes[0].pitch_class,)] = opening
    features["last tone", (notes[-1].pitch_class,)] = finality
    return features


def _rhythmic_features(
    notes: Sequence[MelodyNote], confidence: float, opening: float, finality: float
) -> Features:
    """Return how long each pitch class sounds, and which fall on downbeats, pauses and ends.

    The three scales are as in `_rhythmless_features`.
    """
    usual = median(note.inter_onset for note in notes)
    lengths = (
        ((note.pitch_class,), min(note.inter_onset, _LONGEST_WAIT * usual)) for note in notes
    )
    features = _shares("time", lengths, confidence)

    downbeats = [note for note in notes if note.on_downbeat]
    pauses = [
        a
        for a, b in pairwise(notes)
        if a.inter_onset >= _PAUSE * usual and a.inter_onset > b.inter_onset
    ]
    for name, chosen in (("downbeat", downbeats), ("pause", pauses)):
        for pitch_class, count in Counter(note.pitch_class for note in chosen).items():
            features[name, (pitch_class,)] = count / (len(chosen) + _SMOOTHING)

    first, last = notes[0], notes[-1]
    if not first.on_downbeat:
        features["upbeat", (first.pitch_class,)] = opening
    if downbeats:
        features["first downbeat", (downbeats[0].pitch_class,)] = opening
        features["last downbeat", (downbeats[-1].pitch_class,)] = finality
    # A dance that runs round again ends on a short note, often not the tonic. A song comes to rest.
    comes_to_rest = last.inter_onset >= _PAUSE * usual or last.on_downbeat
    features["long last" if comes_to_rest else "short last", (last.pitch_class,)] = finality
    return features


def _shares(
    name: str, amounts: Iterable[tuple[_PitchClasses, float]], confidence: float
) -> Features:
    """Total the amounts by pitch classes, and return a feature for each one's share of the whole.

    The value is the share's square root, because that a note is used at all says more than that
    it is used often.
    """
    totals: dict[_PitchClasses, float] = defaultdict(float)
    for pitch_classes, amount in amounts:
        totals[pitch_classes] += amount
    whole = sum(totals.values())
    return {
        (name, pitch_classes): confidence * sqrt(total / whole)
        for pitch_classes, total in totals.items()
    }
