"""Lists a chord's voicings for alto, tenor and bass, and prices them and the moves between them.

The costs come from the textbook's rules, whose weights stand in the code beside each rule, and from
habits counted in hymns, which are in fitted/choir.json. They are negative log probabilities, on the
scale of the chord model's scores, so the two add up.

Pitches are MIDI key numbers. A note's role is its number in the chord: 1, 3, 5 or 7. A tendency
note is one that should resolve: a leading note or a seventh.
"""

from __future__ import annotations

from dataclasses import dataclass, fields
from functools import cache, lru_cache
from itertools import combinations, product

import numpy as np

from flowscore.composer.harmony.model import fitted
from flowscore.composer.harmony.vocabulary import (
    DIMINISHED,
    DOMINANT,
    FAMILIES,
    MAJOR,
    family_of,
    index_of,
    name_in_key,
    root_of,
)
from flowscore.composer.harmony.voicing import are_parallel, by_importance, keys_between, member
from flowscore.flow.arrays import Floats, Ints
from flowscore.music.chord import Chord
from flowscore.music.key import Key

RANGES = {"Alto": (55, 74), "Tenor": (48, 69), "Bass": (40, 62)}
_ALTO, _BASS = 0, 2
"""Columns of a voicing, which has the voices in the order of RANGES."""
ROLES = (1, 3, 5, 7)
WIDEST_MOVE = 24
FORBIDDEN = 1000.0
_HABIT_WEIGHT = 0.6
"""The weight of the counted habits, which overlap: a voice's height also shows in its moves."""
_MISSING = {3: 10.0, 1: 10.0, 7: 7.0, 5: 2.5}
"""The cost of leaving out a note, by its role."""
_MISSING_ADDED_NOTE = 4.0
_MISSING_VITAL_NOTE = 7.0
"""The least that it costs to leave out one of the two notes that best identify a chord."""
_DOUBLED_TENDENCY = 12.0
_UNRESOLVED = 9.0
_NONE = -1
"""Stands in an array for a pitch class that the chord does not have."""
_CHROMATIC_STEP = 7
"""How far a note lies from its own sharp or flat on the line of fifths."""


@dataclass(frozen=True)
class Voicings:
    """Ways to sing under some notes of the melody, one to a row."""

    keys: Ints
    """The key numbers of alto, tenor and bass. Shape (rows, 3)."""
    spellings: Ints
    """Their places on the line of fifths. Shape (rows, 3)."""
    chords: Ints
    """The chord's index in the chord model. From here on, each row has one value."""
    members: Ints
    """A bit for each of the chord's pitch classes."""
    leading_notes: Ints
    """The pitch class that should rise, or -1."""
    sevenths: Ints
    """The pitch class that should fall, or -1."""
    bass_roles: Ints
    """1, 3, 5 or 7; 0 for a bass that the user named."""
    costs: Floats

    def __getitem__(self, rows: Ints) -> Voicings:
        return Voicings(*(getattr(self, column.name)[rows] for column in fields(self)))

    @classmethod
    def joined(cls, several: list[Voicings]) -> Voicings:
        return cls(
            *(
                np.concatenate([getattr(voicings, column.name) for voicings in several])
                for column in fields(cls)
            )
        )


@dataclass(frozen=True)
class SopranoMove:
    """The melody around a change of voicing."""

    last: int
    accented: frozenset[int]
    """The notes before `last` that the ear still holds: on the beat, and where the chord began."""
    next: int


@cache
def _habit_costs(name: str) -> Floats:
    """Return the costs counted in hymns for "heights" or "moves", with a row for each voice."""
    costs: Floats = np.array([fitted("choir")[name][voice] for voice in RANGES])
    return _HABIT_WEIGHT * costs


