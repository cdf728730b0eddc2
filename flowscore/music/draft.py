"""The draft of a piece, which is what the composer is given to finish.

A spec, which is the text of a .flow file, and a score with empty bars both become a draft. It has
bars, rules and settings, and a melody made of slots, whose rhythm is settled, and gaps, whose
rhythm is not. What the user supplied is called "given", and what is left to compose is "open".
Flow lines are the chains of nearby harmonics that the ear follows from note to note. Time is in
quarter notes.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path

from flowscore.errors import Place
from flowscore.flow.model import FlowModel
from flowscore.music.chord import Harmony
from flowscore.music.instrument import Instrument
from flowscore.music.lyrics import Lyric, VerseLine
from flowscore.music.piece import Bar, Header, Tuplet, Voice
from flowscore.music.pitch import Interval, Pitch, PitchClass
from flowscore.music.plan import Restatement


@dataclass(frozen=True)
class Slot:
    """A note whose rhythm is settled; tied notes are one. With no pitch, it is open."""

    offset: Fraction
    duration: Fraction
    pitch: Pitch | None = None
    lyric: Lyric | None = None

    @property
    def end(self) -> Fraction:
        return self.offset + self.duration


@dataclass(frozen=True)
class Gap:
    """A stretch within one bar whose rhythm and pitches are both open."""

    offset: Fraction
    length: Fraction
    lyrics: tuple[Lyric, ...] = ()
    """Words that a score has over the gap. The words of adjoining gaps are set as one run."""

    @property
    def end(self) -> Fraction:
        return self.offset + self.length


def varied_bars(section_bars: int) -> int:
    """Return how many closing bars of section A are varied in A': two, but at most half of them."""
    return min(2, section_bars // 2)


@dataclass(frozen=True)
class Rules:
    """The hard constraints, as stated. Intervals are in semitones."""

    range: tuple[Pitch, Pitch] | None = None
    leap: float | None = None
    """The largest interval."""
    run: int | None = None
    """The most successive intervals in one direction."""
    recover: bool = False
    """Whether a leap over a major third must be followed by a step the other way."""
    no_repeat: int | None = None
    """No note name may come twice in this many successive tones."""
    no_repeat_allows_octaves: bool = False
    only: tuple[PitchClass, ...] | None = None
    """The only notes that may be used."""
    avoid: tuple[PitchClass, ...] = ()
    diatonic: bool = False
    end: Pitch | PitchClass | None = None
    end_on_tonic: bool = False
    scale: tuple[Interval, ...] | None = None
    """Only these notes above the key's tonic."""
    durations: frozenset[Fraction] | None = None
    """The only lengths that a composed note may have."""
    start: Pitch | PitchClass | None = None
    start_on_tonic: bool = False


Contour = str | tuple[Pitch, ...]
"""A melody's shape: arch, rise, fall, valley or wave, or pitches spread evenly over its length."""


@dataclass(frozen=True)
class SectionDraft:
    """One playing of a section. Its settings are the piece's, overridden by the section's own."""

    name: str
    primes: int
    """How many primes follow its name: 1 for A', which varies A."""
    bars: range
    """Indices into the draft's bars. An opening pickup belongs to no section's range."""
    rules: Rules = field(default_factory=Rules)
    contour: Contour | None = None
    density: str | None = None
    seed: tuple[Pitch, ...] = ()
    lines: tuple[VerseLine, ...] = ()
    places: Mapping[str, Place] = field(default_factory=dict)
    """Where in the source each of the section's own statements stands, by its keyword."""


@dataclass(frozen=True)
class Draft:
    """A piece still to be composed.

    Time that no slot or gap covers is rest. Slots, gaps and harmony are in time order.
    """

    bars: tuple[Bar, ...]
    slots: tuple[Slot, ...] = ()
    gaps: tuple[Gap, ...] = ()
    tuplets: tuple[Tuplet, ...] = ()
    harmony: tuple[Harmony, ...] = ()
    seed: tuple[Pitch, ...] = ()
    """Opening tones still to be laid on the first notes, once those have a rhythm."""
    tone_count: int | None = None
    """How many notes there must be in all, once the gaps have a rhythm."""
    rules: Rules = field(default_factory=Rules)
    sections: tuple[SectionDraft, ...] = ()
    """In playing order. They cover every bar after the pickup."""
    marks_sections: bool = False
    """Whether the sections' names print as rehearsal marks."""
    repeats: bool = False
    """Whether a section that follows itself prints once, between repeat signs."""
    lines: tuple[VerseLine, ...] = ()
    """Words for the whole piece, where its sections have none of their own."""
    parts: tuple[Voice, ...] = ()
    """What a score's other parts and voices play."""
    shared: tuple[Restatement, ...] = ()
    """Open stretches that must equal earlier ones, because a score types both in one place."""
    allows_tuplets: bool = True
    """Whether a composed rhythm may have tuplets. A plugin in an old MuseScore can enter none."""
    auto_chords: bool = False
    """Whether flowscore is to choose chords for the melody."""
    accompaniment: str | None = None
    """`choir`, `piano`, or `piano` and the name of a pattern, as in `piano waltz`."""
    contour: Contour | None = None
    density: str | None = None
    """sparse, medium or busy. None follows the given notes, or else the style."""
    style: str | Path = "folk"
    """A shipped style's name, or a learned style's file."""
    flow: float = 0.5
    """How strongly the flow lines steer the choice of pitches, from 0 to 1."""
    temperature: float = 1.0
    """How daring the choices are. At 0, every take is the same safe melody."""
    take: int = 1
    """Which of the possible melodies to make: the seed of the random choices."""
    annotate: bool = False
    """Whether the flow lines are drawn with the score."""
    expressive: bool = False
    """Whether notes are bent so that their harmonics coincide."""
    header: Header = field(default_factory=Header)
    instrument: Instrument = field(default_factory=Instrument)
    model: FlowModel = field(default_factory=FlowModel)
    source: str = ""
    """The file it came from, for messages."""
    places: Mapping[str, Place] = field(default_factory=dict)
    """Where each statement stands, by its keyword ("range", "no-repeat", "seed")."""
