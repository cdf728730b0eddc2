"""Makes a draft from whatever holds a melody: a spec, a piece, typed tones or a score.

A draft is what the composer works on: bars, given notes, open places and rules. A spec is the
parsed text of a `.flow` file, and typed tones are text such as "E4 D4 C4".
"""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

from flowscore.formats.source import ScoreSource
from flowscore.language.draft.build import apply_spec, draft_of
from flowscore.language.draft.tones import draft_of_tones
from flowscore.language.spec import Spec
from flowscore.music.draft import Draft, Slot
from flowscore.music.piece import Piece

Source: TypeAlias = "ScoreSource | Piece | Spec"
_EXTENSION = re.compile(r"\.[a-zA-Z]{2,8}$")


def is_file_name(source: str | Path) -> bool:
    """Return whether a source names a file: it is a Path, or a str that ends in an extension."""
    return isinstance(source, Path) or bool(_EXTENSION.search(source))


def draft_from(
    source: Source, part: str | int | None, spec: Spec | None, tune: str | int | None = None
) -> Draft:
    """Return a source's draft, with the rules and style of `spec` if there is one.

    A str is typed tones, unless it ends like a file's name. `part` and `tune` choose within a
    score. The `seed` of `spec`, its opening pitches, is ignored: the source has its own.
    """
    if isinstance(source, Spec):
        draft = draft_of(source)
    elif isinstance(source, Piece):
        draft = _draft_of_melody(source)
    elif isinstance(source, str) and not is_file_name(source):
        draft = draft_of_tones(source, spec)
    else:
        from flowscore.formats.reading import read_draft

        draft = read_draft(source, part, tune)
    return replace(apply_spec(spec, draft), seed=draft.seed) if spec else draft


def _draft_of_melody(melody: Piece) -> Draft:
    slots = (Slot(note.offset, note.duration, note.pitch, note.lyric) for note in melody.notes)
    return Draft(
        bars=melody.bars,
        slots=tuple(slots),
        parts=melody.parts,
        tuplets=melody.tuplets,
        harmony=melody.harmony,
        take=melody.take,
        annotate=melody.annotate,
        header=melody.header,
        instrument=melody.instrument,
        model=melody.model,
    )