def _leading_note(chord: Chord, key: Key) -> int | None:
    """Return the pitch class that pulls up a semitone, in a dominant of the key or of another."""
    family = family_of(index_of(chord))
    if family == DOMINANT:
        return member(chord, 3)
    if family == DIMINISHED:
        note: int | None = chord.root.semitone
    elif family == MAJOR and chord.root in key.scale:
        note = member(chord, 3)
    else:
        return None
    is_raised = note not in {degree.semitone for degree in key.scale} and chord.root != key.tonic
    is_below_tonic = note == (key.tonic.semitone - 1) % 12
    return note if is_raised or is_below_tonic else None


@lru_cache(maxsize=2048)
def voicings_of(chord: Chord, key: Key, soprano: tuple[int, ...]) -> Voicings:
    """Return every voicing of a chord under some melody notes, the cheapest first."""
    keys = _possible_keys(chord, min(soprano))
    # By pitch class: its role in the chord, and its place on the line of fifths.
    roles, fifths = np.zeros((2, 12), dtype=np.int64)
    if not chord.bass:
        for role in ROLES:
            if (pitch_class := member(chord, role)) is not None:
                roles[pitch_class] = role
    for note in (chord.root, *chord.members):
        fifths[note.semitone] = note.fifths
    bass_roles = roles[keys[:, _BASS] % 12]
    # A major seventh is a colour, and need not fall.
    seventh = None if "maj" in chord.suffix.lower() else member(chord, 7)
    tendencies = [_NONE if note is None else note for note in (_leading_note(chord, key), seventh)]
    leading_note_class, seventh_class = tendencies

    index = index_of(chord)
    costs = _spacing_costs(keys, soprano) + _doubling_costs(keys, soprano, chord, tendencies)
    inversions = fitted("choir")["basses"]
    bass_costs = inversions.get(name_in_key(index, key)) or inversions[FAMILIES[family_of(index)]]
    for role, cost in zip(ROLES, bass_costs, strict=True):
        costs += cost * (bass_roles == role)

    classes = {note.semitone for note in chord.members} or {chord.root.semitone}
    voicings = Voicings(
        keys=keys,
        spellings=fifths[keys % 12],
        chords=np.full(len(keys), index),
        members=np.full(len(keys), sum(1 << pitch_class for pitch_class in classes)),
        leading_notes=np.full(len(keys), leading_note_class),
        sevenths=np.full(len(keys), seventh_class),
        bass_roles=bass_roles,
        costs=costs,
    )
    return voicings[np.argsort(costs, kind="stable")]


def _possible_keys(chord: Chord, ceiling: int) -> Ints:
    """Return the rows of alto, tenor and bass that are in range, uncrossed and not too far apart.

    The tenor lies within an octave of the alto, and the bass within a twelfth of the tenor.
    """
    upper = by_importance(chord)
    basses = [chord.bass.semitone] if chord.bass else [member(chord, role) for role in ROLES]
    choices = [
        keys_between(*compass, (note for note in allowed if note is not None))
        for compass, allowed in zip(RANGES.values(), (upper, upper, basses), strict=True)
    ]
    rows = [
        (alto, tenor, bass)
        for alto, tenor, bass in product(*choices)
        if bass <= tenor <= alto <= ceiling and alto - tenor <= 12 and tenor - bass <= 19
    ]
    return np.array(rows, dtype=np.int64).reshape(-1, 3)


def _spacing_costs(keys: Ints, soprano: tuple[int, ...]) -> Floats:
    """Return each voicing's cost for how high its voices lie, and how far apart."""
    alto, tenor, bass = keys.T
    costs: Floats = _habit_costs("heights")[np.arange(3), keys - RANGES["Bass"][0]].sum(axis=1)
    # The alto is more than an octave under the melody.
    costs += np.where(soprano[0] - alto > 12, 5.0, 0) + 1.5 * (max(soprano) - alto > 12)
    # Two voices are in unison.
    costs += 1.2 * (alto == soprano[0]) + 1.2 * (alto == tenor) + 0.5 * (tenor == bass)
    # The alto is a semitone under the melody, or the bass more than a tenth under the tenor.
    costs += 3.0 * (min(soprano) - alto == 1) + 1.0 * (tenor - bass > 16)
    # Less than a fifth above a bass below A2 sounds muddy.
    costs += 2.0 * ((bass < 45) & (tenor - bass < 7))
    return costs


