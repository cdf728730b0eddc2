"""What is known of each note before its pitch is: rhythm, key and chord, as arrays."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property, lru_cache
from statistics import median

import numpy as np

from flowscore.music.draft import Draft
from flowscore.music.key import MODES, Key
from flowscore.music.pitch import PitchClass
from flowscore.style.gamut import Bools, Floats, Gamut, Ints

TICKS = 10_080
"""To a quarter note: whole for 128ths and for tuplets of 3, 5, 7 and 9."""

SHORT, USUAL, LONG, VERY_LONG = range(4)
WITHIN, PAUSE, HALF_WAY, HALF_CLOSE, FULL_CLOSE, FINAL = range(6)


class Setting:
    """Of a draft that has a rhythm throughout and a key in every bar."""

    def __init__(self, draft: Draft) -> None:
        slots = draft.slots
        self.size = len(slots)
        self.gamut = Gamut(draft.model.tuning)
        self.onset = _ticks([slot.offset for slot in slots])
        bar_lines = _ticks([bar.offset for bar in draft.bars])
        self.bars = [draft.bars[n - 1] for n in np.searchsorted(bar_lines, self.onset, "right")]
        self.keys = [bar.key or Key(PitchClass("C")) for bar in self.bars]
        positions = [bar.position(s.offset) for bar, s in zip(self.bars, slots, strict=True)]
        self.position = _ticks(positions)
        self.bar_length = _ticks([bar.metre.length for bar in self.bars])
        self.beat = _ticks([bar.metre.tempo_beat for bar in self.bars])
        self.level = np.array(
            [bar.metre.level(at) for bar, at in zip(self.bars, positions, strict=True)]
        )
        """How weak the note's place in the bar is, from 0 to 4."""
        ends = _ticks([slot.end for slot in slots])
        self.span = np.maximum(1, np.append(self.onset[1:], ends[-1]) - self.onset)
        """The time until the next note."""
        self.before_rest: Bools = ends < self.onset + self.span
        ratio = self.span / median(self.span.tolist())
        self.length: Ints = np.digitize(ratio, (0.7, 1.3, 2.4))
        """From SHORT to VERY_LONG, against the melody's usual note."""
        self.texture: Ints = np.digitize(
            [np.mean(self.bar_length) / np.mean(self.span)], (3.5, 4.75, 6.25)
        )
        """How many notes the melody has to a bar, from 0 (few) to 3."""
        self.tonic = np.array([key.tonic.semitone for key in self.keys])
        self.mode = np.array([list(MODES).index(key.mode) for key in self.keys])
        self.minor = np.array([key.has_minor_third for key in self.keys], dtype=np.int64)
        self.scale = np.array([_mask(key.scale) for key in self.keys])
        """Pitch classes as bits, as is `chord`."""
        starts = _ticks([harmony.offset for harmony in draft.harmony])
        members = [(), *(harmony.members for harmony in draft.harmony)]
        masks = np.array([_mask(names) for names in members])
        sounding = np.searchsorted(starts, self.onset, side="right")
        self.chord: Ints = masks[sounding]
        self.root = np.array([names[0].semitone if names else 0 for names in members])[sounding]
        self.held_into: Ints = masks[np.searchsorted(starts, (self.onset + 2 * ends) // 3, "right")]
        """The chord two thirds of the way through the note."""
        opening = draft.bars[0]
        self._first_downbeat = round(opening.end * TICKS) if opening.lead else 0

    @cached_property
    def bar_count(self) -> Ints:
        """Whole bars since the first downbeat; a bar split by a repeat sign counts once."""
        return (self.onset - self._first_downbeat) // self.bar_length

    @cached_property
    def ending(self) -> Ints:
        """What the rhythm alone says a note closes, from WITHIN to FINAL."""
        following = np.append(self.span[1:], 0)
        preceding = np.append(0, self.span[:-1])
        held = (self.length >= LONG) & (self.span > following) & (self.span >= preceding)
        # A dotted note that its short partner follows is no pause.
        held &= (self.span > self.beat) & ((self.span != 3 * following) | (self.length > LONG))
        pauses = held | self.before_rest
        by_bar = np.array([PAUSE, HALF_WAY, PAUSE, HALF_CLOSE, PAUSE, HALF_WAY, PAUSE, FULL_CLOSE])
        ending = np.where(pauses, by_bar[self.bar_count % 8], WITHIN)
        ending[-1] = FINAL
        return ending

    @cached_property
    def opens_phrase(self) -> Ints:
        """0 within a phrase, 1 after a pause, 2 after a close."""
        return np.append(0, np.array([0, 1, 1, 2, 2, 2])[self.ending[:-1]])


def _ticks(times: Sequence[object]) -> Ints:
    quarters: Floats = np.array(times, dtype=np.float64)
    return np.rint(quarters * TICKS).astype(np.int64)


@lru_cache(maxsize=1024)
def _mask(names: tuple[PitchClass, ...]) -> int:
    return sum({1 << name.semitone for name in names})


def holds(mask: Ints, tones: Ints) -> Ints:
    """1 where a tone's pitch class is among the mask's."""
    return (mask >> (tones % 12)) & 1
