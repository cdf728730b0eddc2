"""What is known of each note before its pitch is: rhythm, key, chord and phrase, as arrays."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property, lru_cache

import numpy as np

from flowscore.flow.arrays import Bools, Ints
from flowscore.music.draft import Draft
from flowscore.music.gamut import Gamut
from flowscore.music.grid import PULSE, groups_of
from flowscore.music.key import MODES, Key
from flowscore.music.metre import Metre
from flowscore.music.pitch import PitchClass
from flowscore.music.plan import Phrase, Register

TICKS = 10_080
"""To a quarter note: whole for 128ths and for tuplets of 3, 5, 7 and 9."""

NO_TRIAD = 7
SHORT, USUAL, LONG, VERY_LONG = range(4)
WITHIN, PAUSE, HALF_WAY, HALF_CLOSE, FULL_CLOSE, FINAL = range(6)
_ENDING_IN_BAR = np.array([PAUSE, HALF_WAY, PAUSE, HALF_CLOSE, PAUSE, HALF_WAY, PAUSE, FULL_CLOSE])
"""In each bar of an eight-bar period."""


class NoteFacts:
    """Of a draft that has a rhythm throughout and a key in every bar.

    Styles of format 1 know no phrases. For them, `by_phrase` is false and bars are just counted.
    """

    def __init__(self, draft: Draft, phrases: Sequence[Phrase], by_phrase: bool = True) -> None:
        slots, bars = draft.slots, draft.bars
        self.size, self.phrases, self._by_phrase = len(slots), phrases, by_phrase
        self.gamut = Gamut(draft.model.tuning)
        self.onset = ticks([slot.offset for slot in slots])
        self.end = self.onset + ticks([slot.duration for slot in slots])
        bar_lines = ticks([bar.offset for bar in bars])
        in_bar = np.searchsorted(bar_lines, self.onset, "right") - 1
        self.bars = [bars[index] for index in in_bar.tolist()]
        self.position = self.onset - (bar_lines - ticks([bar.lead for bar in bars]))[in_bar]
        self.bar_length = ticks([bar.metre.length for bar in bars])[in_bar]
        self.beat = ticks([bar.metre.tempo_beat for bar in bars])[in_bar]
        places = zip(self.bars, self.position.tolist(), strict=True)
        self.level, into_group = np.array([_place(bar.metre, at) for bar, at in places]).T.copy()
        """How weak the note's place in the bar is, from 0 to 4."""
        self.group_start = self.onset - into_group
        """When its group of two or three pulses began."""
        self.span = np.maximum(1, np.append(self.onset[1:], self.end[-1]) - self.onset)
        """The time until the next note."""
        self.before_rest: Bools = self.end + 1 < self.onset + self.span
        usual = np.sort(self.span)[(self.size - 1) // 2 : self.size // 2 + 1].mean()
        self.length: Ints = np.digitize(self.span / usual, (0.7, 1.3, 2.4))
        """From SHORT to VERY_LONG, against the melody's usual note."""
        self.texture: Ints = np.digitize(
            [np.mean(self.bar_length) / np.mean(self.span)], (3.5, 4.75, 6.25)
        )
        """How many notes the melody has to a bar, from 0 (few) to 3."""
        self.keys = [bar.key or Key(PitchClass("C")) for bar in self.bars]
        by_key = np.array([_key_facts(bar.key or Key(PitchClass("C"))) for bar in bars])
        self.tonic, self.mode, self.minor, self.scale = by_key[in_bar].T.copy()
        """The scale's pitch classes are bits, as are the chord's."""
        starts = ticks([harmony.offset for harmony in draft.harmony])
        members = [(), *(harmony.members for harmony in draft.harmony)]
        masks = np.array([mask_of(names) for names in members])
        sounding = np.searchsorted(starts, self.onset, side="right")
        self.chord: Ints = masks[sounding]
        self.root = np.array([names[0].semitone if names else 0 for names in members])[sounding]
        self._first_downbeat = round(bars[0].end * TICKS) if bars[0].lead else 0
        self.phrase = np.searchsorted(ticks([p.start for p in phrases]), self.onset, "right") - 1
        self.first = np.searchsorted(self.phrase, self.phrase)
        """The first note of each note's phrase."""
        self.to_cadence = (
            np.searchsorted(self.phrase, self.phrase, "right") - 1 - np.arange(self.size)
        )

    def of_phrase(self, values: Sequence[object]) -> Ints:
        """From a value for each phrase to one for each note."""
        return np.array(values, np.int64)[self.phrase]

    @cached_property
    def period_bar(self) -> Ints:
        """The note's bar in an eight-bar period. A phrase counts as two bars or as four."""
        if not self._by_phrase:
            return (self.onset - self._first_downbeat) // self.bar_length % 8
        bars = np.array([len(phrase.measures) for phrase in self.phrases])
        counted = np.where(bars > 2, 4, 2)
        ends = np.cumsum(counted)
        ends[-1] = 8
        downbeats = self.of_phrase(ticks([phrase.downbeat for phrase in self.phrases]).tolist())
        bar = (self.onset - downbeats) // self.bar_length
        left = np.maximum(bars[self.phrase] - bar, 1)
        back = np.where(bar <= 0, counted[self.phrase] - bar, np.minimum(left, 3))
        period_bar: Ints = (ends[self.phrase] - back) % 8
        return period_bar

    @cached_property
    def ending(self) -> Ints:
        """What a note closes, from WITHIN to FINAL."""
        following = np.append(self.span[1:], 0)
        preceding = np.append(0, self.span[:-1])
        held = (self.length >= LONG) & (self.span > following) & (self.span >= preceding)
        # A dotted note that its short partner follows is no pause.
        held &= (self.span > self.beat) & ((self.span != 3 * following) | (self.length > LONG))
        pauses = held | self.before_rest
        if self._by_phrase:
            ending = np.where(self.to_cadence, PAUSE * pauses, _ENDING_IN_BAR[self.period_bar | 1])
        else:
            ending = np.where(pauses, _ENDING_IN_BAR[self.period_bar], WITHIN)
        ending[-1] = FINAL
        return ending

    @cached_property
    def opens_phrase(self) -> Ints:
        """0 within a phrase, 1 after a pause, 2 after a close."""
        return np.append(0, np.array([0, 1, 1, 2, 2, 2])[self.ending[:-1]])

    @cached_property
    def plan(self) -> PlanFacts:
        return PlanFacts(self)


class PlanFacts:
    """What the plan asks of each note."""

    def __init__(self, facts: NoteFacts) -> None:
        phrases, notes, onset = facts.phrases, np.arange(facts.size), facts.onset
        self.is_planned = facts.of_phrase([phrase.is_planned for phrase in phrases]) > 0
        registers = [phrase.register or Register(0, 0, 0) for phrase in phrases]
        self.low, self.high, self.home = np.array(registers)[facts.phrase].T.copy()
        self.peak = facts.of_phrase([phrase.peak for phrase in phrases])
        self.trough = facts.of_phrase([phrase.trough for phrase in phrases])
        self.kind = facts.of_phrase([phrase.kind for phrase in phrases])
        self.cadence = (
            facts.of_phrase([-1 if p.cadence is None else p.cadence for p in phrases]) + 1
        )
        """0 where it is left open."""
        earlier = onset - facts.of_phrase(ticks([phrase.lag for phrase in phrases]).tolist())
        self.source = np.clip(
            np.searchsorted(onset, earlier + 1, "right") - 1, 0, np.maximum(notes - 1, 0)
        )
        """The note that sounded at this point of the phrase that returns."""
        self.is_aligned = (np.abs(onset[self.source] - earlier) <= 1).astype(np.int64)
        self.third = 3 * (notes - facts.first) // (notes - facts.first + facts.to_cadence + 1)
        """Which third of its phrase the note is in."""
        is_upbeat = onset < facts.of_phrase(ticks([phrase.downbeat for phrase in phrases]).tolist())
        self.part = np.where(facts.to_cadence == 0, 4, np.where(is_upbeat, 0, 1 + self.third))
        """0 for the upbeat, then the thirds, and 4 for the cadence note."""
        back = (np.searchsorted(onset, onset - facts.bar_length, "right") - 1).clip(0)
        self.bar_back = np.c_[
            back, back[(notes - 1).clip(0)], back[(notes - 2).clip(0)], back[back]
        ]
        """The notes a bar before this one and before the last two, and the one two bars before."""
        self.triad = np.full(facts.size, NO_TRIAD)
        """The one that the note is to imply: see `triads.py`."""


def ticks(times: Sequence[Fraction]) -> Ints:
    quarters = np.array([time.numerator / time.denominator for time in times])
    whole: Ints = np.rint(quarters * TICKS).astype(np.int64)
    return whole


@lru_cache(maxsize=4096)
def _place(metre: Metre, position: int) -> tuple[int, int]:
    """A place's level, and how far it lies into its group."""
    starts = (start * 4 * TICKS // (PULSE * metre.denominator) for start, _ in groups_of(metre))
    return metre.level(Fraction(position, TICKS)), position - max(
        s for s in starts if s <= max(position, 0)
    )


@lru_cache(maxsize=256)
def _key_facts(key: Key) -> tuple[int, int, int, int]:
    return key.tonic.semitone, list(MODES).index(key.mode), key.has_minor_third, mask_of(key.scale)


@lru_cache(maxsize=1024)
def mask_of(names: tuple[PitchClass, ...]) -> int:
    return sum({1 << name.semitone for name in names})


def holds(mask: Ints, tones: Ints) -> Ints:
    """1 where a tone's pitch class is among the mask's."""
    return (mask >> (tones % 12)) & 1