def _doubling_costs(
    keys: Ints, soprano: tuple[int, ...], chord: Chord, tendencies: list[int]
) -> Floats:
    """Return each voicing's cost for the notes that the four voices leave out or double."""
    classes = by_importance(chord)
    # The first of the melody's pitch classes that is in the chord.
    top = next((note % 12 for note in soprano if note % 12 in classes), _NONE)
    counts = {
        pitch_class: (keys % 12 == pitch_class).sum(axis=1) + (top == pitch_class)
        for pitch_class in classes
    }
    roles = {member(chord, role): role for role in ROLES}
    costs = np.zeros(len(keys))
    doublings = fitted("choir")["doublings"][FAMILIES[family_of(index_of(chord))]]
    bass = keys[:, _BASS] % 12
    for rank, (pitch_class, count) in enumerate(counts.items()):
        role = roles.get(pitch_class, 0)
        is_vital = rank < 2 and (role != 5 or len(classes) > 3)
        missing_cost = _MISSING.get(role, _MISSING_ADDED_NOTE)
        if is_vital:
            missing_cost = max(missing_cost, _MISSING_VITAL_NOTE)
        costs += missing_cost * (count == 0)
        extra = np.maximum(count - 1, 0)
        if pitch_class in tendencies or role not in ROLES[:3]:
            costs += _DOUBLED_TENDENCY * extra
            continue
        # `doublings` is [role of the bass, role of the doubled note].
        for row, bass_role in zip(doublings, ROLES, strict=False):
            has_this_bass = bass == member(chord, bass_role)
            costs += _HABIT_WEIGHT * row[ROLES.index(role)] * extra * has_this_bass
    # A melody note that resolves onto a note that the alto or tenor sings already blurs the chord.
    if soprano[0] % 12 not in classes and top != _NONE and top != chord.root.semitone:
        costs += 3.0 * (keys[:, :_BASS] % 12 == top).any(axis=1)
    return costs


def count_parallels(old: Ints, new: Ints, soprano: int, next_soprano: int) -> Ints:
    """Count the pairs of voices that move in fifths or octaves between two voicings.

    The last axis of `old` and `new` is alto, tenor and bass.
    """
    before = [np.array(soprano), *np.moveaxis(old, -1, 0)]
    after = [np.array(next_soprano), *np.moveaxis(new, -1, 0)]
    pairs = combinations(range(4), 2)
    count = sum(are_parallel(before[a], before[b], after[a], after[b]) * 1 for a, b in pairs)
    return np.asarray(count)


