"""What is known of each note before its pitch is chosen: rhythm, key, chord, phrase and plan.

Each fact is an array with a value for every note of the melody. Times are in TICKS. A set of pitch
classes, such as a scale or a chord, is a mask: an integer with bit 0 for C, bit 1 for C♯ and so on.

A draft is a piece still to be composed, and its slots are its notes, with or without pitches. The
plan says of each phrase how high and low it goes, how it closes, and what earlier music it brings
back. A pulse is the note that a metre's lower number names.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property, lru_cache

import numpy as np

from flowscore.flow.arrays import Bools, Ints
from flowscore.music.chord import Harmony
from flowscore.music.draft import Draft
from flowscore.music.gamut import Gamut
from flowscore.music.grid import UNITS_PER_PULSE, groups_of
from flowscore.music.key import MODES, Key
from flowscore.music.metre import Metre
from flowscore.music.piece import Bar
from flowscore.music.pitch import PitchClass
from flowscore.music.plan import Phrase, Register

TICKS = 10_080
"""Ticks to a quarter note: a whole number for 128ths and for tuplets of 3, 5, 7 and 9."""

SHORT, USUAL, LONG, VERY_LONG = range(4)
_LENGTH_BOUNDS = (0.7, 1.3, 2.4)
"""The bounds between those lengths, in median notes."""
_TEXTURE_BOUNDS = (3.5, 4.75, 6.25)
"""The bounds between textures, in notes to a bar."""

WITHIN, PAUSE, HALF_WAY, HALF_CLOSE, FULL_CLOSE, FINAL = range(6)
"""What a note ends: nothing, a figure, a quarter, half or all of a period, or the melody."""
_PERIOD_BARS = 8
_ENDING_IN_BAR = np.array([PAUSE, HALF_WAY, PAUSE, HALF_CLOSE, PAUSE, HALF_WAY, PAUSE, FULL_CLOSE])
"""What a stop ends in each bar of a period."""
_OPENING_AFTER = np.array([0, 1, 1, 2, 2, 2])
"""The value of `opens_phrase` after each ending."""

UPBEAT_PART, CADENCE_PART = 0, 4
"""The first and last parts of a phrase. Its three thirds lie between them."""
NO_TRIAD = 7
_DEFAULT_KEY = Key(PitchClass("C"))


class NoteFacts:
    """The facts of each note of a draft, which must have a rhythm throughout.

    Style files of format 1 were fitted without phrases. For them `by_phrase` is false, and periods
    are counted off in eights from the first downbeat.
    """

    def __init__(self, draft: Draft, phrases: Sequence[Phrase], by_phrase: bool = True) -> None:
        self.size = len(draft.slots)
        """The number of notes."""
        self.phrases = phrases
        self._by_phrase = by_phrase
        self.gamut = Gamut(draft.model.tuning)
        self.onset = ticks([slot.offset for slot in draft.slots])
        self.end = self.onset + ticks([slot.duration for slot in draft.slots])
        bar_lines = ticks([bar.offset for bar in draft.bars])
        bar_of_note = np.searchsorted(bar_lines, self.onset, "right") - 1
        self._set_metre(draft.bars, bar_lines, bar_of_note)
        self._set_lengths()
        self._set_keys(draft.bars, bar_of_note)
        self._set_chords(draft.harmony)
        self._set_phrases()

    def _set_metre(self, bars: Sequence[Bar], bar_lines: Ints, bar_of_note: Ints) -> None:
        self.bars: list[Bar] = [bars[index] for index in bar_of_note.tolist()]
        """Each note's bar."""
        # A bar's lead is the part of a full bar that is missing before it, as in a pickup.
        downbeats = bar_lines - ticks([bar.lead for bar in bars])
        self.position: Ints = self.onset - downbeats[bar_of_note]
        """The time since the downbeat. A pickup counts as the end of a full bar."""
        self.bar_length: Ints = ticks([bar.metre.length for bar in bars])[bar_of_note]
        self.beat: Ints = ticks([bar.metre.tempo_beat for bar in bars])[bar_of_note]
        """The length of a beat."""
        places = [
            _place(bar.metre, position)
            for bar, position in zip(self.bars, self.position.tolist(), strict=True)
        ]
        level, into_group = np.array(places).T.copy()
        self.level = level
        """How weak the note's place in the bar is, from DOWNBEAT (0) to OFFBEAT (4)."""
        self.group_start: Ints = self.onset - into_group
        """When its group of two or three pulses began."""
        has_pickup = bars[0].lead != 0
        self._first_downbeat = round(bars[0].end * TICKS) if has_pickup else 0

    def _set_lengths(self) -> None:
        self.span: Ints = np.maximum(1, np.append(self.onset[1:], self.end[-1]) - self.onset)
        """The time until the next note."""
        # Rounding may leave one tick between notes that touch.
        self.before_rest: Bools = self.end + 1 < self.onset + self.span
        median_span = np.sort(self.span)[(self.size - 1) // 2 : self.size // 2 + 1].mean()
        self.length: Ints = np.digitize(self.span / median_span, _LENGTH_BOUNDS)
        """The span, graded from SHORT to VERY_LONG against the melody's median."""
        notes_per_bar = np.mean(self.bar_length) / np.mean(self.span)
        self.texture: Ints = np.digitize([notes_per_bar], _TEXTURE_BOUNDS)
        """One grade for the whole melody: how many notes it has to a bar, from 0 (few) to 3."""

    def _set_keys(self, bars: Sequence[Bar], bar_of_note: Ints) -> None:
        self.keys = [bar.key or _DEFAULT_KEY for bar in self.bars]
        by_bar = np.array([_key_facts(bar.key or _DEFAULT_KEY) for bar in bars])
        self.tonic, self.mode, self.minor, self.scale = by_bar[bar_of_note].T.copy()
        """The tonic's pitch class, an index into MODES, 1 for a minor third, and a mask."""

    def _set_chords(self, harmony: Sequence[Harmony]) -> None:
        # The time before the first chord has an empty one.
        chords = [(), *(chord.members for chord in harmony)]
        starts = ticks([chord.offset for chord in harmony])
        chord_of_note = np.searchsorted(starts, self.onset, side="right")
        self.chord: Ints = np.array([_mask_of(members) for members in chords])[chord_of_note]
        """The mask of the chord under the note, or 0 if there is none."""
        roots = [members[0].semitone if members else 0 for members in chords]
        self.root: Ints = np.array(roots)[chord_of_note]

    def _set_phrases(self) -> None:
        starts = ticks([phrase.start for phrase in self.phrases])
        self.phrase: Ints = np.searchsorted(starts, self.onset, "right") - 1
        """The index of the note's phrase."""
        self.phrase_first: Ints = np.searchsorted(self.phrase, self.phrase)
        """The first note of that phrase."""
        phrase_last = np.searchsorted(self.phrase, self.phrase, "right") - 1
        self.to_cadence: Ints = phrase_last - np.arange(self.size)
        """How many notes of that phrase come after this one."""

    def of_phrase(self, values: Sequence[int] | Ints) -> Ints:
        """Spread a value for each phrase into a value for each note."""
        return np.array(values, np.int64)[self.phrase]

    @cached_property
    def period_bar(self) -> Ints:
        """The note's bar in an eight-bar period, from 0.

        A phrase counts as two bars if it has no more, or else as four. The last phrase always ends
        a period. So the bars of an opening phrase of five are 0, 1, 1, 2, 3, and of three 0, 2, 3.
        """
        if not self._by_phrase:
            return (self.onset - self._first_downbeat) // self.bar_length % _PERIOD_BARS
        lengths = np.array([len(phrase.measures) for phrase in self.phrases])
        counted_lengths = np.where(lengths > 2, 4, 2)
        ends = np.cumsum(counted_lengths)
        ends[-1] = _PERIOD_BARS
        downbeats = self.of_phrase(ticks([phrase.downbeat for phrase in self.phrases]))
        bar = (self.onset - downbeats) // self.bar_length
        # The upbeat and the first bar are counted from the phrase's start, the rest from its end.
        bars_left = np.clip(lengths[self.phrase] - bar, 1, 3)
        before_end = np.where(bar <= 0, counted_lengths[self.phrase] - bar, bars_left)
        period_bar: Ints = (ends[self.phrase] - before_end) % _PERIOD_BARS
        return period_bar

    @cached_property
    def ending(self) -> Ints:
        """What the note ends, from WITHIN to FINAL."""
        next_span = np.append(self.span[1:], 0)
        last_span = np.append(0, self.span[:-1])
        stands_out = (self.length >= LONG) & (self.span > next_span) & (self.span >= last_span)
        # A dotted note that its short partner follows is no pause.
        is_dotted = (self.span == 3 * next_span) & (self.length <= LONG)
        is_pause = (stands_out & (self.span > self.beat) & ~is_dotted) | self.before_rest
        if self._by_phrase:
            # A phrase's last note closes its pair of bars, even if it falls in the first of them.
            second_of_pair = self.period_bar | 1
            closes = _ENDING_IN_BAR[second_of_pair]
            ending = np.where(self.to_cadence == 0, closes, np.where(is_pause, PAUSE, WITHIN))
        else:
            ending = np.where(is_pause, _ENDING_IN_BAR[self.period_bar], WITHIN)
        ending[-1] = FINAL
        return ending

    @cached_property
    def opens_phrase(self) -> Ints:
        """2 after a half or full close, 1 after a lesser ending, and otherwise 0."""
        return np.append(0, _OPENING_AFTER[self.ending[:-1]])

    @cached_property
    def plan(self) -> PlanFacts:
        return PlanFacts(self)


class PlanFacts:
    """What the plan asks of each note. Most facts are the fields of the note's `Phrase`."""

    def __init__(self, facts: NoteFacts) -> None:
        phrases, onset = facts.phrases, facts.onset
        notes = np.arange(facts.size)
        self.is_planned = facts.of_phrase([phrase.is_planned for phrase in phrases]) > 0
        registers = [phrase.register or Register(0, 0, 0) for phrase in phrases]
        self.low, self.high, self.home = np.array(registers)[facts.phrase].T.copy()
        """The tune's lowest and highest notes and its final tonic, as MIDI numbers."""
        self.peak = facts.of_phrase([phrase.peak for phrase in phrases])
        """A grade of how far the phrase's top lies under `high`; 0 if it reaches it."""
        self.trough = facts.of_phrase([phrase.trough for phrase in phrases])
        """The same for how far its lowest note lies over `low`."""
        self.kind = facts.of_phrase([phrase.kind for phrase in phrases])
        """The phrase's `Return`: how much it brings back of the music its `lag` earlier."""
        cadences = [0 if phrase.cadence is None else phrase.cadence + 1 for phrase in phrases]
        self.cadence = facts.of_phrase(cadences)
        """The phrase's `Cadence` plus 1, or 0 where it is left open."""

        # The times are compared to within a tick, for rounding.
        source_time = onset - facts.of_phrase(ticks([phrase.lag for phrase in phrases]))
        sounding = np.searchsorted(onset, source_time + 1, "right") - 1
        previous = np.maximum(notes - 1, 0)
        self.source = np.clip(sounding, 0, previous)
        """The note that sounded at this point of the phrase that is brought back."""
        self.is_aligned = (np.abs(onset[self.source] - source_time) <= 1).astype(np.int64)
        """1 if that note began at this very point."""

        into_phrase = notes - facts.phrase_first
        third = 3 * into_phrase // (into_phrase + facts.to_cadence + 1)
        is_upbeat = onset < facts.of_phrase(ticks([phrase.downbeat for phrase in phrases]))
        self.part = np.where(is_upbeat, UPBEAT_PART, 1 + third)
        """The part of its phrase: UPBEAT_PART, a third from 1 to 3, or CADENCE_PART."""
        self.part[facts.to_cadence == 0] = CADENCE_PART

        bar_back = (np.searchsorted(onset, onset - facts.bar_length, "right") - 1).clip(0)
        self.bar_back = np.column_stack(
            [bar_back, bar_back[previous], bar_back[previous[previous]], bar_back[bar_back]]
        )
        """[note, 4]: the notes that sounded a bar before this note, a bar before each of the last
        two, and two bars before this note."""
        self.triad = np.full(facts.size, NO_TRIAD)
        """The triad that the note is to imply, by its root's degree. Callers set it."""


def ticks(times: Sequence[Fraction]) -> Ints:
    """Convert times in quarter notes to the nearest whole ticks."""
    quarters = np.array([time.numerator / time.denominator for time in times])
    whole: Ints = np.rint(quarters * TICKS).astype(np.int64)
    return whole


def in_mask(mask: Ints, tones: Ints) -> Ints:
    """Return 1 where a tone's pitch class is in the mask, and 0 where it is not."""
    return (mask >> (tones % 12)) & 1


@lru_cache(maxsize=4096)
def _place(metre: Metre, position: int) -> tuple[int, int]:
    """Return the level of a position in the bar, and how far it lies into its group of pulses."""
    starts = [
        start * 4 * TICKS // (UNITS_PER_PULSE * metre.denominator) for start, _ in groups_of(metre)
    ]
    group_start = max(start for start in starts if start <= max(position, 0))
    return metre.level(Fraction(position, TICKS)), position - group_start


@lru_cache(maxsize=256)
def _key_facts(key: Key) -> tuple[int, int, int, int]:
    """Return a key's values of `tonic`, `mode`, `minor` and `scale`."""
    return key.tonic.semitone, list(MODES).index(key.mode), key.has_minor_third, _mask_of(key.scale)


@lru_cache(maxsize=1024)
def _mask_of(pitch_classes: tuple[PitchClass, ...]) -> int:
    return sum({1 << pitch_class.semitone for pitch_class in pitch_classes})
