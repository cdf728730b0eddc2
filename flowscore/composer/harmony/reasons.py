"""Why a chord was chosen, in a harmony teacher's words."""

from __future__ import annotations

from collections.abc import Sequence

from flowscore.composer.harmony.scores import ChordScores
from flowscore.composer.harmony.vocabulary import (
    DIMINISHED,
    DOMINANT,
    FAMILIES,
    MAJOR,
    chord_at,
    index_of,
)
from flowscore.music.chord import Chord
from flowscore.music.key import Key
from flowscore.music.pitch import LETTERS
from flowscore.wording import listed

_NUMERALS = ("I", "II", "III", "IV", "V", "VI", "VII")
_CADENCES = {(7, 0): "perfect", (5, 0): "plagal", (7, 8): "interrupted", (7, 9): "interrupted"}
"""By the roots of the last two chords, in semitones above the tonic."""


def reason_for(odds: ChordScores, chords: Sequence[Chord | None], places: range) -> str:
    """For the chord that lasts through the steps at `places`."""
    chord, key = chords[places.start], odds.steps[places.start].key
    assert chord is not None
    before = chords[places.start - 1] if places.start else None
    after = chords[places.stop] if places.stop < len(chords) else None
    is_close = any(odds.cues.holds(cue, places[-1]) for cue in ("close", "phrase end"))
    clauses = [
        _melody_clause(odds, chord, places),
        "fits the other parts" if odds.has_parts else "",
        (_cadence(before, chord, key) if is_close else "") or _motion(before, chord, after, key),
        _chance_clause(odds, chord, places),
    ]
    return f"{_numeral(chord, key)}: {'; '.join(filter(None, clauses))}"


def _numeral(chord: Chord, key: Key) -> str:
    degree = (LETTERS.index(chord.root.letter) - LETTERS.index(key.tonic.letter)) % 7
    alter, family = chord.root.alter - key.scale[degree].alter, index_of(chord) % 4
    numeral = _NUMERALS[degree] if family in (MAJOR, DOMINANT) else _NUMERALS[degree].lower()
    suffix = chord.suffix.removeprefix("m") if chord.kind.startswith("minor") else chord.suffix
    # After a numeral, a bare 6 would be read as an inversion.
    suffix = {"6": "add6", "dim": "o", "dim7": "o7", "m7b5": "7b5"}.get(suffix, suffix)
    return "#" * alter + "b" * -alter + numeral + suffix


def _melody_clause(odds: ChordScores, chord: Chord, places: range) -> str:
    notes = dict.fromkeys(note.pitch.pitch_class for i in places for note in odds.steps[i].notes)
    members = {member.semitone for member in chord.members}
    if held := [note.name for note in notes if note.semitone in members]:
        return f"holds the melody's {listed(held)}"
    return f"lies under {listed(note.name for note in notes)}" if notes else "fills a rest"


def _cadence(before: Chord | None, chord: Chord, key: Key) -> str:
    root = (chord.root.semitone - key.tonic.semitone) % 12
    if before and (name := _CADENCES.get(((before.root.semitone - key.tonic.semitone) % 12, root))):
        return f"{name} cadence"
    return {0: "closes on the tonic", 7: "half cadence"}.get(root, "")


def _motion(before: Chord | None, chord: Chord, after: Chord | None, key: Key) -> str:
    family = index_of(chord) % 4
    rise = after and (after.root.semitone - chord.root.semitone) % 12
    if before is None and chord.root == key.tonic:
        return "sets the key"
    if (
        after
        and rise == 5
        and (family == DOMINANT or (family == MAJOR and chord.root != key.tonic))
    ):
        return f"the dominant of {after.name}"
    if after and rise == 1 and family == DIMINISHED:
        return f"leads up to {after.name}"
    if after and after.root == key.scale[4] and chord.root in (key.scale[1], key.scale[3]):
        return "prepares the dominant"
    if before and (chord.root.semitone - before.root.semitone) % 12 == 5:
        return f"a fifth below {before.name}"
    return f"follows {before.name}" if before and before != chord else ""


def _chance_clause(odds: ChordScores, chord: Chord, places: range) -> str:
    """The chance of its root, and the best chord on another."""
    chances = odds.chances[places.start : places.stop].mean(axis=0)
    own = slice(4 * chord.root.semitone, 4 * chord.root.semitone + 4)
    clause = f"{chances[own].sum():.0%} likely"
    chances[own] = 0
    rival = int(chances.argmax())
    if chances[rival] < 0.1:
        return clause
    return f"{clause}, or {chord_at(rival, odds.steps[places.start].key, FAMILIES[rival % 4]).name}"
