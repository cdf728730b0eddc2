"""Candidate tones at some notes of some melodies, and the facts that terms ask about them.

Arrays broadcast to [melody, note, candidate]. A search has many melodies at one note; fitting
and analysis have one melody at many notes. The terms cannot tell the difference.
"""

from __future__ import annotations

import numpy as np

from flowscore.caching import cached
from flowscore.flow.arrays import Floats, Ints
from flowscore.style.pitch.facts import holds
from flowscore.style.pitch.window import Window

LETTER_OF = np.array([0, 1, 1, 2, 2, 3, 3, 4, 5, 5, 6, 6])
"""The scale degree, from 0, that stands for each semitone above the tonic."""

_ABOVE_TONIC = np.roll(np.arange(-120, 240), -120)
_STEPS = 7 * (_ABOVE_TONIC // 12) + LETTER_OF[_ABOVE_TONIC % 12]

STRESS = np.array([0, 1, 1, 2, 2])
"""By metrical level: downbeat, another beat, between beats."""
_RECENT = np.arange(1, 9)

REPEAT, STEP, THIRD, FOURTH_OR_FIFTH, WIDE = range(5)
_SIZE_OF = np.array([REPEAT, STEP, STEP, THIRD, THIRD, *[FOURTH_OR_FIFTH] * 3, WIDE])


def size_of(semitones: Ints) -> Ints:
    return _SIZE_OF.take(np.abs(semitones), mode="clip")


class Context:
    def __init__(self, window: Window, melodies: Ints, candidates: Ints, flows: Floats) -> None:
        self.window, self.facts, self.notes = window, window.facts, window.notes
        self.melodies, self.candidates, self.flows = melodies, candidates, flows
        self.scores: dict[str, Floats] = {}
        """The terms that have been worked out so far. A later term may scale them."""
        self.note: Ints = self.notes[0] if len(self.notes) == 1 else self.notes[:, None]
        """The notes' numbers. For one note it is a scalar, which is much quicker to work with."""
        # Melodies of one tone have the same past at every note, so one note stands for all.
        notes = self.notes[: 1 if melodies.shape[1] == 1 else None, None]
        self.recent = melodies.take(notes - _RECENT, axis=1, mode="clip")
        """[melody, note, 8]: the last tones, latest first."""
        self.previous = self.back(1)
        self.interval = self.facts.gamut.semitones(self.previous, candidates)
        self.size = size_of(self.interval)

    def here(self, values: Ints, shift: int = 0) -> Ints:
        """A value of the facts at each note, or at a neighbour of it."""
        return values.take(self.note + shift, mode="clip") if shift else values[self.note]

    def of_key(self, values: Ints) -> Ints:
        """As `here`, for what seldom changes: one value if that does for all the notes."""
        found = self.here(values)
        return found[0, 0] if found.ndim and (found == found[0]).all() else found

    def tones_at(self, notes: Ints) -> Ints:
        """[melody, note, ...]: the tones at other notes, which are given for each of ours."""
        return self.melodies.take(notes.reshape(len(self.notes), -1), axis=1, mode="clip")

    def back(self, count: int) -> Ints:
        """The tone `count` notes earlier, or the first."""
        return self.recent[..., count - 1 : count]

    def steps(self, tones: Ints, tonic: Ints | None = None) -> Ints:
        """Tones counted along the scale, so that a figure moved within the key keeps its shape."""
        if not self.facts.gamut.is_standard:
            return tones
        steps: Ints = _STEPS.take(tones - (self.tonic if tonic is None else tonic), mode="wrap")
        return steps

    @cached
    def stress(self) -> Ints:
        return STRESS[self.here(self.facts.level)]

    @cached
    def tonic(self) -> Ints:
        return self.of_key(self.facts.tonic)

    @cached
    def last_interval(self) -> Ints:
        return self.facts.gamut.semitones(self.back(2), self.previous)

    @cached
    def move(self) -> Ints:
        """The interval in scale steps."""
        return self.steps(self.candidates) - self._last_steps[..., :1]

    @cached
    def last_move(self) -> Ints:
        return self._last_steps[..., :1] - self._last_steps[..., 1:]

    @cached
    def _last_steps(self) -> Ints:
        return self.steps(self.recent[..., :2])

    @cached
    def above_tonic(self) -> Ints:
        return (self.candidates - self.tonic) % 12

    @cached
    def in_scale(self) -> Ints:
        return holds(self.of_key(self.facts.scale), self.candidates)

    @cached
    def degree(self) -> Ints:
        """0 to 6 for the scale's notes, 7 to 13 for their chromatic neighbours."""
        degree: Ints = LETTER_OF[self.above_tonic] + 7 * (1 - self.in_scale)
        return degree

    @cached
    def previous_degree(self) -> Ints:
        in_scale = holds(self.of_key(self.facts.scale), self.previous)
        degree: Ints = self.previous_letter + 7 * (1 - in_scale)
        return degree

    @cached
    def previous_letter(self) -> Ints:
        """Its degree from 0 to 6, whether it is in the scale or not."""
        return LETTER_OF.take(self.previous - self.tonic, mode="wrap")

    @cached
    def in_chord(self) -> Ints:
        return holds(self.here(self.facts.chord), self.candidates)

    @cached
    def source_tones(self) -> Ints:
        """[melody, 1, source]"""
        return self.melodies[:, None, self.window.sources[0] : self.window.stop]

    @cached
    def heard_tones(self) -> Ints:
        """[melody, note, source], with the tone before in place of those not heard."""
        if len(self.notes) == 1 and self.window.later is None:
            return self.source_tones
        return np.where(self.window.heard, self.source_tones, self.previous)

    @cached
    def phrase_tones(self) -> Ints:
        """[melody, note, source], with the tone before in place of all but the phrase's so far."""
        if len(self.notes) == 1:
            note = self.notes.item()
            first = max(self.window.sources[0], min(self.facts.first[note], note - 1))
            return self.melodies[:, None, first:note]
        sources = self.window.sources
        in_phrase = (sources >= self.here(self.facts.first)) & (sources < self.note)
        return np.where(in_phrase, self.source_tones, self.previous)

    @cached
    def heard_classes(self) -> Ints:
        """[melody, note, source]: each pitch class as a bit."""
        return 1 << self.heard_tones % 12
