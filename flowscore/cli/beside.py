"""Takes of a changed score, written beside it unless other names are given."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from flowscore.cli.sources import named_files
from flowscore.cli.takes import TakeOptions, deliver
from flowscore.cli.terminal import warn
from flowscore.formats.source import SpliceError

if TYPE_CHECKING:
    from flowscore.language.spec import Spec
    from flowscore.tasks.complete import Completion

_SECONDS_A_TAKE = 0.2
_TEXT_SUFFIXES = (".ly", ".abc")


def deliver_beside(
    score: Path,
    ending: str,
    make: Callable[..., Completion],
    take: int | None,
    asked: TakeOptions,
    spec: Spec | None,
) -> None:
    """With no outputs, write SCORE-ending as MusicXML, and as the user's own text if it is one."""
    own_text: tuple[Path, ...] = ()
    if not (asked.outputs or asked.as_json):
        suffixes = [".mxl" if score.suffix.lower() == ".mxl" else ".musicxml"]
        if asked.annotate or (spec and spec.value("annotate", False)):
            suffixes.append(".pdf")  # Flow lines are never spliced into the composer's file.
        stem = f"{score.stem}-{ending}"
        asked = replace(asked, outputs=[score.parent / f"{stem}{end}" for end in suffixes])
        own_text = (score.with_stem(stem),) if score.suffix.lower() in _TEXT_SUFFIXES else ()
    if take is None:
        take = spec.value("take", 1) if spec else 1
    inputs = [score, *named_files(spec)]
    try:
        with_text = replace(asked, outputs=(*own_text, *asked.outputs))
        deliver(make, take, with_text, inputs, _SECONDS_A_TAKE)
    except SpliceError as refusal:
        if not own_text:
            raise
        warn(f"{refusal}\nSo {own_text[0]} was not written.")
        deliver(make, take, asked, inputs, _SECONDS_A_TAKE)
