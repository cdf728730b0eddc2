"""Reads a score's title and composer, and the instrument of each part."""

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

    def first_text(paths: tuple[str, ...]) -> str:
        return next(filter(None, (words(score.document.root.find(path)) for path in paths)), "")

    return Header(first_text(_TITLES), first_text(_COMPOSERS))


def read_instrument(
    part: Part, staff: str, pitches: Sequence[float], bar_index: int = 0
) -> Instrument:
    """Return the instrument that plays a staff, whose notes have the MIDI numbers `pitches`.

    Its range comes from the part's name. Its transposition and clef are those of the staff in the
    bar at `bar_index`.
    """
    instrument = _named_instrument(part, pitches)
    settings = part.measures[bar_index].settings_at()
    clef = settings.clefs.get(staff)
    program = decimal(part.listing_text("midi-instrument/midi-program")) or 0
    return replace(
        instrument,
        name=part.name,
        clef=None if clef == PERCUSSION else clef,
        written=-settings.to_sounding(staff),
        # MusicXML counts General MIDI's programs from 1.
        program=int(program) - 1 if 1 <= program <= 128 else instrument.program,
    )


def _named_instrument(part: Part, pitches: Sequence[float]) -> Instrument:
    """Return the first instrument that a part's names suggest, or else a plain one.

    A name such as "Bass" or "Alto" can mislead, so the median pitch must lie in its range.
    """
    for path in _INSTRUMENT_NAMES:
        name = part.listing_text(path)
        found = find_instrument(name) if name else None
        if found and (not pitches or found.lowest <= median(pitches) <= found.highest):
            return found
    return Instrument()
