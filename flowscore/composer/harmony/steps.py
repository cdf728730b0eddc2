"""Cuts a piece into steps, the stretches that take one chord, and finds the steps that repeat.

A step is a beat, or part of one where a chord symbol or a section starts within the beat. A step
that repeats an earlier one has that as its original, and is given the same chord.

A `Harmony` is what sounds under the melody from some time on: a chord, or N.C. (a `printed` symbol
with no chord), or else only what other parts imply. A bar's `lead` is how much of a full bar is
missing before it, as in a pickup. Times are in quarter notes.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby, pairwise
from math import ceil

from flowscore.music.chord import Chord, Harmony
from flowscore.music.key import Key
from flowscore.music.lyrics import MELISMA
from flowscore.music.metre import DOWNBEAT, Metre
from flowscore.music.piece import Bar, Note, Piece

_REPEATED_BARS = 4
"""A run of this many bars that comes again counts as a repeat, though no section says so."""
_CUT_TIME, _COMMON_TIME = Metre(2, 2), Metre(4, 4)


@dataclass(frozen=True)
class ChordStep:
    """A beat, or a part of one, during which the chord cannot change."""

    offset: Fraction
    end: Fraction
    bar: Bar
    key: Key
    level: int
    """How weak its place in the bar is: DOWNBEAT (0) is the strongest."""
    notes: tuple[Note, ...]
    """The melody's notes that sound in it."""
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
        """Return each note's key number, and how long it sounds within the step."""
        return [
            (note.pitch.key_number, float(min(note.end, self.end) - max(note.offset, self.offset)))
            for note in self.notes
        ]


def felt_metre(bar: Bar) -> Metre:
    """Return the metre in which a bar's chords move: cut time counts as common time."""
    return _COMMON_TIME if bar.metre == _CUT_TIME else bar.metre


def steps_of(piece: Piece, more_cuts: Iterable[Fraction] = ()) -> list[ChordStep]:
    """Cut a piece at every beat, chord change and section, and at the offsets in `more_cuts`."""
    change_offsets, harmonies = _chord_changes(piece)
    cuts = sorted({*change_offsets, *more_cuts, *(section.offset for section in piece.sections)})
    notes = piece.notes
    steps = []
    first_note = changes_passed = 0
    for bar in piece.bars:
        if bar.length == 0:
            continue
        metre = felt_metre(bar)
        downbeat = bar.offset - bar.lead
        key = bar.key or piece.key
        for start, stop in pairwise(_step_edges(bar, cuts)):
            # The notes from `first_note` up to `end_note` are those that sound in the step.
            while first_note < len(notes) and notes[first_note].end <= start:
                first_note += 1
            end_note = first_note
            while end_note < len(notes) and notes[end_note].offset < stop:
                end_note += 1
            while changes_passed < len(harmonies) and change_offsets[changes_passed] <= start:
                changes_passed += 1
            harmony = harmonies[changes_passed - 1] if changes_passed > 0 else None
            level = metre.level(start - downbeat)
            steps.append(
                ChordStep(start, stop, bar, key, level, notes[first_note:end_note], harmony)
            )
    return steps


def _chord_changes(piece: Piece) -> tuple[list[Fraction], list[Harmony | None]]:
    """Return the offsets at which the piece's own chord changes, and the harmony from each on.

    What other parts imply is no chord of the piece's own, but it ends the chord before it.
    """
    offsets = []
    harmonies: list[Harmony | None] = []
    for harmony in piece.harmony:
        is_chord_or_nc = harmony.chord is not None or harmony.printed
        if is_chord_or_nc:
            offsets.append(harmony.offset)
            harmonies.append(harmony)
        elif harmonies and harmonies[-1] is not None:
            offsets.append(harmony.offset)
            harmonies.append(None)
    return offsets, harmonies


def _step_edges(bar: Bar, cuts: Sequence[Fraction]) -> list[Fraction]:
    """Return a bar's start, the beats and cuts within it, and its end. `cuts` is sorted."""
    metre = felt_metre(bar)
    downbeat, end = bar.offset - bar.lead, bar.end
    # A bar of a score may be longer than its metre says.
    whole_bars = range(ceil((end - downbeat) / metre.length))
    beats = [downbeat + n * metre.length + beat for n in whole_bars for beat in metre.beat_starts]
    inner = {beat for beat in beats if bar.offset < beat < end}
    inner.update(cuts[bisect_right(cuts, bar.offset) : bisect_left(cuts, end)])
    return [bar.offset, *sorted(inner), end]


