"""The choices that make a plan, each with its features. Learning and composing both use them.

A plan says what each phrase is to do, before any note is chosen. A feature names a table of
weights, and gives each option a cell in it; a name alone gives each option a cell of its own. The
name holds the circumstances: "cadence after HALF" is looked up only after a half close. Style files
store these names, so none may change. Many counts are capped, so that rare cases share a table.

A pulse is the note that a metre's lower number names, and a pace is notes to a pulse in thirds of
a doubling. A phrase's return is what it brings back of an earlier phrase, its source. Its peak
and trough grade how near it comes to the tune's highest and lowest notes; 0 reaches them.

Where a function takes `phrases` and `index`, it is about `phrases[index]`, and the earlier phrases
must be settled.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate
from math import log2

import numpy as np
from numpy.typing import ArrayLike

from flowscore.flow.arrays import Bools, Ints
from flowscore.music.metre import Metre
from flowscore.music.plan import PEAKS, Cadence, Phrase, Register, Return
from flowscore.style.choices import CELLS, Choice, free_choice
from flowscore.style.form.analysis import PACES, RETURN_REACH

LENGTHS = np.arange(1, 7)
"""The options for a phrase's length, in bars."""
UPBEATS = tuple(Fraction(quarters, 4) for quarters in (0, 1, 2, 3, 4, 6, 8, 10, 12))
"""The options for a phrase's upbeat, in pulses."""
LOWS, SPANS = (axis.ravel() for axis in np.mgrid[-15:3, 4:27])
"""The options for a register: its lowest note in semitones from the final tonic, and its width."""
MIDDLES = np.arange(61, 80)
"""The options for the middle of a register, as MIDI numbers on the treble staff."""
OPENINGS = np.arange(-12, 20)
"""The options for a first note, in semitones from the final tonic."""

_LONGEST_UPBEAT_BARS = Fraction(3, 4)
_DEFAULT_WIDTH = 12
"""In semitones: the width of a register that is not known."""
_RETURNS_OF_OPENING = (Return.OPENING, Return.VARIED, Return.EXACT)
"""The kinds of return in which a phrase opens as its source does."""
_WIDE_MOVE, _WIDEST_MOVE = 13, 19
"""In semitones. Moves from _WIDE_MOVE up share a weight, and none may pass _WIDEST_MOVE."""


def pace_choice(metre: Metre) -> Choice:
    """Return the choice of a tune's pace, among PACES."""
    return free_choice(len(PACES), [f"pace over {metre.denominator}", f"pace in {metre.name}"])


