"""Explains why a chord was chosen, in a harmony teacher's words.

A reason reads like "V7: holds the melody's D and B; the dominant of C; 62% likely, or Em".

A *step* is a beat, or part of one, that takes one chord, and a *place* is a step's index. The model
indexes chords by root and then by *family*: major, minor, dominant or diminished.
"""

from __future__ import annotations

from collections.abc import Sequence

from flowscore.composer.harmony.scores import ChordScores
from flowscore.composer.harmony.vocabulary import (
    DIMINISHED,
    DOMINANT,
    FAMILY_COUNT,
    MAJOR,
    family_of,
    index_of,
    plain_chord_at,
)
from flowscore.music.chord import Chord
from flowscore.music.key import Key
from flowscore.music.pitch import LETTERS
from flowscore.wording import listed

_NUMERALS = ("I", "II", "III", "IV", "V", "VI", "VII")
_CADENCES = {(7, 0): "perfect", (5, 0): "plagal", (7, 8): "interrupted", (7, 9): "interrupted"}
"""Cadences by the roots of their two chords, in semitones above the tonic."""
_FOURTH = 5
"""In semitones. A root that rises a fourth falls a fifth."""
_LEAST_RIVAL = 0.1
"""The probability below which another chord is not worth naming."""


def reason_for(scored: ChordScores, chords: Sequence[Chord | None], places: range) -> str:
    """Explain the chord that lasts through the steps at `places`. `chords` has every step's."""
    chord = chords[places.start]
    assert chord is not None
    key = scored.steps[places.start].key
    before = chords[places.start - 1] if places.start > 0 else None
    after = chords[places.stop] if places.stop < len(chords) else None
    is_close = any(scored.features.holds(name, places[-1]) for name in ("close", "phrase end"))
    cadence = _cadence(before, chord, key) if is_close else ""
    clauses = [
        _melody_clause(scored, chord, places),
        "fits the other parts" if scored.has_parts else "",
        cadence or _motion(before, chord, after, key),
        _probability_clause(scored, chord, places),
    ]
    return f"{_numeral(chord, key)}: {'; '.join(filter(None, clauses))}"


def _numeral(chord: Chord, key: Key) -> str:
    """Return a chord's Roman numeral in a key, such as "ii7" or "bVII"."""
    degree = (LETTERS.index(chord.root.letter) - LETTERS.index(key.tonic.letter)) % 7
    alter = chord.root.alter - key.scale[degree].alter
    family = family_of(index_of(chord))
    numeral = _NUMERALS[degree] if family in (MAJOR, DOMINANT) else _NUMERALS[degree].lower()
    suffix = chord.suffix.removeprefix("m") if chord.kind.startswith("minor") else chord.suffix
    # After a numeral, a bare 6 would be read as an inversion.
    suffix = {"6": "add6", "dim": "o", "dim7": "o7", "m7b5": "7b5"}.get(suffix, suffix)
    accidental = "#" * alter if alter > 0 else "b" * -alter
    return accidental + numeral + suffix


def _melody_clause(scored: ChordScores, chord: Chord, places: range) -> str:
    """Say which of the melody's notes the chord holds, or else what it lies under."""
    notes = dict.fromkeys(note.pitch.pitch_class for i in places for note in scored.steps[i].notes)
    members = {member.semitone for member in chord.members}
    if held := [note.name for note in notes if note.semitone in members]:
        return f"holds the melody's {listed(held)}"
    return f"lies under {listed(note.name for note in notes)}" if notes else "fills a rest"


def _cadence(before: Chord | None, chord: Chord, key: Key) -> str:
    """Name the cadence that arrives on `chord`; empty if there is none."""
    root = (chord.root.semitone - key.tonic.semitone) % 12
    if before:
        root_before = (before.root.semitone - key.tonic.semitone) % 12
        if name := _CADENCES.get((root_before, root)):
            return f"{name} cadence"
    return {0: "closes on the tonic", 7: "half cadence"}.get(root, "")


def _motion(before: Chord | None, chord: Chord, after: Chord | None, key: Key) -> str:
    """Say how a chord leads to the next, or else how it follows the one before."""
    if before is None and chord.root == key.tonic:
        return "sets the key"
    if after:
        family = family_of(index_of(chord))
        rise = (after.root.semitone - chord.root.semitone) % 12
        can_be_dominant = family == DOMINANT or (family == MAJOR and chord.root != key.tonic)
        if rise == _FOURTH and can_be_dominant:
            return f"the dominant of {after.name}"
        if rise == 1 and family == DIMINISHED:
            return f"leads up to {after.name}"
        supertonic, subdominant, dominant = key.scale[1], key.scale[3], key.scale[4]
        if after.root == dominant and chord.root in (supertonic, subdominant):
            return "prepares the dominant"
    if before and (chord.root.semitone - before.root.semitone) % 12 == _FOURTH:
        return f"a fifth below {before.name}"
    return f"follows {before.name}" if before and before != chord else ""


def _probability_clause(scored: ChordScores, chord: Chord, places: range) -> str:
    """Say how likely the chord's root is, and name the best chord on another root."""
    probabilities = scored.probabilities[places.start : places.stop].mean(axis=0)
    first = FAMILY_COUNT * chord.root.semitone
    same_root = slice(first, first + FAMILY_COUNT)
    clause = f"{probabilities[same_root].sum():.0%} likely"
    probabilities[same_root] = 0
    rival = int(probabilities.argmax())
    if probabilities[rival] < _LEAST_RIVAL:
        return clause
    return f"{clause}, or {plain_chord_at(rival, scored.steps[places.start].key).name}"