def motion_costs(old: Voicings, new: Voicings, soprano: SopranoMove) -> Floats:
    """Return the cost of going from each old voicing to each new one. The two broadcast."""
    moves = new.keys - old.keys
    costs: Floats = _habit_costs("moves")[np.arange(3), moves + WIDEST_MOVE].sum(axis=-1)
    costs += FORBIDDEN * count_parallels(old.keys, new.keys, soprano.last, soprano.next)
    # Parallels between accented notes are still heard through the notes between them.
    for accented in soprano.accented - {soprano.last}:
        hidden = are_parallel(np.array(accented), old.keys, np.array(soprano.next), new.keys)
        costs += 0.05 * FORBIDDEN * hidden.any(axis=-1)
    # Augmented and diminished intervals lie six or more fifths apart; seven is a chromatic step.
    distance = np.abs(new.spellings - old.spellings)
    costs += 5.0 * ((distance >= 6) & (np.abs(moves) > 1)).sum(axis=-1)
    # A voice moves past the note that its neighbour has just left.
    overlaps = (new.keys[..., 1:] > old.keys[..., :2]) | (new.keys[..., :2] < old.keys[..., 1:])
    costs += 2.5 * overlaps.sum(axis=-1)
    costs += 2.5 * ((new.keys[..., _ALTO] > soprano.last) | (old.keys[..., _ALTO] > soprano.next))

    leap = soprano.next - soprano.last
    bass_move = moves[..., _BASS]
    is_new_root = root_of(old.chords) != root_of(new.chords)
    if abs(leap) > 2:
        # The outer voices reach a fifth or an octave by similar motion.
        is_bare = np.isin((soprano.next - new.keys[..., _BASS]) % 12, (0, 7))
        costs += 4.0 * (is_bare & is_new_root & (bass_move * leap > 0))
    # All four voices move one way; a bass that moves against the melody is rewarded.
    costs += 2.0 * (is_new_root & (moves * leap > 0).all(axis=-1)) - 0.4 * (bass_move * leap < 0)
    costs += _false_relations(old, new) + _six_four_costs(old, new, bass_move)
    return costs + _tendency_costs(old, new, moves, soprano)


def _false_relations(old: Voicings, new: Voicings) -> Floats:
    """Return the cost of a note in one voice that is followed by its sharp or flat in another."""
    costs = np.zeros(np.broadcast_shapes(old.chords.shape, new.chords.shape))
    is_in_one_voice = (np.abs(new.spellings - old.spellings) == _CHROMATIC_STEP).any(axis=-1)
    for voice in range(3):
        distances = np.abs(new.spellings - old.spellings[..., voice, None])
        costs += (distances == _CHROMATIC_STEP).any(axis=-1)
    return np.where(is_in_one_voice, 0.0, 4.0 * costs)


def _six_four_costs(old: Voicings, new: Voicings, bass_move: Ints) -> Floats:
    """Return the cost of reaching or leaving a chord that has its fifth in the bass.

    Such a bass should be held into the next chord, as at a cadence, or pass by step.
    """
    is_held = bass_move % 12 == 0
    leaps = np.abs(bass_move) > 2
    is_cadential = (root_of(old.chords) != root_of(new.chords)) & (new.leading_notes != _NONE)
    held = np.where(is_cadential, -1.0, 2.0)
    leaving: Floats = (old.bass_roles == 5) * np.where(is_held, held, 2.5 + 4.0 * leaps)
    arriving: Floats = 3.0 * ((new.bass_roles == 5) & leaps & ~is_held)
    return leaving + arriving


def _tendency_costs(old: Voicings, new: Voicings, moves: Ints, soprano: SopranoMove) -> Floats:
    """Return the cost of leading notes that do not rise, and sevenths that do not fall."""
    is_same_root = root_of(old.chords) == root_of(new.chords)
    # Whether the new chord holds the note to which the leading note would rise.
    has_goal = (new.members >> (old.leading_notes + 1) % 12) & 1
    rise_cost = np.where(is_same_root, 0.25, np.where(has_goal, 1.0, 0.4)) * _UNRESOLVED
    fall_cost = np.where(is_same_root, 0.4, 1.2) * _UNRESOLVED
    # Within one chord the melody is free to move, since no choice of voicing can help it.
    last, leap = soprano.last % 12, soprano.next - soprano.last
    costs: Floats = rise_cost * ((old.leading_notes == last) & (leap != 1)) / 2
    costs += fall_cost * ((old.sevenths == last) & (leap not in (-1, -2)))
    costs *= ~is_same_root
    for voice in range(3):
        note, move = old.keys[..., voice] % 12, moves[..., voice]
        is_moved = (move != 0) | ~is_same_root
        costs += rise_cost * ((note == old.leading_notes) & (move != 1) & is_moved)
        costs += fall_cost * ((note == old.sevenths) & (move != -1) & (move != -2) & is_moved)
    return costs
