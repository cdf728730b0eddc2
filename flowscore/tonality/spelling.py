"""Names for pitches: the spelling of a whole line that a reader would find easiest."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from math import floor

from flowscore.music.chord import Harmony
from flowscore.music.draft import Slot
from flowscore.music.key import Key
from flowscore.music.piece import Bar
from flowscore.music.pitch import Pitch, PitchClass

# Names are places on the line of fifths, and a cost of 1 is one fifth further from the key.
_Options = dict[int, float]

_SINGLES = range(-8, 13)
"""From F flat to B sharp."""
_WHITE_KEY_ACCIDENTALS = (-8, -7, 11, 12)
_WHITE_KEY, _DOUBLE = 1.5, 12.0
_UNRESOLVED = 7.0
"""For leaving a chromatic note by a semitone on the same letter, as in F sharp to F."""
_RESPELLED = 20.0
_AS_GIVEN = 4.0
"""The gain for spelling a note as the composer did in the same bar."""


def spell(
    slots: Sequence[Slot], pitches: Sequence[float], bars: Sequence[Bar], harmony: Sequence[Harmony]
) -> list[Pitch]:
    """One pitch for each slot: its own if it has one, or else a name for its MIDI number.

    Notes of the chord, of the scale, and the raised sixth and seventh of a minor key have one
    name. Other notes lean toward the note they resolve to, and avoid augmented and diminished
    intervals and double accidentals. A fractional number gives the nearest note with its cents.
    """
    bar_starts = [float(bar.offset) for bar in bars]
    chord_starts = [float(change.offset) for change in harmony]
    times = [float(slot.offset) for slot in slots]
    homes = [max(0, bisect_right(bar_starts, time) - 1) for time in times]
    given = {
        (home, s.pitch.pitch_class.fifths) for s, home in zip(slots, homes, strict=True) if s.pitch
    }
    numbers, choices = [], []
    for slot, midi, time, home in zip(slots, pitches, times, homes, strict=True):
        key = bars[home].key or Key.from_signature(bars[home].sharps)
        numbers.append(_nearest(midi, key))
        if slot.pitch:
            choices.append({slot.pitch.pitch_class.fifths: 0.0})
            continue
        sounding = bisect_right(chord_starts, time)
        options = _options(numbers[-1], key, harmony[sounding - 1].members if sounding else ())
        choices.append({n: cost - _AS_GIVEN * ((home, n) in given) for n, cost in options.items()})
    return [
        slot.pitch or PitchClass.from_fifths(name).at(number, round(100.0 * (midi - number), 7))
        for slot, midi, number, name in zip(slots, pitches, numbers, _easiest(choices), strict=True)
    ]


def _nearest(midi: float, key: Key) -> int:
    """The nearest piano key. A quarter tone goes to the one in the scale."""
    below = floor(midi)
    if abs(midi - below - 0.5) > 1e-9:
        return round(midi)
    return below if (7 * below - key.sharps + 1) % 12 < 7 else below + 1


def _options(number: int, key: Key, chord: Sequence[PitchClass]) -> _Options:
    sharps, is_minor = key.sharps, key.mode == "minor"
    settled = [
        *(name for member in chord if (name := member.fifths) in _SINGLES),
        *range(sharps - 1, sharps + 6),
        *((sharps + 6, sharps + 8) if is_minor else ()),
    ]
    for name in settled:
        if (7 * name - number) % 12 == 0:
            return {name: 0.0}
    # A tie goes to the sharp, and a minor key, with its raised notes, leans further that way.
    centre = sharps + (3.6 if is_minor else 2.1)
    return {
        name: abs(name - centre)
        + _WHITE_KEY * (name in _WHITE_KEY_ACCIDENTALS)
        + _DOUBLE * (name not in _SINGLES)
        for name in range((7 * number + 15) % 12 - 15, 20, 12)
    }


def _easiest(choices: Sequence[_Options]) -> list[int]:
    """The names with the least cost in all, their own and their intervals'."""
    if not choices:
        return []
    totals = choices[0]
    origins: list[dict[int, int]] = []
    for options in choices[1:]:
        is_free = len(totals) > 1
        best = {
            name: min((total + _interval(old, name, is_free), old) for old, total in totals.items())
            for name in options
        }
        origins.append({name: old for name, (_, old) in best.items()})
        totals = {name: total + options[name] for name, (total, _) in best.items()}
    names = [min(totals, key=totals.__getitem__)]
    for origin in reversed(origins):
        names.append(origin[names[-1]])
    return names[::-1]


def _interval(first: int, second: int, first_is_chromatic: bool) -> float:
    """Nothing for major, minor and perfect intervals; more the stranger an interval is."""
    fifths = abs(second - first)
    if fifths == 7 and first_is_chromatic:
        return _UNRESOLVED
    if fifths and fifths % 12 == 0:
        return _RESPELLED
    return 0.0 if fifths < 6 else 0.5 * (fifths - 4)
