"""Anderson's slide rule: what each tone would do to the flow lines at one place in a melody.

The model of flow lines comes from Anderson's paper on melodic consonance. A tone, a pitch counted
in steps of the tuning, is drawn as a strip with a mark for each of its harmonics. A flow line joins
a harmonic to the harmonic of the tone before that it carries on. The strips of the last few tones
stand still, and one more slides through the positions within an octave. Heights are fractional MIDI
numbers.
"""

from __future__ import annotations

from dataclasses import dataclass

from flowscore.engrave.diagram import FILLED_THRESHOLD
from flowscore.flow.report import ToneReport, report_endings
from flowscore.flow.tuning import MIDDLE_C, Tuning
from flowscore.language.spec import Spec
from flowscore.music.piece import Piece
from flowscore.music.pitch import Pitch
from flowscore.tasks.edit.melody_text import typed
from flowscore.tasks.edit.tones import check_index
from flowscore.tasks.suggest import weigh_tones

_TONES_BEFORE = 3
_REACH = 12.01
"""Semitones either way; a little over, so that an octave counts however it was rounded."""
_MOST_STEPS = 72
"""The most positions either way, however fine the tuning."""
_FREE_STRIDE = 20
"""Cents between positions, where the tuning allows any pitch."""
_LOWEST, _HIGHEST = 12, 126
"""The MIDI numbers between which positions lie."""
_OCTAVE = 12
_E4 = MIDDLE_C + 4


@dataclass(frozen=True)
class HarmonicMark:
    """A harmonic of a tone, and whether it is established: recent harmonics have met there."""

    height: float
    established: bool


@dataclass(frozen=True)
class LineSegment:
    """A flow line, from its height at the tone before to its height at this one."""

    start: float
    end: float
    strength: float


@dataclass(frozen=True)
class ToneStrip:
    """A tone's harmonics, and the flow lines that reach them from the tone before."""

    name: str
    harmonics: tuple[HarmonicMark, ...]
    lines: tuple[LineSegment, ...]


@dataclass(frozen=True)
class Position:
    """One place for the sliding strip: a tone that could stand at the note."""

    pitch: str
    """As `set_tone` takes it."""
    height: float
    hertz: float
    flow: float | None
    """From 0 to 1: how well the tone carries on the flow lines. None for a first note."""
    probability: float | None
    """How likely the style finds the tone. None for a first note."""
    reason: str
    broken: tuple[str, ...]
    """The keywords of the rules that forbid it."""
    strips: tuple[ToneStrip, ...]
    """This tone's strip, and the next note's if there is one."""


@dataclass(frozen=True)
class SlideRule:
    """The fixed strips, and every position of the sliding one."""

    before: tuple[ToneStrip, ...]
    """The last few tones before the place."""
    candidates: tuple[Position, ...]
    """Rising by steps of the tuning."""
    start: int
    """The index in `candidates` of the note's present tone or, for a new note, of the last tone."""


def slide_rule(spec: Spec | None, melody: Piece, at: int | None) -> SlideRule:
    r"""Return the slide rule for the note at an index, or for a new last note if `at` is None.

    `spec` gives the style and the rules by which each position is judged.

    >>> from flowscore import compose
    >>> rule = slide_rule(None, compose("bars 1\nmelody C4:4 D4:4 E4:2"), at=2)
    >>> [strip.name for strip in rule.before]
    ['C4', 'D4']
    >>> len(rule.candidates), rule.candidates[rule.start].pitch
    (25, 'E4')
    """
    check_index(melody, at)
    tones = melody.tones
    pitches = [note.pitch for note in melody.notes]
    index = len(tones) if at is None else at
    centre = tones[min(index, len(tones) - 1)] if tones else _opening_tone(melody)
    options = _tones_around(centre, melody.model.tuning)

    # `report_endings` gives each tone's harmonics and flow lines, for each way to go on from some
    # tones. The fixed strips are one such ending.
    first_shown = max(0, index - _TONES_BEFORE)
    (before,) = report_endings(tones[:first_shown], [tones[first_shown:index]], melody.model)
    previous = before[-1] if before else None
    # For the sliding strip, an ending is one of the options, followed by the next note if any.
    following = slice(index + 1, index + 2)
    endings = [[tone, *tones[following]] for tone in options]
    ending_reports = report_endings(tones[:index], endings, melody.model)
    candidates = weigh_tones(melody, spec, at, options)

    positions = []
    for candidate, reports in zip(candidates, ending_reports, strict=True):
        # The tone that is there keeps the user's spelling.
        is_there = at is not None and reports[0].tone == centre
        pitch = pitches[index] if is_there else candidate.pitch
        position = Position(
            typed(pitch),
            pitch.midi,
            pitch.hertz,
            candidate.flow,
            candidate.probability,
            candidate.reason,
            candidate.broken,
            _strips([pitch, *pitches[following]], reports, previous),
        )
        positions.append(position)
    fixed_strips = _strips(pitches[first_shown:index], before, earlier=None)
    return SlideRule(fixed_strips, tuple(positions), options.index(centre))


def _tones_around(centre: int, tuning: Tuning) -> list[int]:
    """Return the tones that the strip can slide to from `centre`, rising."""
    stride = _FREE_STRIDE if tuning.is_free else 1
    return [
        tone
        for tone in range(centre - _MOST_STEPS * stride, centre + _MOST_STEPS * stride + 1, stride)
        if abs(tuning.pitch(tone) - tuning.pitch(centre)) <= _REACH
        and (tone == centre or _LOWEST <= tuning.pitch(tone) <= _HIGHEST)
    ]


def _opening_tone(melody: Piece) -> int:
    """Return the tone to offer for a first note: the playable tonic nearest to E4."""
    lowest, highest = melody.instrument.lowest, melody.instrument.highest
    lowest_tonic = lowest + (melody.key.tonic.semitone - lowest) % _OCTAVE
    tonics = range(lowest_tonic, highest + 1, _OCTAVE)
    nearest = min(tonics, key=lambda pitch: abs(pitch - _E4), default=lowest)
    return melody.model.tuning.nearest(nearest)


def _strips(
    pitches: list[Pitch], reports: tuple[ToneReport, ...], earlier: ToneReport | None
) -> tuple[ToneStrip, ...]:
    """Return a strip for each of some tones in a row. `earlier` reports on the tone before them."""
    strips = []
    for pitch, before, report in zip(pitches, (earlier, *reports), reports, strict=False):
        marks = [
            HarmonicMark(harmonic.height, harmonic.established >= FILLED_THRESHOLD)
            for harmonic in report.harmonics
        ]
        # A line gives its harmonics' numbers, from 1. One that begins here has no `previous`.
        segments = (
            LineSegment(
                before.harmonics[line.previous - 1].height,
                marks[line.harmonic - 1].height,
                line.strength,
            )
            for line in report.lines
            if before and line.previous is not None
        )
        strips.append(ToneStrip(pitch.name, tuple(marks), tuple(segments)))
    return tuple(strips)
