"""Scores a key by the evidence that the fitted melody weights miss: chords, rules and a lone tone.

Scores are in nats (natural log probability), like the melody's, to which they are added. Their
sizes are set by judgement, not fitted. Notes are pitch classes, from 0 for C.

Rules are the user's constraints on the melody: the notes to `avoid`, the `only` notes to use, its
`range`, the notes to `start` and `end` on, and whether it must be `diatonic`.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from flowscore.music.chord import Harmony
from flowscore.music.draft import Rules
from flowscore.music.key import Key
from flowscore.music.pitch import Pitch, PitchClass
from flowscore.tonality.features import MelodyNote
from flowscore.tonality.modes import scale_semitones

# Degrees, in semitones above a tonic or a root.
_MINOR_THIRD, _MAJOR_THIRD, _FOURTH, _FIFTH, _FLAT_SEVENTH, _LEADING_NOTE = 3, 4, 5, 7, 10, 11

# Chords. The first three are multiplied by the chord's share of all the chords.
_TONIC_CHORD = 5
_DOMINANT_CHORD = 2
_FOREIGN_NOTE_COST = 7
_CADENCE = 0.5
_CADENCE_WITH_SEVENTH = 1.5
_FIRST_CHORD = 2.0
_FIRST_BLUES_CHORD = 10.0
_LAST_CHORD = 2.5
_LAST_OPEN_CHORD = 1.0
"""In place of _LAST_CHORD where the melody's end is yet to be composed. It is less, because such
chords may just repeat until the bars run out."""

# The first note.
_STARTS_ON_TONIC = 2.4
_START_FALLOFF = 1.3
"""The power of the number of notes by which that evidence shrinks."""

# Rules.
_BROKEN_RULE_COST = 30.0
"""The cost of a key in which a rule could not be kept, or would lose the tonic."""
_LISTED_FOREIGN_NOTE_COST = 5
_TONIC_LISTED_FIRST = 5.0
_FIFTH_LISTED = 1.0
_RANGE_LIMIT = 0.2
_CHROMATIC_NOTE_COST = 4
_ENDS_ON_TONIC, _ENDS_ON_THIRD, _ENDS_ON_FIFTH = 7.0, 2.0, 2.5


class _Chord(NamedTuple):
    root: int
    members: frozenset[int]
    """All its notes, the root included."""

    def has(self, degree: int, above: int) -> bool:
        """Return whether it has the note `degree` semitones above another."""
        return (above + degree) % 12 in self.members


class Progression:
    """The chords of a passage, counted once so that any key can be tried against them.

    `ends` says whether the passage holds the melody's last note, and that note is given.
    """

    def __init__(self, harmony: Sequence[Harmony], *, ends: bool) -> None:
        # A chord's first member is its root. A change with no members is "no chord".
        chords = [
            _Chord(change.members[0].semitone, frozenset(note.semitone for note in change.members))
            for change in harmony
            if change.members
        ]
        self._chords = chords
        self._shares = {chord: count / len(chords) for chord, count in Counter(chords).items()}
        self._moves = set(pairwise(chord for chord, _ in groupby(chords)))
        # In a blues every chord is a dominant seventh, so the first is no dominant but the tonic.
        is_blues = len(self._shares) > 2 and all(
            chord.has(_MAJOR_THIRD, chord.root) and chord.has(_FLAT_SEVENTH, chord.root)
            for chord in self._shares
        )
        self._first_chord_score = _FIRST_BLUES_CHORD if is_blues else _FIRST_CHORD
        self._last_chord_score = _LAST_CHORD if ends else _LAST_OPEN_CHORD

    def fit(self, key: Key) -> float:
        """Score a key by its tonic and dominant chords, its cadences, and the first and last."""
        if not self._chords:
            return 0.0
        score = 0.0
        for chord, share in self._shares.items():
            score += share * _chord_fit(chord, key)
        cadences = [a for a, b in self._moves if _is_dominant(a, key) and _is_tonic(b, key)]
        # The dominant's seventh is the key's fourth.
        if any(dominant.has(_FOURTH, key.tonic.semitone) for dominant in cadences):
            score += _CADENCE_WITH_SEVENTH
        elif cadences:
            score += _CADENCE
        if _is_tonic(self._chords[0], key):
            score += self._first_chord_score
        if self._chords[-1].root == key.tonic.semitone:
            score += self._last_chord_score
        return score


def _is_tonic(chord: _Chord, key: Key) -> bool:
    tonic = key.tonic.semitone
    wrong_third = _MAJOR_THIRD if key.has_minor_third else _MINOR_THIRD
    return chord.root == tonic and not chord.has(wrong_third, tonic)


def _is_dominant(chord: _Chord, key: Key) -> bool:
    tonic = key.tonic.semitone
    return chord.root == (tonic + _FIFTH) % 12 and chord.has(_LEADING_NOTE, tonic)


def _chord_fit(chord: _Chord, key: Key) -> int:
    """Score one chord in a key. A dominant's leading note is not foreign, even in minor."""
    foreign = chord.members - scale_semitones(key.sharps)
    score = 0
    if _is_tonic(chord, key):
        score = _TONIC_CHORD
    elif _is_dominant(chord, key):
        score = _DOMINANT_CHORD
        foreign -= {(key.tonic.semitone + _LEADING_NOTE) % 12}
    return score - _FOREIGN_NOTE_COST * len(foreign)


