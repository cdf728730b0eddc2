"""Everything that can be analysed, as a draft."""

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
    return isinstance(source, Path) or bool(_EXTENSION.search(source))


def draft_from(
    source: Source, part: str | int | None, spec: Spec | None, tune: str | int | None = None
) -> Draft:
    """A str is typed tones, unless it ends like a file's name."""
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
    return Draft(
        bars=melody.bars,
        slots=tuple(Slot(it.offset, it.duration, it.pitch, it.lyric) for it in melody.notes),
        parts=melody.parts,
        tuplets=melody.tuplets,
        harmony=melody.harmony,
        take=melody.take,
        annotate=melody.annotate,
        header=melody.header,
        instrument=melody.instrument,
        model=melody.model,
    )
