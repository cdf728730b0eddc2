"""A style, and the fitted models of form, rhythm, word setting and pitch that it holds."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from flowscore.style.choices import Tables
from flowscore.style.pitch.scorer import Scorer
from flowscore.style.writing import CHOICE_MODELS, write_style

_PRIOR_NOTES = 500


class Models(NamedTuple):
    """The weights that the composer makes its choices by."""

    form: Tables
    """For phrase lengths, returns of earlier phrases, cadences, register and implied harmony."""
    rhythm: Tables
    """For each next note value."""
    words: Tables
    """For melismas and the placing of stressed syllables."""
    pitch: Scorer
    """For each next pitch."""
    wide_leap_share: float
    """The share of notes that lie more than an octave from the one before."""
    knows_phrases: bool = True
    """False for a style file of format 1, whose pitch model counts bars instead of phrases."""


def estimate_wide_leap_share(wide_leaps: int, notes: int) -> float:
    """Return the share of leaps over an octave, smoothed so that it is never 0.

    It is counted as if there had been one more such leap, in `_PRIOR_NOTES` more notes.
    """
    return (wide_leaps + 1) / (notes + _PRIOR_NOTES)


@dataclass(frozen=True, eq=False)
class Style:
    """What guides a melody's form, rhythm and pitches. `learn` makes one, and `save` stores it."""

    _models: Models
    tunes: int
    """How many tunes it was learned from."""
    notes: int
    """How many notes those tunes have."""
    skipped: tuple[str, ...] = ()
    """Why each file that could not be learned from was passed over."""

    def save(self, path: str | Path) -> None:
        """Write the style as JSON, for `style "path"` in a spec, the text that asks for a piece.

        >>> import json, tempfile
        >>> from pathlib import Path
        >>> import flowscore
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     scores = flowscore.save(flowscore.compose("bars 8"), Path(folder, "tune.abc"))
        ...     path = Path(folder, "my-style.json")
        ...     flowscore.learn(scores).save(path)
        ...     json.loads(path.read_bytes())["tunes"]
        1
        """
        write_style(
            Path(path),
            tunes=self.tunes,
            notes=self.notes,
            wide_leap_share=self._models.wide_leap_share,
            pitch=self._models.pitch.weights,
            choice_models={name: getattr(self._models, name) for name in CHOICE_MODELS},
        )
