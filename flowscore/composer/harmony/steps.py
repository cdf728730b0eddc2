"""A piece cut at every place where its chord may change, with the places that repeat."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby, pairwise

from flowscore.music.chord import Chord, Harmony
from flowscore.music.key import Key
from flowscore.music.metre import DOWNBEAT, Metre
from flowscore.music.piece import Bar, Note, Piece
from flowscore.music.words import MELISMA

_REPEATED_BARS = 4
"""So many bars that come again count as a repeat, though no section says so."""
_CUT_TIME, _COMMON_TIME = Metre(2, 2), Metre(4, 4)


@dataclass(frozen=True)
class ChordStep:
    """A beat, or a part of one."""

    offset: Fraction
    end: Fraction
    bar: Bar
    key: Key
    level: int
    """How weak its place in the bar is, from DOWNBEAT."""
    notes: tuple[Note, ...]
    """Those of the melody that sound in it."""
    harmony: Harmony | None
    """The chord, or the N.C., that the piece already has there."""

    @property
    def chord(self) -> Chord | None:
        return self.harmony.chord if self.harmony else None

    @property
    def is_carried(self) -> bool:
        """Whether its harmony was stated in an earlier bar."""
        return self.harmony is not None and self.harmony.offset < self.bar.offset

    def melody_times(self) -> list[tuple[int, float]]:
        """Each note's key number, and how long it sounds within the step."""
        return [
            (note.pitch.key_number, float(min(note.end, self.end) - max(note.offset, self.offset)))
            for note in self.notes
        ]


def felt_metre(bar: Bar) -> Metre:
    """Chords move in cut time as they do in common time."""
    return _COMMON_TIME if bar.metre == _CUT_TIME else bar.metre


def steps_of(piece: Piece, more_cuts: Iterable[Fraction] = ()) -> list[ChordStep]:
    # What other parts imply is no chord of the piece's own, but it ends the one before it.
    named: list[Harmony | None] = []
    changes = []
    for each in piece.harmony:
        if each.chord or each.printed or (named and named[-1]):
            named.append(each if each.chord or each.printed else None)
            changes.append(each.offset)
    cuts = sorted({*changes, *more_cuts, *(section.offset for section in piece.sections)})
    notes, steps = piece.notes, []
    first = current = 0
    for bar in piece.bars:
        metre, end, zero = felt_metre(bar), bar.end, bar.offset - bar.lead
        # A bar of a score may be longer than its metre says.
        whole_bars = range(-((zero - end) // metre.length))
        beats = [zero + n * metre.length + beat for n in whole_bars for beat in metre.beat_starts]
        inner = {beat for beat in beats if bar.offset < beat < end}
        inner.update(cuts[bisect_right(cuts, bar.offset) : bisect_left(cuts, end)])
        for start, stop in pairwise([bar.offset, *sorted(inner), end] if bar.length else []):
            while first < len(notes) and notes[first].end <= start:
                first += 1
            last = first
            while last < len(notes) and notes[last].offset < stop:
                last += 1
            while current < len(named) and changes[current] <= start:
                current += 1
            harmony = named[current - 1] if current else None
            key, level = bar.key or piece.key, metre.level(start - zero)
            steps.append(ChordStep(start, stop, bar, key, level, notes[first:last], harmony))
    return steps


def sung_steps(steps: Sequence[ChordStep]) -> list[ChordStep]:
    """Those of the bars from the melody's first note to its last."""
    bars = [step.bar for step in steps if step.notes]
    return [step for step in steps if bars[0].offset <= step.offset < bars[-1].end]


def after_upbeat(steps: Sequence[ChordStep]) -> int:
    """The index of the first step that is no upbeat, which may be written after rests."""
    bar = steps[0].bar
    entry = next(step.notes[0].offset for step in steps if step.notes)
    if not bar.lead and 2 * bar.position(entry) < bar.metre.length:
        return 0
    return next((i for i, step in enumerate(steps) if step.bar is not bar and step.notes), 0)


def repeated_upbeats(steps: Sequence[ChordStep], piece: Piece) -> set[int]:
    """The steps in the upbeats of sections that print between repeat signs.

    Like the opening upbeat, they take no new chord and no piano, so that every pass is alike.
    """
    offsets = [step.offset for step in steps]
    upbeats = set()
    for pair in pairwise(piece.sections if piece.repeats else ()):
        for section in pair if pair[0].name == pair[1].name else ():
            index = bisect_left(offsets, section.offset)
            while index < len(steps) and steps[index].level != DOWNBEAT:
                upbeats.add(index)
                index += 1
    return upbeats


def originals_of(steps: Sequence[ChordStep], piece: Piece) -> list[int]:
    """For each step, the index of the earliest one that it repeats, or else its own."""
    numbers: dict[Hashable, int] = {}
    contents = [numbers.setdefault(_content(step), len(numbers)) for step in steps]
    # Other parts may play something new under a melody that comes again.
    sources = {} if piece.parts else _repeated_bars(steps, contents)
    sources |= _repeated_sections(steps, contents, piece)
    originals: list[int] = []
    for index in range(len(steps)):
        originals.append(originals[sources[index]] if index in sources else index)
    return originals


def _content(step: ChordStep) -> Hashable:
    notes = tuple(
        (
            (note.offset - step.offset).as_integer_ratio() if note.offset >= step.offset else None,
            (min(note.end, step.end) - step.offset).as_integer_ratio(),
            note.pitch,
            note.lyric == MELISMA,
        )
        for note in step.notes
    )
    place = step.bar.position(step.offset), step.end - step.offset, step.bar.metre
    return place, step.key, notes, step.chord, step.harmony is None


def _repeated_bars(steps: Sequence[ChordStep], contents: Sequence[int]) -> dict[int, int]:
    bars = [list(bar) for _, bar in groupby(range(len(steps)), lambda index: steps[index].bar)]
    first_heard: dict[tuple[int, ...], range] = {}
    sources: dict[int, int] = {}
    for opening, closing in zip(bars, bars[_REPEATED_BARS - 1 :], strict=False):
        passage = range(opening[0], closing[-1] + 1)
        earlier = first_heard.setdefault(tuple(contents[index] for index in passage), passage)
        if earlier.stop <= passage.start and steps[passage.start].notes:
            for index, source in zip(passage, earlier, strict=True):
                sources.setdefault(index, source)
    return sources


def _repeated_sections(
    steps: Sequence[ChordStep], contents: Sequence[int], piece: Piece
) -> dict[int, int]:
    offsets = [step.offset for step in steps]
    first_heard: dict[str, range] = {}
    sources: dict[int, int] = {}
    for section in piece.sections:
        end = section.offset + section.duration
        passage = range(bisect_left(offsets, section.offset), bisect_left(offsets, end))
        earlier = first_heard.get(section.label) or first_heard.get(section.name)
        first_heard.setdefault(section.label, passage)
        first_heard.setdefault(section.name, passage)
        if not earlier:
            continue
        # Upbeats may differ, so the two are lined up at their first bar lines.
        here, there = (
            next((index for index in each if steps[index].level == DOWNBEAT), each.start)
            for each in (passage, earlier)
        )
        # An upbeat follows other music each time, and is the same only under a repeat sign.
        upbeat = min(here - passage.start, there - earlier.start) if piece.repeats else 0
        for index, source in zip(
            range(here - upbeat, passage.stop), range(there - upbeat, earlier.stop), strict=False
        ):
            if contents[index] == contents[source]:
                sources[index] = source
    return sources
