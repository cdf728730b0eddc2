"""Composing from a spec."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from flowscore.composer.fill import fill
from flowscore.language.drafting import draft_of
from flowscore.language.parser import parse_spec, read_spec
from flowscore.language.spec import Spec
from flowscore.music.draft import Draft
from flowscore.music.intonation import intoned
from flowscore.music.piece import Piece

_SOPRANO = (60, 79)
"""C4 to G5: what a choir's melody keeps to, unless the spec gives it a range."""


def compose(spec: Spec | str | Path, *, take: int | None = None) -> Piece:
    """Compose from a spec, its text or its file. `take` overrides the spec's.

    A str is text, unless it is one line that ends in `.flow`.
    """
    if isinstance(spec, str) and ("\n" in spec or not spec.lower().endswith(".flow")):
        spec = parse_spec(spec)
    elif not isinstance(spec, Spec):
        spec = read_spec(spec)
    draft = draft_of(spec)
    return piece_of(draft if take is None else replace(draft, take=take))


def piece_of(draft: Draft, chord_take: int | None = None) -> Piece:
    """The melody, and then any chords and accompaniment.

    With no `chord_take`, a new melody gets its likeliest chords, and a given one the draft's take.
    """
    piece = fill(_with_room_for_choir(draft))
    if draft.auto_chords or draft.accompaniment:
        from flowscore.composer.harmony.arranging import arranged

        if chord_take is None:
            chord_take = draft.take if all(note.given for note in piece.notes) else 1
        piece = arranged(replace(piece, instrument=draft.instrument), draft, chord_take)
    return intoned(replace(piece, expressive=draft.expressive))


def _with_room_for_choir(draft: Draft) -> Draft:
    low, high = (
        max(draft.instrument.lowest, _SOPRANO[0]),
        min(draft.instrument.highest, _SOPRANO[1]),
    )
    if draft.accompaniment != "choir" or draft.rules.range or high - low < 12:
        return draft
    return replace(draft, instrument=replace(draft.instrument, lowest=low, highest=high))
