"""A command's inputs: files, told apart from typed tones."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from flowscore.errors import InputError, Place

if TYPE_CHECKING:
    from flowscore.language.spec import Spec

_FILE_LIKE = re.compile(r"(?<!\.)\.[A-Za-z]\w{1,7}$|[/\\]\D")
"""An extension, or a folder's slash. Dotted durations and ranges have neither."""

tune_option = click.option(
    "--tune",
    metavar="N",
    help="Which tune of an ABC book, or score of a LilyPond file: a number or a title.",
)


def sources_of(arguments: Sequence[str]) -> list[str | Path]:
    """A Path for each file and a str for each melody typed. Unquoted tones are one melody."""
    sources = [_source(argument) for argument in arguments]
    if all(isinstance(source, str) and len(source.split()) == 1 for source in sources):
        return [" ".join(arguments)]
    return sources


def is_spec(source: str | Path) -> bool:
    return isinstance(source, Path) and source.suffix.lower() == ".flow"


def existing(path: Path) -> Path:
    if not os.path.exists(path):  # noqa: PTH110 (Path's can raise)
        raise InputError(
            "there is no such file", "Check the name and the folder.", Place(str(path))
        )
    return path


def named_files(spec: Spec | None) -> list[Path]:
    """A spec's own file, and the style and scale that it names."""
    return [Path(spec.name), *spec.files] if spec else []


def _source(argument: str) -> str | Path:
    if os.path.exists(argument) or _FILE_LIKE.search(argument):  # noqa: PTH110
        return existing(Path(argument))
    return argument
