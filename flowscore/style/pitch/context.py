"""What the pitch features read: candidate tones at some notes, and how they follow the melody.

Arrays broadcast to [melody, note, candidate]. A search has many melodies at one note; fitting
and analysis have one melody at many notes. The features cannot tell the difference.

A note is an index into the melody, and a tone is a pitch: a MIDI number in the standard tuning.
The sources are the other notes that a note is compared with, which its `Window` lists; a source is
heard if its tone is known by then. `facts` holds arrays of each note's rhythm, key and chord.
Answers of yes or no are 1 or 0, so that they can index a table.
"""

from __future__ import annotations

import numpy as np

from flowscore.caching import cached
from flowscore.flow.arrays import Floats, Ints
from flowscore.style.pitch.facts import in_mask
from flowscore.style.pitch.window import Window

LETTER_OF = np.array([0, 1, 1, 2, 2, 3, 3, 4, 5, 5, 6, 6])
"""By semitones above the tonic, the letter: the scale degree from 0, whatever its accidental."""

_ABOVE_TONIC = np.roll(np.arange(-120, 240), -120)
_SCALE_STEPS = 7 * (_ABOVE_TONIC // 12) + LETTER_OF[_ABOVE_TONIC % 12]
"""By semitones above the tonic, the scale steps above it. Negative indexes count below it."""

STRESS = np.array([0, 1, 1, 2, 2])
"""By metrical level: 0 on a downbeat, 1 on another beat, and 2 between beats."""

RECENT_TONES = 8
_RECENT = np.arange(1, RECENT_TONES + 1)

REPEAT, STEP, THIRD, FOURTH_OR_FIFTH, WIDE = range(5)
_SIZE_OF = np.array([REPEAT, STEP, STEP, THIRD, THIRD, *[FOURTH_OR_FIFTH] * 3, WIDE])


def size_of(semitones: Ints) -> Ints:
    """Grade intervals, up or down, from REPEAT to WIDE."""
    return _SIZE_OF.take(np.abs(semitones), mode="clip")


class Context:
    """Candidate tones at the notes of a window. Each property is worked out once, if asked for.

    `melodies` is [melody, every note], and holds anything at the notes that are not yet heard.
    `flows` holds each candidate's flow, Φ: how well its harmonics carry on those of earlier tones.
    """

    def __init__(self, window: Window, melodies: Ints, candidates: Ints, flows: Floats) -> None:
        self.window = window
        self.facts = window.facts
        self.notes = window.notes
        self.melodies = melodies
        self.candidates = candidates
        self.flows = flows
        self.scores: dict[str, Floats] = {}
        """The terms of the score, such as "key", worked out so far. A later term may scale them."""
        self.note: Ints = self.notes[0] if len(self.notes) == 1 else self.notes[:, None]
        """`notes`, shaped to broadcast. For one note it is a scalar, which is much quicker."""
        # Melodies of one tone have the same past at every note, so one note stands for all.
        notes = self.notes[:1] if melodies.shape[1] == 1 else self.notes
        self.recent = melodies.take(notes[:, None] - _RECENT, axis=1, mode="clip")
        """[melody, note, RECENT_TONES]: the last tones, latest first."""
        self.previous = self.back(1)
        """The tone before the candidate."""
        self.interval = self.facts.gamut.semitones(self.previous, candidates)
        """The semitones up from the previous tone to the candidate."""
        self.size = size_of(self.interval)
        """That interval, graded from REPEAT to WIDE."""

    def here(self, values: Ints, shift: int = 0) -> Ints:
        """Pick our notes' values, or those `shift` notes later, from an array of every note's."""
        if shift:
            return values.take(self.note + shift, mode="clip")
        return values[self.note]

    def of_key(self, values: Ints) -> Ints:
        """Pick values as `here` does, but return a scalar if all agree, as a key's mostly do."""
        found = self.here(values)
        if found.ndim and (found == found[0]).all():
            found = found[0, 0]
        return found

    def tones_at(self, notes: Ints) -> Ints:
        """Return the tones at other notes, one or more for each of ours: [melody, note, other]."""
        return self.melodies.take(notes.reshape(len(self.notes), -1), axis=1, mode="clip")

    def back(self, count: int) -> Ints:
        """Return the tone `count` notes earlier, or the first tone if there are not so many."""
        return self.recent[..., count - 1 : count]

    def steps(self, tones: Ints, tonic: Ints | None = None) -> Ints:
        """Count tones in scale steps, so that a figure moved within the key keeps its shape.

        In any tuning but the standard one, each tone is a step.
        """
        if not self.facts.gamut.is_standard:
            return tones
        if tonic is None:
            tonic = self.tonic
        steps: Ints = _SCALE_STEPS.take(tones - tonic, mode="wrap")
        return steps

    @cached
    def stress(self) -> Ints:
        """0 on a downbeat, 1 on another beat, and 2 between beats."""
        return STRESS[self.here(self.facts.level)]

    @cached
    def tonic(self) -> Ints:
        """The tonic's pitch class, in semitones above C."""
        return self.of_key(self.facts.tonic)

    @cached
    def last_interval(self) -> Ints:
        """The interval that led to the previous tone, in semitones."""
        return self.facts.gamut.semitones(self.back(2), self.previous)

    @cached
    def move(self) -> Ints:
        """The interval to the candidate, in scale steps."""
        return self.steps(self.candidates) - self._last_two_steps[..., :1]

    @cached
    def last_move(self) -> Ints:
        """The interval that led to the previous tone, in scale steps."""
        return self._last_two_steps[..., :1] - self._last_two_steps[..., 1:]

    @cached
    def _last_two_steps(self) -> Ints:
        """[melody, note, 2]: the previous tone and then the one before it, in scale steps."""
        return self.steps(self.recent[..., :2])

    @cached
    def above_tonic(self) -> Ints:
        """The candidate's semitones above the tonic, from 0 to 11."""
        return (self.candidates - self.tonic) % 12

    @cached
    def in_scale(self) -> Ints:
        return in_mask(self.of_key(self.facts.scale), self.candidates)

    @cached
    def letter(self) -> Ints:
        """The candidate's degree from 0 to 6, whether it is in the scale or not."""
        return LETTER_OF[self.above_tonic]

    @cached
    def degree(self) -> Ints:
        """The candidate's letter, plus 7 if it is outside the scale."""
        degree: Ints = self.letter + 7 * (1 - self.in_scale)
        return degree

    @cached
    def previous_letter(self) -> Ints:
        """The previous tone's degree from 0 to 6, whether it is in the scale or not."""
        return LETTER_OF.take(self.previous - self.tonic, mode="wrap")

    @cached
    def previous_degree(self) -> Ints:
        """The previous tone's letter, plus 7 if it is outside the scale."""
        in_scale = in_mask(self.of_key(self.facts.scale), self.previous)
        degree: Ints = self.previous_letter + 7 * (1 - in_scale)
        return degree

    @cached
    def in_chord(self) -> Ints:
        return in_mask(self.here(self.facts.chord), self.candidates)

    @cached
    def source_tones(self) -> Ints:
        """[melody, 1, source]: the tone at each source, whether it is heard or not."""
        return self.melodies[:, None, self.window.sources[0] : self.window.stop]

    @cached
    def heard_tones(self) -> Ints:
        """[melody, note, source]: the tones heard, with the previous tone in place of the rest."""
        # A single note's sources all come before it, unless later notes are given.
        if len(self.notes) == 1 and self.window.later is None:
            return self.source_tones
        return np.where(self.window.heard, self.source_tones, self.previous)

    @cached
    def phrase_tones(self) -> Ints:
        """[melody, note, any]: the phrase's tones so far, for finding its highest and lowest.

        The previous tone is always among them, and pads the rows to one length.
        """
        if len(self.notes) == 1:
            note = self.notes.item()
            first = max(self.window.sources[0], min(self.facts.phrase_first[note], note - 1))
            return self.melodies[:, None, first:note]
        sources = self.window.sources
        in_phrase = (sources >= self.here(self.facts.phrase_first)) & (sources < self.note)
        return np.where(in_phrase, self.source_tones, self.previous)

    @cached
    def heard_classes(self) -> Ints:
        """[melody, note, source]: the pitch class of each of `heard_tones`, as a bit."""
        return 1 << (self.heard_tones % 12)
