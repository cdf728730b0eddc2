"""What four-part writing costs: the textbook's rules, and the habits of the hymnal.

Costs are negative natural logarithms of odds, like the chord model's scores, so the two add up.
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
    NAMES,
    above_tonic,
    index_of,
)
from flowscore.composer.harmony.voicing import are_parallel, by_importance, keys_between, member
from flowscore.flow.arrays import Floats, Ints
from flowscore.music.chord import Chord
from flowscore.music.key import Key

RANGES = {"Alto": (55, 74), "Tenor": (48, 69), "Bass": (40, 62)}
ROLES = (1, 3, 5, 7)
WIDEST_MOVE = 24
FORBIDDEN = 1000.0
_HABIT = 0.6
"""The weight of the counted habits, which overlap: a voice's height also shows in its moves."""
_MISSING = {3: 10.0, 1: 10.0, 7: 7.0, 5: 2.5}
_DOUBLED_TENDENCY, _UNRESOLVED = 12.0, 9.0
_NONE = -1


@dataclass(frozen=True)
class Voicings:
    """Ways to sing under some notes of the melody, one to a row."""

    keys: Ints
    """Alto, tenor and bass."""
    spellings: Ints
    """Their places on the line of fifths."""
    chords: Ints
    """As the chord model numbers them."""
    members: Ints
    """A bit for each of the chord's pitch classes."""
    leading_notes: Ints
    sevenths: Ints
    bass_roles: Ints
    """1, 3, 5 or 7; 0 for a bass that the user named."""
    costs: Floats

    def __getitem__(self, rows: Ints) -> Voicings:
        return Voicings(*(getattr(self, each.name)[rows] for each in fields(self)))

    @classmethod
    def joined(cls, several: list[Voicings]) -> Voicings:
        return cls(
            *(np.concatenate([getattr(v, each.name) for v in several]) for each in fields(cls))
        )


@dataclass(frozen=True)
class SopranoMove:
    """The melody around a change of voicing."""

    last: int
    accented: frozenset[int]
    """The notes before `last` that the ear still holds: on the beat, and where the chord began."""
    next: int


@cache
def _conventions(name: str) -> Floats:
    conventions: Floats = np.array([fitted("choir")[name][voice] for voice in RANGES])
    return _HABIT * conventions


def leading_note(chord: Chord, key: Key) -> int | None:
    """The member that pulls up a semitone: in a dominant, the key's own or a borrowed one."""
    family, third = index_of(chord) % 4, member(chord, 3)
    note = {MAJOR: third, DOMINANT: third, DIMINISHED: chord.root.semitone}.get(family)
    is_raised = note not in {each.semitone for each in key.scale} and chord.root != key.tonic
    if family == MAJOR and chord.root not in key.scale:
        return None
    return (
        note if family == DOMINANT or is_raised or note == (key.tonic.semitone - 1) % 12 else None
    )


@lru_cache(maxsize=2048)
def voicings_of(chord: Chord, key: Key, soprano: tuple[int, ...]) -> Voicings:
    """Every uncrossed voicing within the ranges, the cheapest first."""
    classes = [each.semitone for each in chord.members] or [chord.root.semitone]
    upper = by_importance(chord)
    basses = [chord.bass.semitone] if chord.bass else [member(chord, role) for role in ROLES]
    choices = [
        keys_between(*compass, (each for each in allowed if each is not None))
        for compass, allowed in zip(RANGES.values(), (upper, upper, basses), strict=True)
    ]
    rows = [
        (alto, tenor, bass)
        for alto, tenor, bass in product(*choices)
        if bass <= tenor <= alto <= min(soprano) and alto - tenor <= 12 and tenor - bass <= 19
    ]
    keys = np.array(rows, dtype=np.int64).reshape(-1, 3)
    roles, fifths = np.zeros((2, 12), dtype=np.int64)
    for role in () if chord.bass else ROLES:
        if (found := member(chord, role)) is not None:
            roles[found] = role
    for note in (chord.root, *chord.members):
        fifths[note.semitone] = note.fifths
    # A major seventh is a colour, and need not fall.
    seventh = None if "maj" in chord.suffix.lower() else member(chord, 7)
    tendencies = [_NONE if each is None else each for each in (leading_note(chord, key), seventh)]
    shared = (index_of(chord), sum(1 << each for each in set(classes)), *tendencies)
    bass_roles = roles[keys[:, 2] % 12]
    costs = _spacing_costs(keys, soprano) + _doubling_costs(keys, soprano, chord, tendencies)
    name = f"{'minor' if key.has_minor_third else 'major'} {NAMES[above_tonic(shared[0], key)]}"
    inversions = fitted("choir")["basses"]
    usual = inversions.get(name) or inversions[FAMILIES[shared[0] % 4]]
    for role, cost in zip(ROLES, usual, strict=True):
        costs += cost * (bass_roles == role)
    columns = (np.full(len(keys), value) for value in shared)
    chords, members, leading_notes, sevenths = columns
    found_all = Voicings(
        keys, fifths[keys % 12], chords, members, leading_notes, sevenths, bass_roles, costs
    )
    return found_all[np.argsort(costs, kind="stable")]


