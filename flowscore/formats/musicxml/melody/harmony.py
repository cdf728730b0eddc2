"""The harmony under the melody: chord symbols, and else what the other notes imply."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction
from itertools import accumulate, pairwise

from flowscore.formats.musicxml.measures import Kind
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
_ONE_CHORD = 0.88
"""A stretch is heard as one chord when that explains this share of its sound."""
_STILL_FITS = 0.6
"""A symbol lasts into later bars while it explains this share of their sound."""


def read_harmony(
    score: Score, line: Line, bars: Sequence[Bar], rewritten: Collection[int] = ()
) -> tuple[Harmony, ...]:
    """In the bars at the indexes `rewritten`, the melody's chords are left out whole."""
    harmony: list[Harmony] = []
    for index, bar in enumerate(bars):
        symbols = _symbols(score, line, index, bar)
        current = harmony[-1] if harmony else Harmony(bar.offset)
        if not (symbols and (current.printed or symbols[0].offset == bar.offset)):
            tones = _tones(score, line, index, index in rewritten)
            if not (current.printed and _still_fits(current, tones, bar)):
                until = symbols[0].offset if symbols else bar.end
                for heard in _implied(tones, bar):
                    if heard.offset < until and heard.members != current.members:
                        harmony.append(current := heard)
        harmony += symbols
    return tuple(harmony)


def _symbols(score: Score, line: Line, index: int, bar: Bar) -> list[Harmony]:
    """Those of the melody's part, or else of the first part that has any in this bar."""
    for part in (line.part, *score.parts):
        if index < len(part.measures) and part.measures[index].symbols:
            # Of two at one place, the second is an alternative.
            chords = dict(reversed(part.measures[index].symbols))
            times = sorted(time for time in chords if time < bar.length)
            return [Harmony.symbol(bar.offset + time, chords[time]) for time in times]
    return []


def _tones(score: Score, line: Line, index: int, is_rewritten: bool) -> list[_Tone]:
    melody = set(line.events[index])
    tones = []
    for part in score.parts:
        if part.is_percussion or index >= len(part.measures):
            continue
        for event in part.measures[index].events:
            if event.kind is not Kind.NOTE:
                continue
            if event in melody and (is_rewritten or len(event.written) == 1):
                continue
            start = float(event.onset)
            tones += [(start, start + float(event.duration), pitch) for pitch in event.sounding]
    return tones


def _still_fits(symbol: Harmony, tones: list[_Tone], bar: Bar) -> bool:
    if not tones:
        return True
    shares = _shares(tones, 0, float(bar.length))
    return sum(shares[member.semitone] for member in symbol.members) >= _STILL_FITS


def _implied(tones: list[_Tone], bar: Bar) -> Iterator[Harmony]:
    """One chord for the bar if that will do; else one for each half, or for each beat."""
    unit = Fraction(4, bar.metre.denominator)
    halves = [unit * count - bar.lead for count in accumulate(bar.metre.grouping)]
    beats = [start - bar.lead for start in bar.metre.beat_starts]

    def hear(start: Fraction, end: Fraction, cuts: list[list[Fraction]]) -> Iterator[Harmony]:
        members, share = _chord(tones, float(start), float(end))
        if share >= _ONE_CHORD or not cuts:
            yield Harmony(bar.offset + start, members)
            return
        for piece in pairwise([start, *(cut for cut in cuts[0] if start < cut < end), end]):
            yield from hear(*piece, cuts[1:])

    return hear(Fraction(0), bar.length, [halves, beats] if len(halves) > 1 else [beats])


def _shares(tones: list[_Tone], start: float, end: float) -> list[float]:
    """Each pitch class's share of the sound. Notes that enter late in a stretch may be passing."""
    weights = [0.0] * 12
    for onset, release, pitch in tones:
        if onset < end and release > start:
            held = min(release, end) - max(onset, start)
            weights[pitch.key_number % 12] += held * (1.5 if onset <= start else 1.0)
    total = sum(weights) or 1.0
    return [weight / total for weight in weights]


def _chord(tones: list[_Tone], start: float, end: float) -> tuple[tuple[PitchClass, ...], float]:
    """The sounding members of the likeliest chord, root first, and the share they explain."""
    tones = [tone for tone in tones if tone[0] < end and tone[1] > start]
    if not tones:
        return (), 1.0
    shares = _shares(tones, start, end)
    bass = min(pitch.key_number for _, _, pitch in tones) % 12

    def fit(candidate: tuple[tuple[int, ...], float]) -> float:
        members, cost = candidate
        rooted = 0.02 * (members[0] == bass) + 0.01 * shares[members[0]]
        return sum(map(shares.__getitem__, members)) + rooted - cost

    best, _ = max((chord for chord in _CHORDS if shares[chord[0][0]]), key=fit)
    spelled = {pitch.key_number % 12: pitch for _, _, pitch in tones}
    members = tuple(spelled[member].pitch_class for member in best if member in spelled)
    return members, sum(shares[member] for member in best)
