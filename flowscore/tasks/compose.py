"""Composes a piece from a spec: first the melody, then any chords and accompaniment.

A spec is the parsed text of a `.flow` file. It becomes a draft (given notes, open places and
rules), which the composer fills. A take is a numbered result: the same number gives the same piece.
"""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from flowscore.composer.fill import fill
from flowscore.errors import GaveUpError, ImpossibleError
from flowscore.language.draft.build import draft_of
from flowscore.language.parse.parser import parse_spec, read_spec
from flowscore.language.spec import Spec
from flowscore.music.draft import Draft
from flowscore.music.intonation import apply_intonation
from flowscore.music.piece import Piece

_SOPRANO_LOWEST, _SOPRANO_HIGHEST = 60, 79
"""C4 to G5: what a choir's melody keeps to, unless the spec gives it a range."""
_OCTAVE = 12


def compose(spec: Spec | str | Path, *, take: int | None = None) -> Piece:
    r"""Compose a piece from a spec, its text or its file. `take` overrides the spec's.

    A str is text, unless it is one line that ends in `.flow`.

    >>> piece = compose("key G major\nbars 4\nend G4", take=2)
    >>> piece.key.name, len(piece.bars), piece.notes[-1].pitch.name
    ('G major', 4, 'G4')
    """
    if isinstance(spec, str) and ("\n" in spec or not spec.lower().endswith(".flow")):
        spec = parse_spec(spec)
    elif not isinstance(spec, Spec):
        spec = read_spec(spec)
    draft = draft_of(spec)
    return compose_draft(draft if take is None else replace(draft, take=take))


def compose_draft(draft: Draft, chord_take: int | None = None) -> Piece:
    """Fill a draft's melody, and then add the chords and accompaniment that it asks for.

    `chord_take` is the take of the chords, where 1 has the likeliest. With none, a new melody gets
    take 1, and a melody that was wholly given gets the draft's take.
    """
    piece = _for_sopranos(draft) if draft.accompaniment == "choir" else fill(draft)
    if draft.auto_chords or draft.accompaniment:
        from flowscore.composer.harmony.arranging import arranged

        if chord_take is None:
            chord_take = draft.take if all(note.given for note in piece.notes) else 1
        piece = arranged(piece, draft, chord_take)
    return apply_intonation(replace(piece, expressive=draft.expressive))


def _for_sopranos(draft: Draft) -> Piece:
    """Compose within the sopranos' range, unless the spec has a range or needs a wider one."""
    instrument = draft.instrument
    low = max(instrument.lowest, _SOPRANO_LOWEST)  # MIDI numbers.
    high = min(instrument.highest, _SOPRANO_HIGHEST)
    if draft.rules.range or high - low < _OCTAVE:
        return fill(draft)
    try:
        piece = fill(replace(draft, instrument=replace(instrument, lowest=low, highest=high)))
    except (ImpossibleError, GaveUpError):
        return fill(draft)
    return replace(piece, instrument=instrument)
