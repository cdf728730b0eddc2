"""What a melody's notes tell about its key, as numbers for the fitted weights to multiply."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from math import sqrt
from statistics import median
from typing import NamedTuple

Cues = dict[tuple[str, tuple[int, ...]], float]
"""The value of each cue, by its name and the one or two pitch classes it is about."""

_HALF_SURE = 12
"""With this many notes, the shares of a melody count half as much as those of a long one."""
_PAUSE = 1.9
"""A note waits this many times as long as usual where a phrase ends."""


class Heard(NamedTuple):
    """A note, reduced to what bears on the key."""

    key_number: int
    wait: float = 1.0
    """The time until the next note, or its own length if it is the last."""
    on_downbeat: bool = False
    follows: bool = True
    """It comes straight after the note before, with no open place between."""

    @property
    def pitch_class(self) -> int:
        return self.key_number % 12


def cues_of(notes: Sequence[Heard], *, opens: bool, ends: float) -> Cues:
    """`opens` and `ends` say whether the melody's own first and last notes are among these."""
    if not notes:
        return {}
    sure = len(notes) / (len(notes) + _HALF_SURE)
    cues: Cues = {("present", (note.pitch_class,)): 1 - sure for note in notes}
    heights = [note.key_number for note in notes]
    cues["lowest", (min(heights) % 12,)] = cues["highest", (max(heights) % 12,)] = sure
    moves = [(a.pitch_class, b.pitch_class) for a, b in pairwise(notes) if b.follows]
    moves = [(first, second) for first, second in moves if first != second]
    cues.update(_shares("move", ((move, 1.0) for move in moves), sure))
    if opens and moves:
        cues["first move", moves[0]] = 1.0
    # A few tones may well stop anywhere, so the last counts only as the melody grows.
    finality = ends * len(notes) ** 2 / (len(notes) ** 2 + _HALF_SURE**2)
    if finality and moves and notes[-1].follows:
        cues["last move", moves[-1]] = finality
    has_rhythm = len({note.wait for note in notes}) > 1
    cues.update((_in_rhythm if has_rhythm else _in_order)(notes, sure, float(opens), finality))
    return cues


def _in_order(notes: Sequence[Heard], sure: float, opening: float, finality: float) -> Cues:
    """Equal lengths are how tones come when they are typed with no rhythm."""
    return {
        **dict(_shares("count", (((note.pitch_class,), 1.0) for note in notes), sure)),
        ("first tone", (notes[0].pitch_class,)): opening,
        ("last tone", (notes[-1].pitch_class,)): finality,
    }


def _in_rhythm(notes: Sequence[Heard], sure: float, opening: float, finality: float) -> Cues:
    usual = median(note.wait for note in notes)
    strong = [note for note in notes if note.on_downbeat]
    pauses = [a for a, b in pairwise(notes) if a.wait >= _PAUSE * usual and a.wait > b.wait]
    lengths = (((note.pitch_class,), min(note.wait, 4 * usual)) for note in notes)
    cues = dict(_shares("time", lengths, sure))
    for name, chosen in (("downbeat", strong), ("pause", pauses)):
        counts = Counter(note.pitch_class for note in chosen)
        cues.update({(name, (pc,)): count / (len(chosen) + 3) for pc, count in counts.items()})
    first, last = notes[0], notes[-1]
    if not first.on_downbeat:
        cues["upbeat", (first.pitch_class,)] = opening
    if strong:
        cues["first downbeat", (strong[0].pitch_class,)] = opening
        cues["last downbeat", (strong[-1].pitch_class,)] = finality
    # A dance that runs round again ends on a short note, often not the tonic. A song comes to rest.
    rests = last.wait >= _PAUSE * usual or last.on_downbeat
    cues["long last" if rests else "short last", (last.pitch_class,)] = finality
    return cues


def _shares(
    name: str, amounts: Iterable[tuple[tuple[int, ...], float]], sure: float
) -> Iterator[tuple[tuple[str, tuple[int, ...]], float]]:
    """Square roots, because that a note is used at all says more than that it is used often."""
    totals: dict[tuple[int, ...], float] = defaultdict(float)
    for about, amount in amounts:
        totals[about] += amount
    whole = sum(totals.values())
    return (((name, about), sure * sqrt(total / whole)) for about, total in totals.items())