def register_choice(is_minor: bool, notes: float) -> Choice:
    """Return the choice of a register, among LOWS and SPANS, for a tune of about so many notes."""
    mode = _mode_name(is_minor)
    log_notes = min(max(round(log2(max(notes, 1))), 4), 7)
    return free_choice(
        len(LOWS),
        [],
        (f"lowest in {mode}", LOWS - LOWS[0]),
        (f"highest in {mode}", LOWS + SPANS - LOWS[0]),
        ("width", SPANS),
        (f"width with 2^{log_notes} notes", SPANS // 2),
    )


def middle_choice() -> Choice:
    """Return the choice among MIDDLES. Neighbours share cells, which smooths the weights."""
    features = [(f"middle by {size}s", MIDDLES // size) for size in (2, 3, 5)]
    return free_choice(len(MIDDLES), [], *features)


def length_choice(earlier: Sequence[int], bars_left: int, metre: Metre, pace: int) -> Choice:
    """Return the choice of the next phrase's length, among LENGTHS.

    `earlier` holds the lengths of the section's phrases so far, and `bars_left` is the rest of it.
    """
    bars_done = sum(earlier)
    last_length = earlier[-1] if earlier else 0
    names = [
        f"length at {round(log2(metre.numerator) + pace / 3)} doublings of notes a bar",
        f"length in {metre.name}",
        f"length after {last_length} at bar {bars_done % 4}",
        f"length with {min(bars_left, 9)} bars left",
    ]
    left_after = bars_left - LENGTHS
    # Ending the section has a cell of its own, after those of the four remainders.
    features = [(f"bars left after {bars_left % 4}", np.where(left_after == 0, 4, left_after % 4))]
    length_from_bar = dict(zip(accumulate(earlier, initial=0), earlier, strict=False))
    for back in (4, 8):
        if bars_done - back in length_from_bar:
            is_as_long = length_from_bar[bars_done - back] == LENGTHS
            features.append((f"length as {back} bars back", _flag_cells(is_as_long)))
    return free_choice(len(LENGTHS), names, *features)._replace(allowed=left_after >= 0)


def upbeat_choice(metre: Metre, pickup: Fraction, earlier: Sequence[Fraction], bar: int) -> Choice:
    """Return the choice of an upbeat, among UPBEATS, for a phrase after the first.

    Times are in pulses. `earlier` holds the upbeats so far, and `bar` counts from 0.
    """

    def same_as(other: Fraction | None) -> Ints:
        return _flag_cells([upbeat == other for upbeat in UPBEATS])

    last_but_one = earlier[-2] if len(earlier) > 1 else None
    choice = free_choice(
        len(UPBEATS),
        [f"upbeat in {metre.name}", f"upbeat after a pickup of {pickup}"],
        (f"upbeat as the pickup at bar {bar % 4}", same_as(pickup)),
        ("upbeat as the last", same_as(earlier[-1])),
        ("upbeat as the last but one", same_as(last_but_one)),
    )
    longest = _LONGEST_UPBEAT_BARS * metre.numerator
    return choice._replace(allowed=np.array([upbeat <= longest for upbeat in UPBEATS]))


def return_options(phrases: Sequence[Phrase], index: int) -> list[tuple[Return, int]]:
    """Return the options of `return_choice`: each a kind of return, and its source's index.

    The first option is new music, whose source is the phrase itself.
    """
    options = [(Return.NOTHING, index)]
    kinds = [kind for kind in Return if kind is not Return.NOTHING]
    for source in range(max(0, index - RETURN_REACH), index):
        options += [(kind, source) for kind in kinds]
    return options


def return_choice(phrases: Sequence[Phrase], index: int) -> Choice:
    """Return the choice of what a phrase after the first brings back, among `return_options`."""
    phrase, last = phrases[index], phrases[index - 1]
    first = max(0, index - RETURN_REACH)
    sources = phrases[first : index + 1]
    # The next four arrays have a value for each option. The lists below have one for each source.
    kinds, source_indexes = np.array(return_options(phrases, index)).T
    source_of_option = source_indexes - first
    is_return = kinds != int(Return.NOTHING)

    def by_source(values: Sequence[int]) -> Ints:
        """Return a cell for each kind of return and value of its source. New music has cell 0."""
        value_of_option = np.array(values, np.int64)[source_of_option]
        cells: Ints = value_of_option * is_return * len(Return) + kinds
        return cells

    place, bar = _place(phrases, index), _bars_before(phrases, index)
    last_or_bar = "last" if place == "last" else bar % 8
    lags = [phrase.downbeat - source.downbeat for source in sources]
    bars_back = [min(round(lag / phrase.measures[0].metre.length), 25) for lag in lags]
    lengths = [len(source.measures) for source in sources]
    # A cadence that is left open shares the cell of a full close.
    cadences = [Cadence.FULL if source.cadence is None else source.cadence for source in sources]
    returns_so_far = sum(source.kind in _RETURNS_OF_OPENING for source in sources[:-1])
    is_opening = [source is phrases[0] for source in sources]
    features = [
        (f"return in {place}", kinds),
        (f"return at bar {bar % 8}", by_source([back % 4 for back in bars_back])),
        (f"return at bar {min(bar, 25)} of 2^{round(log2(len(phrases)))} phrases", kinds),
        (f"return after {min(returns_so_far, 3)} of {min(index, 4)}", kinds),
        (f"return going on from {last.kind.name}", by_source([lag == last.lag for lag in lags])),
        ("return from bars back", by_source(bars_back)),
        (f"return of the opening in {place}", by_source(is_opening)),
        ("return of a return", by_source([source.kind for source in sources])),
        (f"return of {len(phrase.measures)} bars", by_source([min(bars, 6) for bars in lengths])),
        (f"return of a cadence in {last_or_bar}", by_source(cadences)),
    ]
    # A phrase cannot copy music that overlaps it, nor be exactly a phrase of another length.
    is_clear = np.array([lag >= phrase.end - phrase.downbeat for lag in lags])[source_of_option]
    is_as_long = np.array(lengths)[source_of_option] == len(phrase.measures)
    is_possible: Bools = is_clear & (is_as_long | (kinds != Return.EXACT))
    return Choice(features, ~is_return | is_possible)


def cadence_choice(phrases: Sequence[Phrase], index: int, source: Phrase | None) -> Choice:
    """Return the choice of a phrase's `Cadence`. `source` is the phrase that it brings back."""
    phrase = phrases[index]
    end_bar = _bars_before(phrases, index) + len(phrase.measures)
    key = phrase.measures[-1].key
    last_cadence = phrases[index - 1].cadence if index > 0 else None
    names = [
        f"cadence in {_place(phrases, index)}",
        f"cadence at bar {end_bar % 8} in {_mode_name(key is not None and key.has_minor_third)}",
        f"cadence at bar {min(end_bar, 17)} of 2^{round(log2(len(phrases)))} phrases",
        f"cadence after {'None' if last_cadence is None else last_cadence.name}",
    ]
    if source and source.cadence is not None:
        names.append(f"cadence in {phrase.kind.name} return of {source.cadence.name}")
    return free_choice(len(Cadence), names)


def peak_choice(phrases: Sequence[Phrase], index: int, source: Phrase | None) -> Choice:
    """Return the choice of a phrase's peak. `source` is the phrase that it brings back."""
    phrase = phrases[index]
    last_peak = phrases[index - 1].peak if index > 0 else None
    at_top = sum(other.peak == 0 for other in phrases[max(0, index - RETURN_REACH) : index])
    names = [
        f"peak in {_place(phrases, index)} after {min(at_top, 2)} at the top",
        f"peak at bar {min(_bars_before(phrases, index), 16)}",
        f"peak of {len(phrase.measures)} bars in a width of {_width_grade(phrase)}",
        f"peak after {last_peak}",
    ]
    if source:
        names.append(f"peak in {phrase.kind.name} return of {source.peak}")
    return free_choice(len(PEAKS), names)


def trough_choice(phrases: Sequence[Phrase], index: int, source: Phrase | None) -> Choice:
    """Return the choice of a phrase's trough, once its peak is settled."""
    phrase = phrases[index]
    last_trough = phrases[index - 1].trough if index > 0 else None
    at_bottom = sum(other.trough == 0 for other in phrases[max(0, index - RETURN_REACH) : index])
    names = [
        f"trough in {_place(phrases, index)} after {min(at_bottom, 2)} at the bottom",
        f"trough at bar {min(_bars_before(phrases, index), 16)}",
        f"trough under peak {phrase.peak} in a width of {_width_grade(phrase)}",
        f"trough of {len(phrase.measures)} bars after {last_trough}",
    ]
    if source:
        names.append(f"trough in {phrase.kind.name} return of {source.trough}")
    return free_choice(len(PEAKS), names)


def opening_choice(register: Register, is_minor: bool, is_upbeat: bool, peak: int) -> Choice:
    """Return the choice of a tune's first note, among OPENINGS. `peak` is its first phrase's."""
    tones = register.final_tonic + OPENINGS
    beat = "an upbeat" if is_upbeat else "a downbeat"
    # All the tones outside the register share cell 0.
    over_lowest = (tones - register.low).clip(-1, 8) + 1
    under_highest = (register.high - tones).clip(-1, 8) + 1
    return free_choice(
        len(OPENINGS),
        [f"opening on {beat}"],
        (f"opening degree in {_mode_name(is_minor)} on {beat}", OPENINGS % 12),
        (f"opening over the lowest on {beat}", over_lowest),
        (f"opening under the highest at peak {peak}", under_highest),
    )


def move_choice() -> Choice:
    """Return the choice of an interval's size in semitones, with no context.

    This is a rough model of melody that is cheap enough for the pitch search to look ahead with.
    """
    sizes = np.arange(CELLS)
    return Choice([("size of a move", np.minimum(sizes, _WIDE_MOVE))], sizes <= _WIDEST_MOVE)


def _flag_cells(flags: ArrayLike) -> Ints:
    """Return cell 1 for each option whose flag is set, and cell 0 for the others."""
    return np.asarray(flags).astype(np.int64)


def _mode_name(is_minor: bool) -> str:
    return "minor" if is_minor else "major"


def _place(phrases: Sequence[Phrase], index: int) -> str:
    """Name a phrase's place: the last, the one before it, or a quarter of the tune, from 0."""
    if index == len(phrases) - 1:
        return "last"
    if index == len(phrases) - 2:
        return "last but one"
    return f"quarter {4 * index // len(phrases)}"


def _bars_before(phrases: Sequence[Phrase], index: int) -> int:
    """Return how many bars lie between the tune's first downbeat and a phrase's."""
    first = phrases[index].measures[0]
    return round((first.offset - phrases[0].downbeat) / first.metre.length)


def _width_grade(phrase: Phrase) -> int:
    """Return the width of a phrase's register, in whole minor thirds."""
    width = phrase.register.high - phrase.register.low if phrase.register else _DEFAULT_WIDTH
    return width // 3
