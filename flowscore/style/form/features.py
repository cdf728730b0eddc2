"""The choices that make a plan. Learning and composing both go through these functions."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate
from math import log2

import numpy as np

from flowscore.flow.arrays import Ints
from flowscore.music.metre import Metre
from flowscore.music.plan import PEAKS, Cadence, Phrase, Register, Return
from flowscore.style.choices import CELLS, Choice, Cue
from flowscore.style.form.describing import PACES, SOURCES

LENGTHS = np.arange(1, 7)
"""Of a phrase, in bars."""
UPBEATS = tuple(Fraction(quarters, 4) for quarters in (0, 1, 2, 3, 4, 6, 8, 10, 12))
"""In pulses."""
LOWS, SPANS = (axis.ravel() for axis in np.mgrid[-15:3, 4:27])
"""A register: its lowest note in semitones from the final tonic, and its width."""
MIDDLES = np.arange(61, 80)
"""The middle of a register, on the treble staff."""
OPENINGS = np.arange(-12, 20)
"""A first note, in semitones from the final tonic."""


def _choice(size: int, names: Sequence[str], *graded: Cue) -> Choice:
    """The tables in `names` have a cell for each option."""
    each = np.arange(size)
    return Choice([*((name, each) for name in names), *graded], np.ones(size, np.bool_))


def _flags(values: object) -> Ints:
    return np.asarray(values).astype(np.int64)


def pace_choice(metre: Metre) -> Choice:
    return _choice(len(PACES), [f"pace over {metre.denominator}", f"pace in {metre.name}"])


def register_choice(is_minor: bool, notes: float) -> Choice:
    mode = "minor" if is_minor else "major"
    return _choice(
        len(LOWS),
        [],
        (f"lowest in {mode}", LOWS - LOWS[0]),
        (f"highest in {mode}", LOWS + SPANS - LOWS[0]),
        ("width", SPANS),
        (f"width with 2^{min(max(round(log2(max(notes, 1))), 4), 7)} notes", SPANS // 2),
    )


def middle_choice() -> Choice:
    cues = ((f"middle by {size}s", MIDDLES // size) for size in (2, 3, 5))
    return _choice(len(MIDDLES), [], *cues)


def length_choice(earlier: Sequence[int], bars_left: int, metre: Metre, pace: int) -> Choice:
    """`earlier` holds the lengths of the section's phrases so far."""
    done, left = sum(earlier), bars_left - LENGTHS
    starting = dict(zip(accumulate(earlier, initial=0), earlier, strict=False))
    names = [
        f"length at {round(log2(metre.numerator) + pace / 3)} doublings of notes a bar",
        f"length in {metre.name}",
        f"length after {earlier[-1] if earlier else 0} at bar {done % 4}",
        f"length with {min(bars_left, 9)} bars left",
    ]
    echoes = [
        (f"length as {back} bars back", _flags(starting[done - back] == LENGTHS))
        for back in (4, 8)
        if done - back in starting
    ]
    rest = (f"bars left after {bars_left % 4}", np.where(left == 0, 4, left % 4))
    return _choice(len(LENGTHS), names, rest, *echoes)._replace(allowed=left >= 0)


def upbeat_choice(metre: Metre, pickup: Fraction, earlier: Sequence[Fraction], bar: int) -> Choice:
    """Times are in pulses. `earlier` holds the upbeats so far, and `bar` counts from 0."""
    names = [f"upbeat in {metre.name}", f"upbeat after a pickup of {pickup}"]
    choice = _choice(
        len(UPBEATS),
        names,
        (f"upbeat as the pickup at bar {bar % 4}", _flags([u == pickup for u in UPBEATS])),
        ("upbeat as the last", _flags([u == earlier[-1] for u in UPBEATS])),
        ("upbeat as the last but one", _flags([[u] == earlier[-2:-1] for u in UPBEATS])),
    )
    return choice._replace(allowed=np.array([4 * u <= 3 * metre.numerator for u in UPBEATS]))


def _place(phrases: Sequence[Phrase], index: int) -> str:
    """The last phrase, the one before it, or which quarter of the tune."""
    left = len(phrases) - 1 - index
    return ("last", "last but one")[left] if left < 2 else f"quarter {4 * index // len(phrases)}"


def _bars_in(phrases: Sequence[Phrase], index: int) -> int:
    first = phrases[index].measures[0]
    return round((first.offset - phrases[0].downbeat) / first.metre.length)


def return_options(phrases: Sequence[Phrase], index: int) -> list[tuple[Return, int]]:
    """Each kind of return with the index of its source, after the option of something new."""
    sources = range(max(0, index - SOURCES), index)
    return [(Return.NOTHING, index), *((kind, s) for s in sources for kind in list(Return)[1:])]


