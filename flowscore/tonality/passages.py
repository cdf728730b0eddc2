"""Collects a draft's given notes and chords into passages, each of which is to get one key.

A passage is all the bars that stand under one key signature and state no key. A note is "given" if
the user supplied its pitch, and "open" if it is still to be composed.

A draft is a piece still to be composed. Its slots are the notes that have a rhythm, its gaps are
the stretches that have none yet, and its seed is the opening pitches, which the user gave without
a rhythm. A bar's signature is a count of sharps, or None if none is stated.
"""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import zip_longest

from flowscore.music.chord import Harmony
from flowscore.music.draft import Draft, Slot
from flowscore.music.piece import Bar
from flowscore.music.pitch import Pitch, PitchClass
from flowscore.tonality.features import MelodyNote

_FINALITY_BEFORE_A_CHANGE = 1 / 3
"""A section before a change of signature often stops on its dominant, so its close says less."""


@dataclass
class Passage:
    """Everything that sounds under one signature, in bars that state no key."""

    notes: list[MelodyNote] = field(default_factory=list)
    names: Counter[PitchClass] = field(default_factory=Counter)
    """How often each spelled note name comes in the melody and the chords."""
    harmony: list[Harmony] = field(default_factory=list)
    opens: bool = False
    """Whether its first note is given."""
    ends: bool = False
    """Whether the melody's last note is given, and is in this passage."""
    latest_is_given: bool = False
    """Whether the latest of its own notes so far is given."""
    finality: float = 0.0
    """How far its own last note counts as a close, from 0 to 1."""

    def pitch_class_counts(self) -> list[float]:
        """Return how often each pitch class, from C, comes in the melody and the chords."""
        counts = Counter(note.pitch_class for note in self.notes)
        counts.update(note.semitone for change in self.harmony for note in change.members)
        return [counts[pitch_class] for pitch_class in range(12)]

    def add_note(self, pitch: Pitch, wait: float = 1.0, *, on_downbeat: bool = False) -> None:
        """Add a given note. `wait` is the time from its start to the next note's."""
        note = MelodyNote(round(pitch.midi), wait, on_downbeat, follows=self.latest_is_given)
        self.notes.append(note)
        self.names[pitch.pitch_class] += 1
        self.latest_is_given = True


def passages_of(draft: Draft) -> dict[int | None, Passage]:
    """Return the passages by signature. A signature that returns is taken to bring its key back."""
    passages = {bar.signature: Passage() for bar in draft.bars if not bar.key}
    starts = [float(bar.offset) for bar in draft.bars]

    def bar_at(offset: Fraction) -> Bar:
        return draft.bars[max(0, bisect_right(starts, float(offset)) - 1)]

    # A gap, whose rhythm is unknown, counts as one open note.
    slots = [*draft.slots, *(Slot(gap.offset, gap.length) for gap in draft.gaps)]
    slots.sort(key=lambda slot: float(slot.offset))
    _add_melody(passages, draft, slots, bar_at)

    for signature, passage in passages.items():
        is_last = bool(slots) and signature == bar_at(slots[-1].offset).signature
        if passage.latest_is_given:
            passage.finality = 1.0 if is_last else _FINALITY_BEFORE_A_CHANGE
        passage.ends = passage.latest_is_given and is_last

    for change in draft.harmony:
        bar = bar_at(change.offset)
        if not bar.key:
            passages[bar.signature].harmony.append(change)
            passages[bar.signature].names.update(change.members)
    return passages


def _add_melody(
    passages: dict[int | None, Passage],
    draft: Draft,
    slots: Sequence[Slot],
    bar_at: Callable[[Fraction], Bar],
) -> None:
    """Add each given note to its passage. The draft's seed gives the first slots their pitches."""
    seed = draft.seed
    if not _seed_has_rhythm(draft):
        first_bar = draft.bars[0]
        if not first_bar.key:
            passages[first_bar.signature].opens = True
            for tone in seed:
                passages[first_bar.signature].add_note(tone)
        seed = ()

    begun = set()  # The signatures whose passages have had a note, given or open.
    for slot, following, seed_pitch in zip_longest(slots, slots[1:], seed):
        bar = bar_at(slot.offset)
        if bar.key:
            continue
        passage = passages[bar.signature]
        pitch = slot.pitch or seed_pitch
        if pitch:
            wait = following.offset - slot.offset if following else slot.duration
            # A pickup, or the second part of a split bar, has a lead: the time missing before it.
            on_downbeat = slot.offset == bar.offset and bar.lead == 0
            passage.add_note(pitch, float(wait), on_downbeat=on_downbeat)
            if bar.signature not in begun:
                passage.opens = True
        else:
            passage.latest_is_given = False
        begun.add(bar.signature)


def _seed_has_rhythm(draft: Draft) -> bool:
    """Return whether there is a slot for every tone of the seed, before the first gap."""
    slots = draft.slots
    if draft.gaps:
        slots = tuple(slot for slot in slots if slot.offset < draft.gaps[0].offset)
    return len(draft.seed) <= len(slots)
