"""Spells MIDI numbers as notes, choosing the names that make a whole melody easiest to read.

A name is handled as its place on the line of fifths, where C is 0, G is 1, F is -1 and F sharp is
6. Names twelve places apart are enharmonic, and a name's pitch class is seven times its place,
modulo 12. Each possible name has a cost, and so has each interval between successive names; the
Viterbi algorithm finds the cheapest sequence. A cost of 1 is one fifth further from the key.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from math import floor

from flowscore.music.chord import Harmony
from flowscore.music.draft import Slot
from flowscore.music.key import Key
from flowscore.music.piece import Bar
from flowscore.music.pitch import Pitch, PitchClass
from flowscore.tonality.modes import scale_semitones

_Options = dict[int, float]
"""The possible names of a note, and the cost of each."""

_ALL_NAMES = range(-15, 20)
"""From F double flat to B double sharp."""
_SINGLE_NAMES = range(-8, 13)
"""From F flat to B sharp: those with one accidental at most."""
_WHITE_KEY_ACCIDENTALS = (-8, -7, 11, 12)
"""F flat, C flat, E sharp and B sharp."""
_CENTRE, _MINOR_CENTRE = 2.1, 3.6
"""The place, counted from the signature's major tonic, from which a name's cost is measured.

The middle of the scale is 2, so a tie goes to the sharp. A minor key, with its raised notes, leans
further that way.
"""
_TRITONE, _CHROMATIC_SEMITONE = 6, 7
"""Intervals, as distances on the line of fifths. Those under a tritone are all ordinary."""

_WHITE_KEY_COST = 1.5
_DOUBLE_ACCIDENTAL_COST = 12.0
_UNRESOLVED_COST = 7.0
"""For leaving a chromatic note by a semitone on the same letter, as in F sharp to F."""
_RESPELLED_COST = 20.0
"""For giving one pitch class two names in a row, as in F sharp to G flat."""
_AS_GIVEN_BONUS = 4.0
"""For spelling a note as the user did in the same bar."""


def spell(
    slots: Sequence[Slot], pitches: Sequence[float], bars: Sequence[Bar], harmony: Sequence[Harmony]
) -> list[Pitch]:
    """Return a pitch for each slot: its own if it has one, or else its one of `pitches`, spelled.

    A slot is a note of the melody, and has a pitch only if the user gave one. `pitches` are MIDI
    numbers.

    Notes of the chord, of the scale, and the raised sixth and seventh of a minor key have one
    name. Other notes lean toward the note they resolve to, and avoid augmented and diminished
    intervals and double accidentals. A fractional number gives the nearest note with its cents.
    """
    bar_starts = [float(bar.offset) for bar in bars]
    chord_starts = [float(change.offset) for change in harmony]
    times = [float(slot.offset) for slot in slots]
    bar_indexes = [max(0, bisect_right(bar_starts, time) - 1) for time in times]
    given_names = {
        (bar_index, slot.pitch.pitch_class.fifths)
        for slot, bar_index in zip(slots, bar_indexes, strict=True)
        if slot.pitch
    }
    numbers, choices = [], []
    for slot, midi, time, bar_index in zip(slots, pitches, times, bar_indexes, strict=True):
        bar = bars[bar_index]
        key = bar.key or Key.from_signature(bar.sharps)
        number = _nearest_key_number(midi, key)
        numbers.append(number)
        if slot.pitch:
            choices.append({slot.pitch.pitch_class.fifths: 0.0})
            continue
        chords_begun = bisect_right(chord_starts, time)
        chord = harmony[chords_begun - 1].members if chords_begun else ()
        options = _options(number, key, chord)
        for name in options:
            if (bar_index, name) in given_names:
                options[name] -= _AS_GIVEN_BONUS
        choices.append(options)
    names = _cheapest_names(choices)
    return [
        slot.pitch or PitchClass.from_fifths(name).at(number, round(100.0 * (midi - number), 7))
        for slot, midi, number, name in zip(slots, pitches, numbers, names, strict=True)
    ]


def _nearest_key_number(midi: float, key: Key) -> int:
    """Return the nearest piano key. Of two as near, take the lower only if it is in the scale."""
    below = floor(midi)
    if abs(midi - below - 0.5) > 1e-9:
        return round(midi)
    return below if below % 12 in scale_semitones(key.sharps) else below + 1


def _options(number: int, key: Key, chord: Sequence[PitchClass]) -> _Options:
    """Return the possible names of a MIDI number: just one if the chord or the key has it."""
    sharps = key.sharps
    is_minor = key.mode == "minor"
    settled = [member.fifths for member in chord if member.fifths in _SINGLE_NAMES]
    settled += range(sharps - 1, sharps + 6)  # The scale.
    if is_minor:
        settled += (sharps + 6, sharps + 8)  # The raised sixth and seventh.
    for name in settled:
        if (7 * name - number) % 12 == 0:
            return {name: 0.0}
    centre = sharps + (_MINOR_CENTRE if is_minor else _CENTRE)
    return {name: _name_cost(name, centre) for name in _ALL_NAMES if (7 * name - number) % 12 == 0}


def _name_cost(name: int, centre: float) -> float:
    cost = abs(name - centre)
    if name in _WHITE_KEY_ACCIDENTALS:
        cost += _WHITE_KEY_COST
    if name not in _SINGLE_NAMES:
        cost += _DOUBLE_ACCIDENTAL_COST
    return cost


def _cheapest_names(choices: Sequence[_Options]) -> list[int]:
    """Choose a name for each note, so that the names and their intervals cost the least in all."""
    if not choices:
        return []
    totals = choices[0]  # The least cost so far, by the name of the latest note.
    backpointers: list[dict[int, int]] = []
    for options in choices[1:]:
        follows_chromatic = len(totals) > 1  # Only a chromatic note has a choice of names.
        best = {
            name: min(
                (total + _interval_cost(previous, name, follows_chromatic), previous)
                for previous, total in totals.items()
            )
            for name in options
        }
        backpointers.append({name: previous for name, (_, previous) in best.items()})
        totals = {name: total + options[name] for name, (total, _) in best.items()}
    names = [min(totals, key=totals.__getitem__)]
    for previous_of in reversed(backpointers):
        names.append(previous_of[names[-1]])
    return names[::-1]


def _interval_cost(first: int, second: int, first_is_chromatic: bool) -> float:
    """Return 0 for a major, minor or perfect interval, and more the stranger an interval is."""
    fifths = abs(second - first)
    if fifths < _TRITONE:
        return 0.0
    if fifths == _CHROMATIC_SEMITONE and first_is_chromatic:
        return _UNRESOLVED_COST
    if fifths % 12 == 0:
        return _RESPELLED_COST
    return 1 + (fifths - _TRITONE) / 2
