"""Sorts what a draft gives by the signature it stands under, for a key to be found for each."""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import zip_longest

from flowscore.music.chord import Harmony
from flowscore.music.draft import Draft, Slot
from flowscore.music.piece import Bar
from flowscore.music.pitch import Pitch, PitchClass
from flowscore.tonality.features import Heard

_BEFORE_A_CHANGE = 1 / 3
"""A section before a change of signature often stops on its dominant."""


@dataclass
class Passage:
    """Everything that sounds under one signature, in bars that state no key."""

    notes: list[Heard] = field(default_factory=list)
    names: Counter[PitchClass] = field(default_factory=Counter)
    harmony: list[Harmony] = field(default_factory=list)
    opens: bool = False
    """Its first note is given."""
    ends: bool = False
    """The melody's last note is given, and is here."""
    finality: float = 0.0
    """How far its own last note counts as a close."""

    def use(self) -> list[float]:
        """How often each pitch class comes in the melody or the chords."""
        counts = Counter(note.pitch_class for note in self.notes)
        counts.update(note.semitone for change in self.harmony for note in change.members)
        return [counts[pc] for pc in range(12)]

    def hear(self, pitch: Pitch, wait: float = 1.0, *, on_downbeat: bool = False) -> None:
        self.notes.append(Heard(round(pitch.midi), wait, on_downbeat, follows=self.ends))
        self.names[pitch.pitch_class] += 1
        self.ends = True


def passages_of(draft: Draft) -> dict[int | None, Passage]:
    """By signature. A signature that returns is taken to bring its key back with it."""
    passages = {bar.signature: Passage() for bar in draft.bars if not bar.key}
    starts = [float(bar.offset) for bar in draft.bars]

    def bar_at(offset: Fraction) -> Bar:
        return draft.bars[max(0, bisect_right(starts, float(offset)) - 1)]

    # A gap is one open note here. A seed that runs into one has no rhythm yet.
    places = [*draft.slots, *(Slot(gap.offset, gap.length) for gap in draft.gaps)]
    places.sort(key=lambda place: float(place.offset))
    seed, begun = draft.seed, set()
    before_gaps = sum(slot.offset < gap.offset for gap in draft.gaps[:1] for slot in draft.slots)
    if len(seed) > (before_gaps if draft.gaps else len(places)):
        first = draft.bars[0]
        for pitch in () if first.key else seed:
            passages[first.signature].hear(pitch)
            passages[first.signature].opens = True
        seed = ()
    for place, following, seeded in zip_longest(places, places[1:], seed):
        bar, pitch = bar_at(place.offset), place.pitch or seeded
        if bar.key:
            continue
        passage = passages[bar.signature]
        if pitch:
            wait = following.offset - place.offset if following else place.duration
            passage.hear(
                pitch, float(wait), on_downbeat=place.offset == bar.offset and not bar.lead
            )
            passage.opens |= bar.signature not in begun
        passage.ends = bool(pitch)
        begun.add(bar.signature)
    for signature, passage in passages.items():
        is_last = bool(places) and signature == bar_at(places[-1].offset).signature
        passage.finality = passage.ends * (1.0 if is_last else _BEFORE_A_CHANGE)
        passage.ends &= is_last
    for change in draft.harmony:
        if not (bar := bar_at(change.offset)).key:
            passages[bar.signature].harmony.append(change)
            passages[bar.signature].names.update(change.members)
    return passages