def return_choice(phrases: Sequence[Phrase], index: int) -> Choice:
    """The phrases before `index` are settled."""
    phrase, last = phrases[index], phrases[index - 1]
    kinds, sources = np.array(return_options(phrases, index)).T
    first, place, bar = max(0, index - SOURCES), _place(phrases, index), _bars_in(phrases, index)
    near = phrases[first : index + 1]
    lags = [phrase.downbeat - other.downbeat for other in near]

    def by_source(values: Sequence[int]) -> Ints:
        cells: Ints = (
            np.array(values, np.int64)[sources - first] * (kinds > 0) * len(Return) + kinds
        )
        return cells

    bars_back = [min(round(lag / phrase.measures[0].metre.length), 25) for lag in lags]
    returned = sum(other.kind >= Return.OPENING for other in near[:-1])
    cues = [
        (f"return in {place}", by_source([0] * len(near))),
        (f"return at bar {bar % 8}", by_source([back % 4 for back in bars_back])),
        (f"return at bar {min(bar, 25)} of 2^{round(log2(len(phrases)))} phrases", kinds),
        (f"return after {min(returned, 3)} of {min(index, 4)}", kinds),
        (f"return going on from {last.kind.name}", by_source([lag == last.lag for lag in lags])),
        ("return from bars back", by_source(bars_back)),
        (f"return of the opening in {place}", by_source([o is phrases[0] for o in near])),
        ("return of a return", by_source([other.kind for other in near])),
        (
            f"return of {len(phrase.measures)} bars",
            by_source([min(len(other.measures), 6) for other in near]),
        ),
        (
            f"return of a cadence in {'last' if place == 'last' else bar % 8}",
            by_source([other.cadence or 0 for other in near]),
        ),
    ]
    fits = np.array([lag >= phrase.end - phrase.downbeat for lag in lags])[sources - first]
    as_long = np.array([len(o.measures) == len(phrase.measures) for o in near])[sources - first]
    return Choice(cues, (kinds == 0) | (fits & (as_long | (kinds != Return.EXACT))))


def cadence_choice(phrases: Sequence[Phrase], index: int, source: Phrase | None) -> Choice:
    phrase, place = phrases[index], _place(phrases, index)
    end = _bars_in(phrases, index) + len(phrase.measures)
    key, before = phrase.measures[-1].key, phrases[index - 1].cadence if index else None
    names = [
        f"cadence in {place}",
        f"cadence at bar {end % 8} in {'minor' if key and key.has_minor_third else 'major'}",
        f"cadence at bar {min(end, 17)} of 2^{round(log2(len(phrases)))} phrases",
        f"cadence after {before if before is None else before.name}",
    ]
    if source and source.cadence is not None:
        names.append(f"cadence in {phrase.kind.name} return of {source.cadence.name}")
    return _choice(len(Cadence), names)


def peak_choice(phrases: Sequence[Phrase], index: int, source: Phrase | None) -> Choice:
    phrase, place = phrases[index], _place(phrases, index)
    tops = sum(other.peak == 0 for other in phrases[max(0, index - SOURCES) : index])
    width = phrase.register.high - phrase.register.low if phrase.register else 12
    names = [
        f"peak in {place} after {min(tops, 2)} at the top",
        f"peak at bar {min(_bars_in(phrases, index), 16)}",
        f"peak of {len(phrase.measures)} bars in a width of {width // 3}",
        f"peak after {phrases[index - 1].peak if index else None}",
    ]
    if source:
        names.append(f"peak in {phrase.kind.name} return of {source.peak}")
    return _choice(len(PEAKS), names)


def trough_choice(phrases: Sequence[Phrase], index: int, source: Phrase | None) -> Choice:
    phrase, place = phrases[index], _place(phrases, index)
    before = phrases[index - 1].trough if index else None
    lows = sum(other.trough == 0 for other in phrases[max(0, index - SOURCES) : index])
    width = phrase.register.high - phrase.register.low if phrase.register else 12
    names = [
        f"trough in {place} after {min(lows, 2)} at the bottom",
        f"trough at bar {min(_bars_in(phrases, index), 16)}",
        f"trough under peak {phrase.peak} in a width of {width // 3}",
        f"trough of {len(phrase.measures)} bars after {before}",
    ]
    if source:
        names.append(f"trough in {phrase.kind.name} return of {source.trough}")
    return _choice(len(PEAKS), names)


def opening_choice(register: Register, is_minor: bool, is_upbeat: bool, peak: int) -> Choice:
    tones = register.home + OPENINGS
    beat = "an upbeat" if is_upbeat else "a downbeat"
    return _choice(
        len(OPENINGS),
        [f"opening on {beat}"],
        (f"opening degree in {'minor' if is_minor else 'major'} on {beat}", OPENINGS % 12),
        (f"opening over the lowest on {beat}", (tones - register.low).clip(-1, 8) + 1),
        (f"opening under the highest at peak {peak}", (register.high - tones).clip(-1, 8) + 1),
    )


def move_choice() -> Choice:
    """The size of an interval and nothing else, for looking ahead."""
    sizes = np.minimum(np.arange(CELLS), 13)
    return Choice([("size of a move", sizes)], np.arange(CELLS) < 20)
