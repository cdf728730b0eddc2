"""What chords, rules and a lone opening tone tell about the key, in nats set by judgement."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import groupby, pairwise

from flowscore.music.chord import Harmony
from flowscore.music.draft import Rules
from flowscore.music.key import Key
from flowscore.music.pitch import Pitch
from flowscore.tonality.features import Heard

_Chord = tuple[int, frozenset[int]]
"""A root and all the members, as pitch classes."""

_BROKEN = 30.0
"""The cost of a key in which a rule could not be kept, or would lose the tonic."""
_OPENS_AT_HOME = 2.4


class Progression:
    """The chords of a passage, counted once so that any key can be tried against them."""

    def __init__(self, harmony: Sequence[Harmony], *, ends: bool) -> None:
        chords = [
            (change.members[0].semitone, frozenset(note.semitone for note in change.members))
            for change in harmony
            if change.members
        ]
        self._shares = {chord: n / len(chords) for chord, n in Counter(chords).items()}
        changes = [chord for chord, _ in groupby(chords)]
        self._moves = set(pairwise(changes))
        self._first, self._last = changes[:1], changes[-1:]
        # Chords that repeat to the length of an open melody stop wherever the bars run out.
        self._finality = 2.5 if ends else 1.0

    def fit(self, key: Key) -> float:
        tonic, scale = key.tonic.semitone, _scale(key)
        foreign_third = (tonic + (4 if key.has_minor_third else 3)) % 12

        def is_tonic(chord: _Chord) -> bool:
            return chord[0] == tonic and foreign_third not in chord[1]

        def is_dominant(chord: _Chord) -> bool:
            return chord[0] == (tonic + 7) % 12 and (tonic + 11) % 12 in chord[1]

        score = 0.0
        for chord, share in self._shares.items():
            foreign = len(chord[1] - scale - ({(tonic + 11) % 12} if is_dominant(chord) else set()))
            score += share * (5 * is_tonic(chord) + 2 * is_dominant(chord) - 7 * foreign)
        cadences = [a for a, b in self._moves if is_dominant(a) and is_tonic(b)]
        score += 0.5 * bool(cadences) + any((tonic + 5) % 12 in members for _, members in cadences)
        # In a blues every chord has a flat seventh, so the first is no dominant but home.
        is_blues = len(self._shares) > 2 and all(
            {(root + 4) % 12, (root + 10) % 12} <= members for root, members in self._shares
        )
        score += (10.0 if is_blues else 2.0) * sum(map(is_tonic, self._first))
        return score + self._finality * sum(root == tonic for root, _ in self._last)


def opening_fit(notes: Sequence[Heard], key: Key) -> float:
    """Real tunes open on the fifth as often as not, but who gives only a tone or two means home."""
    starts_at_home = bool(notes) and notes[0].pitch_class == key.tonic.semitone
    return _OPENS_AT_HOME / len(notes) ** 1.3 if starts_at_home else 0.0


def rules_fit(rules: Rules, key: Key, *, ends_here: bool) -> float:
    """`ends_here` says whether the melody's last note is open and lies in this passage."""
    tonic, scale = key.tonic.semitone, _scale(key)
    usable = scale | ({(tonic + 11) % 12} if key.mode == "minor" and not rules.diatonic else set())
    avoided = {note.semitone for note in rules.avoid}
    score = -_BROKEN * (tonic in avoided)
    if rules.only:
        allowed = {note.semitone for note in rules.only}
        score -= _BROKEN * (tonic not in allowed) + 5 * len(allowed - usable)
        # People list a scale from its tonic.
        score += 5.0 * (rules.only[0].semitone == tonic) + 1.0 * ((tonic + 7) % 12 in allowed)
    if rules.range:
        low, high = (round(limit.midi) for limit in rules.range)
        score -= _BROKEN * (low + (tonic - low) % 12 > high)
        score += 0.2 * (low % 12 == high % 12 == tonic) - 0.2 * len({low % 12, high % 12} - scale)
    if rules.start:
        start = rules.start.pitch_class if isinstance(rules.start, Pitch) else rules.start
        if start.semitone not in scale:
            score -= _BROKEN if rules.diatonic else 4
        score += _OPENS_AT_HOME * (start.semitone == tonic)
    if rules.end and ends_here:
        end = rules.end.pitch_class if isinstance(rules.end, Pitch) else rules.end
        if end.semitone not in scale:
            score -= _BROKEN if rules.diatonic else 4
        third = 3 if key.has_minor_third else 4
        score += {0: 7.0, third: 2.0, 7: 2.5}.get((end.semitone - tonic) % 12, 0)
    return score


def _scale(key: Key) -> frozenset[int]:
    return frozenset(7 * (key.sharps + step) % 12 for step in range(-1, 6))