def sung_steps(steps: Sequence[ChordStep]) -> list[ChordStep]:
    """Return the steps of the bars from the melody's first note to its last."""
    bars = [step.bar for step in steps if step.notes]
    return [step for step in steps if bars[0].offset <= step.offset < bars[-1].end]


def after_upbeat(steps: Sequence[ChordStep]) -> int:
    """Return the index of the first step after the opening upbeat; 0 if there is none.

    A melody that enters in the second half of a full bar has an upbeat too.
    """
    bar = steps[0].bar
    entry = next(step.notes[0].offset for step in steps if step.notes)
    is_pickup = bar.lead != 0
    enters_in_first_half = 2 * bar.position(entry) < bar.metre.length
    if enters_in_first_half and not is_pickup:
        return 0
    return next((i for i, step in enumerate(steps) if step.bar is not bar and step.notes), 0)


def repeated_upbeats(steps: Sequence[ChordStep], piece: Piece) -> set[int]:
    """Return the indexes of the steps in the upbeats of sections that print with repeat signs.

    Like the opening upbeat, they take no new chord and no piano, so that every pass is alike.
    """
    has_repeat_signs = piece.repeats
    if not has_repeat_signs:
        return set()
    offsets = [step.offset for step in steps]
    upbeats = set()
    for first, second in pairwise(piece.sections):
        if first.name != second.name:
            continue
        for section in (first, second):
            index = bisect_left(offsets, section.offset)
            while index < len(steps) and steps[index].level != DOWNBEAT:
                upbeats.add(index)
                index += 1
    return upbeats


def originals_of(steps: Sequence[ChordStep], piece: Piece) -> list[int]:
    """Return, for each step, the index of the earliest step that it repeats, or else its own."""
    content_ids: dict[Hashable, int] = {}
    contents = [content_ids.setdefault(_content(step), len(content_ids)) for step in steps]
    # `sources` maps a step to an earlier one that it repeats. With other parts, only sections
    # count, since those parts may play something new under bars of melody that come again.
    sources = {} if piece.parts else _repeated_bars(steps, contents)
    sources |= _repeated_sections(steps, contents, piece)
    originals: list[int] = []
    for index in range(len(steps)):
        originals.append(originals[sources[index]] if index in sources else index)
    return originals


def _content(step: ChordStep) -> Hashable:
    """Return everything in which two steps must agree for one to repeat the other."""
    # Of each note: when it starts in the step (None if held into it), when it ends, its pitch, and
    # whether it carries a syllable on.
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
    """Map each step in a run of bars that was heard before to the step that it repeats.

    `contents` has a number for each step, which is equal for steps that are alike.
    """
    # Each bar is a list of the indexes of its steps.
    bars = [list(bar) for _, bar in groupby(range(len(steps)), lambda index: steps[index].bar)]
    first_heard: dict[tuple[int, ...], range] = {}
    sources: dict[int, int] = {}
    for first_bar, last_bar in zip(bars, bars[_REPEATED_BARS - 1 :], strict=False):
        passage = range(first_bar[0], last_bar[-1] + 1)
        earlier = first_heard.setdefault(tuple(contents[index] for index in passage), passage)
        if earlier.stop <= passage.start and steps[passage.start].notes:
            for index, source in zip(passage, earlier, strict=True):
                sources.setdefault(index, source)
    return sources


def _repeated_sections(
    steps: Sequence[ChordStep], contents: Sequence[int], piece: Piece
) -> dict[int, int]:
    """Map each unchanged step of a returning section to that step in its first playing."""
    offsets = [step.offset for step in steps]
    first_heard: dict[str, range] = {}
    sources: dict[int, int] = {}
    for section in piece.sections:
        end = section.offset + section.duration
        passage = range(bisect_left(offsets, section.offset), bisect_left(offsets, end))
        # A label has primes, and a name has none: A' follows an earlier A', or else the first A.
        earlier = first_heard.get(section.label) or first_heard.get(section.name)
        first_heard.setdefault(section.label, passage)
        first_heard.setdefault(section.name, passage)
        if not earlier:
            continue
        # Upbeats may differ, so the two playings are lined up at their first bar lines.
        downbeat, earlier_downbeat = (
            next((index for index in playing if steps[index].level == DOWNBEAT), playing.start)
            for playing in (passage, earlier)
        )
        # An upbeat follows other music each time, and is the same only under a repeat sign.
        common_upbeat = min(downbeat - passage.start, earlier_downbeat - earlier.start)
        upbeat = common_upbeat if piece.repeats else 0
        for index, source in zip(
            range(downbeat - upbeat, passage.stop),
            range(earlier_downbeat - upbeat, earlier.stop),
            strict=False,
        ):
            if contents[index] == contents[source]:
                sources[index] = source
    return sources
