"""What a score says about itself: title, composer, and the instrument of each part."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from statistics import median

from flowscore.formats.musicxml.score import Part, Score
from flowscore.formats.musicxml.settings import PERCUSSION
from flowscore.formats.musicxml.values import decimal, words
from flowscore.music.instrument import Instrument
from flowscore.music.instruments import find_instrument
from flowscore.music.piece import Header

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


def read_header(score: Score) -> Header:
    """Return a header with the score's title and composer."""

    def first(paths: tuple[str, ...]) -> str:
        return next(filter(None, (words(score.document.root.find(path)) for path in paths)), "")

    return Header(first(_TITLES), first(_COMPOSERS))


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