def _spacing_costs(keys: Ints, soprano: tuple[int, ...]) -> Floats:
    alto, tenor, bass = keys.T
    costs: Floats = _conventions("heights")[np.arange(3), keys - RANGES["Bass"][0]].sum(axis=1)
    costs += np.where(soprano[0] - alto > 12, 5.0, 0) + 1.5 * (max(soprano) - alto > 12)
    costs += 1.2 * (alto == soprano[0]) + 1.2 * (alto == tenor) + 0.5 * (tenor == bass)
    costs += 3.0 * (min(soprano) - alto == 1) + 1.0 * (tenor - bass > 16)
    costs += 2.0 * ((bass < 45) & (tenor - bass < 7))
    return costs


def _doubling_costs(
    keys: Ints, soprano: tuple[int, ...], chord: Chord, tendencies: list[int]
) -> Floats:
    classes = by_importance(chord)
    top = next((note % 12 for note in soprano if note % 12 in classes), _NONE)
    counts = {each: (keys % 12 == each).sum(axis=1) + (top == each) for each in classes}
    roles = {member(chord, role): role for role in ROLES}
    costs = np.zeros(len(keys))
    doublings = fitted("choir")["doublings"][FAMILIES[index_of(chord) % 4]]
    bass = keys[:, 2] % 12
    for rank, (each, count) in enumerate(counts.items()):
        role = roles.get(each, 0)
        is_vital = rank < 2 and (role != 5 or len(classes) > 3)
        costs += max(_MISSING.get(role, 4.0), 7.0 * is_vital) * (count == 0)
        extra = np.maximum(count - 1, 0)
        if each in tendencies or role not in ROLES[:3]:
            costs += _DOUBLED_TENDENCY * extra
            continue
        for row, bass_role in zip(doublings, ROLES, strict=False):
            costs += _HABIT * row[ROLES.index(role)] * extra * (bass == member(chord, bass_role))
    # A note that resolves onto one that is already sung below it blurs the chord.
    if soprano[0] % 12 not in classes and top != _NONE and top != chord.root.semitone:
        costs += 3.0 * (keys[:, :2] % 12 == top).any(axis=1)
    return costs


def has_parallels(old: Ints, new: Ints, soprano: int, next_soprano: int) -> Ints:
    """How many pairs of voices move in fifths or octaves."""
    before = [np.array(soprano), *np.moveaxis(old, -1, 0)]
    after = [np.array(next_soprano), *np.moveaxis(new, -1, 0)]
    pairs = combinations(range(4), 2)
    count = sum(are_parallel(before[a], before[b], after[a], after[b]) * 1 for a, b in pairs)
    return np.asarray(count)


