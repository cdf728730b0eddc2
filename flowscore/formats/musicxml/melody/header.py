"""What a score says about itself: title, composer, tempo, and the instrument of each part."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from statistics import median

from flowscore.formats.musicxml.score import Part, Score
from flowscore.formats.musicxml.settings import PERCUSSION
from flowscore.formats.musicxml.values import NOTE_TYPES, decimal, words
from flowscore.music.instrument import Instrument
from flowscore.music.instruments import find_instrument
from flowscore.music.piece import Bar, Header

_TITLES = ("movement-title", "work/work-title", "credit[credit-type='title']/credit-words")
_COMPOSERS = (
    "identification/creator[@type='composer']",
    "credit[credit-type='composer']/credit-words",
)
_INSTRUMENT_NAMES = (
    "part-name",
    "score-instrument/instrument-name",
    "score-instrument/instrument-sound",
)


def read_header(score: Score, first_bar: Bar) -> Header:
    def first(paths: tuple[str, ...]) -> str:
        return next(filter(None, (words(score.document.root.find(path)) for path in paths)), "")

    quarters = _quarters_a_minute(score)
    tempo = round(quarters / first_bar.metre.tempo_beat, 2) if 10 <= quarters <= 1000 else None
    return Header(first(_TITLES), first(_COMPOSERS), tempo)


def _quarters_a_minute(score: Score) -> float:
    """The tempo of the opening, from playback or else from a metronome mark; 0 if unstated."""
    opening = [measure.element for part in score.parts for measure in part.measures[:2]]
    for sound in (sound for element in opening for sound in element.iter("sound")):
        if tempo := decimal(sound.get("tempo", "")):
            return float(tempo)
    for mark in (mark for element in opening for mark in element.iter("metronome")):
        if count := decimal(words(mark.find("per-minute"))):
            dotted = 1.0 if mark.find("beat-unit-dot") is None else 1.5
            return float(count) * NOTE_TYPES.get(words(mark.find("beat-unit")), 1) * dotted
    return 0.0


def read_instrument(
    part: Part, staff: str, pitches: Sequence[float], bar_index: int = 0
) -> Instrument:
    """The range comes from the part's name; the transposition and clef from the staff itself."""
    named = (find_instrument(name) for name in map(part.listed, _INSTRUMENT_NAMES) if name)
    # A name can mislead ("Bass", "Alto"): it counts only if the written notes bear it out.
    fitting = (
        found
        for found in named
        if found and (not pitches or found.lowest <= median(pitches) <= found.highest)
    )
    instrument = next(fitting, Instrument())
    settings = part.measures[bar_index].at()
    clef = settings.clefs.get(staff)
    program = decimal(part.listed("midi-instrument/midi-program")) or 0
    return replace(
        instrument,
        name=part.name,
        clef=None if clef == PERCUSSION else clef,
        written=-settings.to_sounding(staff),
        program=int(program) - 1 if 1 <= program <= 128 else instrument.program,
    )