def opening_fit(notes: Sequence[MelodyNote], key: Key) -> float:
    """Score a key by whether a short melody starts on its tonic.

    Real tunes open on the fifth as often as not, but a user who gives only a tone or two usually
    starts on the tonic.
    """
    starts_on_tonic = bool(notes) and notes[0].pitch_class == key.tonic.semitone
    return _STARTS_ON_TONIC / len(notes) ** _START_FALLOFF if starts_on_tonic else 0.0


def rules_fit(rules: Rules, key: Key, *, composes_last_note: bool) -> float:
    """Score a key by the `avoid`, `only`, `range`, `start` and `end` rules.

    `composes_last_note` says whether the melody's last note lies in this key and is yet to be
    composed. Only then does the `end` rule count.
    """
    tonic = key.tonic.semitone
    score = 0.0
    if any(note.semitone == tonic for note in rules.avoid):
        score -= _BROKEN_RULE_COST
    if rules.only:
        score -= _only_cost(rules.only, key, diatonic=rules.diatonic)
        score += _only_fit(rules.only, tonic)
    if rules.range:
        low, high = (round(limit.midi) for limit in rules.range)
        lowest_tonic = low + (tonic - low) % 12
        if lowest_tonic > high:
            score -= _BROKEN_RULE_COST
        score += _range_fit({low % 12, high % 12}, key)

    scale = scale_semitones(key.sharps)
    chromatic_cost = _BROKEN_RULE_COST if rules.diatonic else _CHROMATIC_NOTE_COST
    if rules.start:
        start = _semitone(rules.start)
        if start not in scale:
            score -= chromatic_cost
        if start == tonic:
            score += _STARTS_ON_TONIC
    if rules.end and composes_last_note:
        end = _semitone(rules.end)
        if end not in scale:
            score -= chromatic_cost
        third = _MINOR_THIRD if key.has_minor_third else _MAJOR_THIRD
        by_degree = {0: _ENDS_ON_TONIC, third: _ENDS_ON_THIRD, _FIFTH: _ENDS_ON_FIFTH}
        score += by_degree.get((end - tonic) % 12, 0)
    return score


def _only_cost(only: Sequence[PitchClass], key: Key, *, diatonic: bool) -> float:
    """Return the cost of an `only` rule that lists notes outside a key, or leaves out its tonic."""
    tonic = key.tonic.semitone
    allowed = {note.semitone for note in only}
    foreign = allowed - scale_semitones(key.sharps)
    if key.mode == "minor" and not diatonic:
        foreign.discard((tonic + _LEADING_NOTE) % 12)
    cost = _LISTED_FOREIGN_NOTE_COST * len(foreign)
    return cost if tonic in allowed else cost + _BROKEN_RULE_COST


def _only_fit(only: Sequence[PitchClass], tonic: int) -> float:
    """Score a tonic by an `only` rule. People list a scale from its tonic, and with its fifth."""
    score = 0.0
    if only[0].semitone == tonic:
        score += _TONIC_LISTED_FIRST
    if any(note.semitone == (tonic + _FIFTH) % 12 for note in only):
        score += _FIFTH_LISTED
    return score


def _range_fit(limits: set[int], key: Key) -> float:
    """Score a key by a range's limits: well if both are its tonic, badly if they are foreign."""
    if limits == {key.tonic.semitone}:
        return _RANGE_LIMIT
    return -_RANGE_LIMIT * len(limits - scale_semitones(key.sharps))


def _semitone(note: Pitch | PitchClass) -> int:
    return note.pitch_class.semitone if isinstance(note, Pitch) else note.semitone
