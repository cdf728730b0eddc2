"""Anderson's slide rule: what each tone would do to the flow lines at one place in a melody."""

from __future__ import annotations

from dataclasses import dataclass

from flowscore.engrave.diagram import ESTABLISHED
from flowscore.flow.report import ToneReport, continuations
from flowscore.flow.tuning import MIDDLE_C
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
_FREE_STRIDE = 20
"""Cents between positions, where the tuning allows any pitch."""
_LOWEST, _HIGHEST = 12, 126


@dataclass(frozen=True)
class HarmonicMark:
    """A harmonic. Heights are fractional MIDI numbers."""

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
    name: str
    harmonics: tuple[HarmonicMark, ...]
    lines: tuple[LineSegment, ...]


@dataclass(frozen=True)
class Position:
    """One place for the moving strip."""

    pitch: str
    """As `set_tone` takes it."""
    height: float
    hertz: float
    flow: float | None
    probability: float | None
    reason: str
    broken: tuple[str, ...]
    """The keywords of the rules that forbid it."""
    strips: tuple[ToneStrip, ...]
    """Its own, and the next note's if there is one."""


@dataclass(frozen=True)
class SlideRule:
    before: tuple[ToneStrip, ...]
    """The last few tones before the place."""
    candidates: tuple[Position, ...]
    """Rising by steps of the tuning."""
    start: int
    """The index of the tone that stands there now or, at the end, of the last one."""


def slide_rule(spec: Spec | None, melody: Piece, at: int | None) -> SlideRule:
    """For the note at an index, or for a new last note if `at` is None."""
    check_index(melody, at)
    tones, tuning = melody.tones, melody.model.tuning
    index = len(tones) if at is None else at
    centre = tones[min(index, len(tones) - 1)] if tones else _opening_tone(melody)
    stride = _FREE_STRIDE if tuning.is_free else 1
    options = [
        tone
        for tone in range(centre - _MOST_STEPS * stride, centre + _MOST_STEPS * stride + 1, stride)
        if abs(tuning.pitch(tone) - tuning.pitch(centre)) <= _REACH
        and (tone == centre or _LOWEST <= tuning.pitch(tone) <= _HIGHEST)
    ]
    first = max(0, index - _TONES_BEFORE)
    (heard,) = continuations(tones[:first], [tones[first:index]], melody.model)
    following = slice(index + 1, index + 2)
    endings = continuations(tones[:index], [[t, *tones[following]] for t in options], melody.model)
    pitches = [note.pitch for note in melody.notes]
    candidates = []
    for weighed, ending in zip(weigh_tones(melody, spec, at, options), endings, strict=True):
        # The tone that is there keeps the user's spelling.
        pitch = pitches[index] if at is not None and ending[0].tone == centre else weighed.pitch
        position = Position(
            typed(pitch),
            pitch.midi,
            pitch.hertz,
            weighed.flow,
            weighed.probability,
            weighed.reason,
            weighed.broken,
            _strips([pitch, *pitches[following]], ending, heard[-1] if heard else None),
        )
        candidates.append(position)
    return SlideRule(
        _strips(pitches[first:index], heard, None),
        tuple(candidates),
        options.index(centre),
    )


def _opening_tone(melody: Piece) -> int:
    """The tonic nearest middle C that the instrument can reach."""
    lowest, highest = melody.instrument.lowest, melody.instrument.highest
    tonics = range(lowest + (melody.key.tonic.semitone - lowest) % 12, highest + 1, 12)
    nearest = min(tonics, key=lambda pitch: abs(pitch - MIDDLE_C - 4), default=lowest)
    return melody.model.tuning.nearest(nearest)


def _strips(
    pitches: list[Pitch], reports: tuple[ToneReport, ...], earlier: ToneReport | None
) -> tuple[ToneStrip, ...]:
    strips = []
    for pitch, before, report in zip(pitches, (earlier, *reports), reports, strict=False):
        marks = [
            HarmonicMark(each.height, each.established >= ESTABLISHED) for each in report.harmonics
        ]
        links = (
            LineSegment(
                before.harmonics[line.previous - 1].height,
                marks[line.harmonic - 1].height,
                line.strength,
            )
            for line in report.lines
            if before and line.previous
        )
        strips.append(ToneStrip(pitch.name, tuple(marks), tuple(links)))
    return tuple(strips)