def motion_costs(old: Voicings, new: Voicings, soprano: SopranoMove) -> Floats:
    """For going from one voicing to the next. The two broadcast against each other."""
    moves = new.keys - old.keys
    costs: Floats = _conventions("moves")[np.arange(3), moves + WIDEST_MOVE].sum(axis=-1)
    costs += FORBIDDEN * has_parallels(old.keys, new.keys, soprano.last, soprano.next)
    for accented in soprano.accented - {soprano.last}:
        hidden = are_parallel(np.array(accented), old.keys, np.array(soprano.next), new.keys)
        costs += 0.05 * FORBIDDEN * hidden.any(axis=-1)
    # Augmented and diminished intervals lie six or more fifths apart; seven is a chromatic step.
    distance = np.abs(new.spellings - old.spellings)
    costs += 5.0 * ((distance >= 6) & (np.abs(moves) > 1)).sum(axis=-1)
    overlaps = (new.keys[..., 1:] > old.keys[..., :2]) | (new.keys[..., :2] < old.keys[..., 1:])
    costs += 2.5 * overlaps.sum(axis=-1)
    costs += 2.5 * ((new.keys[..., 0] > soprano.last) | (old.keys[..., 0] > soprano.next))

    leap, bass_move = soprano.next - soprano.last, moves[..., 2]
    is_bare = np.isin((soprano.next - new.keys[..., 2]) % 12, (0, 7))
    is_new = old.chords // 4 != new.chords // 4
    costs += 4.0 * (is_bare & is_new & (bass_move * leap > 0)) * (abs(leap) > 2)
    costs += 2.0 * (is_new & (moves * leap > 0).all(axis=-1)) - 0.4 * (bass_move * leap < 0)
    costs += _false_relations(old, new) + _six_four_costs(old, new, bass_move)
    return costs + _tendency_costs(old, new, moves, soprano)


def _false_relations(old: Voicings, new: Voicings) -> Floats:
    """A note and its sharp or flat belong in one voice."""
    costs = np.zeros(np.broadcast_shapes(old.chords.shape, new.chords.shape))
    is_led = (np.abs(new.spellings - old.spellings) == 7).any(axis=-1)
    for voice in range(3):
        costs += (np.abs(new.spellings - old.spellings[..., voice, None]) == 7).any(axis=-1)
    return np.where(is_led, 0.0, 4.0 * costs)


def _six_four_costs(old: Voicings, new: Voicings, bass_move: Ints) -> Floats:
    """A fifth in the bass is held into the next chord, as at a cadence, or passes by step."""
    is_held, leaps = bass_move % 12 == 0, np.abs(bass_move) > 2
    is_cadential = (old.chords // 4 != new.chords // 4) & (new.leading_notes != _NONE)
    held = np.where(is_cadential, -1.0, 2.0)
    leaving: Floats = (old.bass_roles == 5) * np.where(is_held, held, 2.5 + 4.0 * leaps)
    arriving: Floats = 3.0 * ((new.bass_roles == 5) & leaps & ~is_held)
    return leaving + arriving


def _tendency_costs(old: Voicings, new: Voicings, moves: Ints, soprano: SopranoMove) -> Floats:
    """A leading note rises by a semitone, and a seventh falls by a step."""
    is_same = old.chords // 4 == new.chords // 4
    has_goal = (new.members >> (old.leading_notes + 1) % 12) & 1
    rise_cost = np.where(is_same, 0.25, np.where(has_goal, 1.0, 0.4)) * _UNRESOLVED
    fall_cost = np.where(is_same, 0.4, 1.2) * _UNRESOLVED
    # Within one chord the melody is free to move, since no choice of voicing can help it.
    last, leap = soprano.last % 12, soprano.next - soprano.last
    costs: Floats = rise_cost * ((old.leading_notes == last) & (leap != 1)) / 2
    costs += fall_cost * ((old.sevenths == last) & (leap not in (-1, -2)))
    costs *= ~is_same
    for voice in range(3):
        note, move = old.keys[..., voice] % 12, moves[..., voice]
        is_moved = (move != 0) | ~is_same
        costs += rise_cost * ((note == old.leading_notes) & (move != 1) & is_moved)
        costs += fall_cost * ((note == old.sevenths) & (move != -1) & (move != -2) & is_moved)
    return costs
