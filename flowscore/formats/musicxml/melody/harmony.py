"""Reads the harmony under the melody: from chord symbols, or else from the notes around it.

Where no symbol is in force, chords are estimated by template matching. Each pitch class has a share
of the sound in a stretch of time, by how long it is held. The chord whose members have the largest
share is taken, and if that share is too small the stretch is cut into shorter ones.

The line is the voice that holds the melody. A harmony is `printed` if it comes from a chord symbol,
and not from an estimate.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction
from itertools import accumulate, pairwise

from flowscore.formats.musicxml.measures import EventKind
from flowscore.formats.musicxml.melody.line import Line
from flowscore.formats.musicxml.score import Score
from flowscore.music.chord import Harmony
from flowscore.music.piece import Bar
from flowscore.music.pitch import Pitch, PitchClass

_Tone = tuple[float, float, Pitch]
"""A note's start and end within its bar, and its pitch."""

_CHORD_TYPES = {
    (0, 4, 7): 0.0,
    (0, 3, 7): 0.0,
    (0, 3, 6): 0.03,
    (0, 4, 7, 10): 0.1,
    (0, 3, 6, 9): 0.15,
}
"""Each type's semitones, and the extra share of the sound that it must explain to be chosen."""
_CHORDS = [
    (tuple((root + step) % 12 for step in shape), cost)
    for shape, cost in _CHORD_TYPES.items()
    for root in range(12)
]
"""Every type on every root: its pitch classes, root first, and its cost."""
_ON_TIME_WEIGHT = 1.5
"""For a note that sounds from the start of a stretch. One that enters later may be passing."""
_ROOT_IN_BASS_BONUS = 0.02
_ROOT_SHARE_BONUS = 0.01
"""The two bonuses for a root choose between chords that explain about as much."""
_ONE_CHORD_SHARE = 0.88
"""A stretch is heard as one chord when that explains this share of its sound."""
_STILL_FITS_SHARE = 0.6
"""A symbol lasts into later bars while it explains this share of their sound."""


def read_harmony(
    score: Score, line: Line, bars: Sequence[Bar], rewritten: Collection[int] = ()
) -> tuple[Harmony, ...]:
    """Return each change of harmony under a line, in time order.

    `rewritten` holds the indexes of the bars whose melody is to be replaced. The line's own
    chords do not count in those.
    """
    harmony: list[Harmony] = []
    for index, bar in enumerate(bars):
        symbols = _symbols(score, line, index, bar)
        current = harmony[-1] if harmony else Harmony(bar.offset)
        symbols_cover_bar = bool(symbols) and (current.printed or symbols[0].offset == bar.offset)
        if not symbols_cover_bar:
            tones = _accompanying_tones(score, line, index, is_rewritten=index in rewritten)
            last_symbol_holds = current.printed and _still_fits(current, tones, bar)
            if not last_symbol_holds:
                until = symbols[0].offset if symbols else bar.end
                for estimated in _estimate_chords(tones, bar):
                    if estimated.offset < until and estimated.members != current.members:
                        harmony.append(estimated)
                        current = estimated
        harmony += symbols
    return tuple(harmony)


def _symbols(score: Score, line: Line, index: int, bar: Bar) -> list[Harmony]:
    """Return a bar's chord symbols: those of the melody's part, or of the first part with any."""
    for part in (line.part, *score.parts):
        if index < len(part.measures) and part.measures[index].symbols:
            # Of two at one place, the second is an alternative.
            chords = dict(reversed(part.measures[index].symbols))
            times = sorted(time for time in chords if time < bar.length)
            return [Harmony.symbol(bar.offset + time, chords[time]) for time in times]
    return []


def _accompanying_tones(score: Score, line: Line, index: int, is_rewritten: bool) -> list[_Tone]:
    """List the pitched notes in the bar at `index`, apart from the melody's.

    A chord in the melody counts, top note and all, unless the bar is to be rewritten.
    """
    melody = set(line.events[index])
    tones = []
    for part in score.parts:
        if part.is_percussion or index >= len(part.measures):
            continue
        for event in part.measures[index].events:
            if event.kind is not EventKind.NOTE:
                continue
            if event in melody and (is_rewritten or len(event.written) == 1):
                continue
            start = float(event.onset)
            tones += [(start, start + float(event.duration), pitch) for pitch in event.sounding]
    return tones


def _still_fits(symbol: Harmony, tones: list[_Tone], bar: Bar) -> bool:
    """Return whether an earlier chord symbol explains enough of a bar's sound to last."""
    if not tones:
        return True
    shares = _shares(tones, 0, float(bar.length))
    return sum(shares[member.semitone] for member in symbol.members) >= _STILL_FITS_SHARE


def _estimate_chords(tones: list[_Tone], bar: Bar) -> Iterator[Harmony]:
    """Yield one chord for the bar if that will do; else one for each group of beats, or beat."""
    unit = Fraction(4, bar.metre.denominator)
    # `grouping` has the pulses in each larger group of a bar: (2, 2) in 4/4, (2, 2, 3) in 7/8.
    # `lead` is how much of a full bar is missing before this one starts, as in a pickup.
    group_ends = [unit * count - bar.lead for count in accumulate(bar.metre.grouping)]
    beats = [start - bar.lead for start in bar.metre.beat_starts]

    def estimate(start: Fraction, end: Fraction, cuts: list[list[Fraction]]) -> Iterator[Harmony]:
        """Yield a stretch's chords. `cuts` has the places to divide it, coarsest level first."""
        members, share = _best_chord(tones, float(start), float(end))
        if share >= _ONE_CHORD_SHARE or not cuts:
            yield Harmony(bar.offset + start, members)
            return
        inner_cuts = [cut for cut in cuts[0] if start < cut < end]
        for part_start, part_end in pairwise([start, *inner_cuts, end]):
            yield from estimate(part_start, part_end, cuts[1:])

    return estimate(
        Fraction(0), bar.length, [group_ends, beats] if len(group_ends) > 1 else [beats]
    )


def _shares(tones: list[_Tone], start: float, end: float) -> list[float]:
    """Return each of the 12 pitch classes' share of the sound between two times."""
    weights = [0.0] * 12
    for onset, release, pitch in tones:
        if onset < end and release > start:
            held = min(release, end) - max(onset, start)
            weights[pitch.key_number % 12] += held * (_ON_TIME_WEIGHT if onset <= start else 1.0)
    total = sum(weights) or 1.0
    return [weight / total for weight in weights]


def _best_chord(
    tones: list[_Tone], start: float, end: float
) -> tuple[tuple[PitchClass, ...], float]:
    """Return the sounding members of the likeliest chord, root first, and their share of sound."""
    tones = [
        (onset, release, pitch)
        for onset, release, pitch in tones
        if onset < end and release > start
    ]
    if not tones:
        return (), 1.0
    shares = _shares(tones, start, end)
    bass = min(pitch.key_number for _, _, pitch in tones) % 12

    def fit(candidate: tuple[tuple[int, ...], float]) -> float:
        members, cost = candidate
        root = members[0]
        bonus = _ROOT_SHARE_BONUS * shares[root]
        if root == bass:
            bonus += _ROOT_IN_BASS_BONUS
        return sum(map(shares.__getitem__, members)) + bonus - cost

    with_sounding_root = ((members, cost) for members, cost in _CHORDS if shares[members[0]])
    best, _ = max(with_sounding_root, key=fit)
    spelled = {pitch.key_number % 12: pitch for _, _, pitch in tones}
    members = tuple(spelled[member].pitch_class for member in best if member in spelled)
    return members, sum(shares[member] for member in best)
