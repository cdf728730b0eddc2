"""A style: all that was learned from some tunes."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from flowscore.style.choices import Tables
from flowscore.style.pitch.scorer import Scorer


class Models(NamedTuple):
    form: Tables
    rhythm: Tables
    words: Tables
    pitch: Scorer
    wide_leap_share: float
    """Of the notes that lie more than an octave from the one before."""
    knows_phrases: bool = True
    """False for the pitch terms of format 1, which count bars instead."""


@dataclass(frozen=True, eq=False)
class Style:
    """What guides a melody's form, rhythm and pitches. `learn` makes one, and `save` stores it."""

    _models: Models
    tunes: int
    notes: int
    skipped: tuple[str, ...] = ()
    """Why each file that could not be learned from was passed over."""

    def save(self, path: str | Path) -> None:
        """Write the style as JSON, for `style "path"` in a spec."""
        from flowscore.style.storage import save_style

        save_style(self, Path(path))
