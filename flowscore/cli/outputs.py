"""Chooses the default output files of `complete` and `harmonize`, beside the user's score.

A take is one numbered version of the changed score, and a spec is the `.flow` file of its rules.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from flowscore.cli.sources import named_files
from flowscore.cli.takes import TakeOptions, deliver

if TYPE_CHECKING:
    from flowscore.language.spec import Spec
    from flowscore.tasks.complete import Completion

_SECONDS_A_TAKE = 0.2
"""A rough figure, used to decide whether several processes are worth starting."""
_TEXT_SUFFIXES = (".ly", ".abc")


def deliver_beside(
    score: Path,
    ending: str,
    make: Callable[..., Completion],
    take: int | None,
    asked: TakeOptions,
    spec: Spec | None,
) -> None:
    """Make and write takes of a changed score, as `deliver` does, with default names for the files.

    If neither outputs nor JSON were asked for, song.ly gives song-ENDING.ly and
    song-ENDING.musicxml. Only LilyPond and ABC come back in their own format. `take` is the first
    take; with None, it is the spec's.
    """
    if not (asked.outputs or asked.as_json):
        suffixes = [".mxl" if score.suffix.lower() == ".mxl" else ".musicxml"]
        if asked.annotate or (spec and spec.value("annotate", False)):
            # `annotate` draws the notes' harmonics, which the user's own file cannot show.
            suffixes.append(".pdf")
        if score.suffix.lower() in _TEXT_SUFFIXES:
            # `text_is_optional` lets the first file be skipped if that text cannot be changed.
            suffixes.insert(0, score.suffix)
        outputs = [score.parent / f"{score.stem}-{ending}{suffix}" for suffix in suffixes]
        asked = replace(asked, outputs=outputs, text_is_optional=True)
    if take is None:
        take = spec.value("take", 1) if spec else 1
    deliver(make, take, asked, [score, *named_files(spec)], _SECONDS_A_TAKE)
