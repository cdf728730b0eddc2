"""Composing from a spec."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from flowscore.composer.fill import fill
from flowscore.errors import GaveUpError, ImpossibleError
from flowscore.language.draft.build import draft_of
from flowscore.language.parse.parser import parse_spec, read_spec
from flowscore.language.spec import Spec
from flowscore.music.draft import Draft
from flowscore.music.intonation import intoned
from flowscore.music.piece import Piece

_SOPRANO = (60, 79)
"""C4 to G5: what a choir's melody keeps to, unless the spec gives it a range."""
_OCTAVE = 12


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
    piece = _for_sopranos(draft) if draft.accompaniment == "choir" else fill(draft)
    if draft.auto_chords or draft.accompaniment:
        from flowscore.composer.harmony.arranging import arranged

        if chord_take is None:
            chord_take = draft.take if all(note.given for note in piece.notes) else 1
        piece = arranged(piece, draft, chord_take)
    return intoned(replace(piece, expressive=draft.expressive))


def _for_sopranos(draft: Draft) -> Piece:
    """Compose within the sopranos' range, unless the spec has a range or needs a wider one."""
    player = draft.instrument
    low, high = max(player.lowest, _SOPRANO[0]), min(player.highest, _SOPRANO[1])
    if draft.rules.range or high - low < _OCTAVE:
        return fill(draft)
    try:
        piece = fill(replace(draft, instrument=replace(player, lowest=low, highest=high)))
    except (ImpossibleError, GaveUpError):
        return fill(draft)
    return replace(piece, instrument=player)
