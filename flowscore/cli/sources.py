"""Works out a command's inputs, telling the names of files from typed tones such as "E4 D4 C4"."""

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
"""A closing extension, or a slash that no digit follows. So `tune.abc` and `songs/tune` match, but
not the dotted duration `C4:4.`, the range `C4..G5` or the fraction `3/4`."""

tune_option = click.option(
    "--tune",
    metavar="N",
    help="Which tune of an ABC book, or score of a LilyPond file: a number or a title.",
)


def sources_of(arguments: Sequence[str]) -> list[str | Path]:
    """Return a Path for each file and a str for each typed melody. Unquoted tones are one melody.

    >>> sources_of(["E4", "D4", "C4"])
    ['E4 D4 C4']
    """
    sources = [_source(argument) for argument in arguments]
    if all(isinstance(source, str) and len(source.split()) == 1 for source in sources):
        return [" ".join(arguments)]
    return sources


def is_spec(source: str | Path) -> bool:
    return isinstance(source, Path) and source.suffix.lower() == ".flow"


def existing(path: Path) -> Path:
    """Return the path, or raise InputError if nothing is there."""
    if not os.path.exists(path):  # noqa: PTH110 (Path.exists raises for some names)
        raise InputError(
            "there is no such file", "Check the name and the folder.", Place(str(path))
        )
    return path


def named_files(spec: Spec | None) -> list[Path]:
    """Return a spec's own `.flow` file, and those of the style and scale that it names."""
    return [Path(spec.name), *spec.files] if spec else []


def _source(argument: str) -> str | Path:
    """Return an argument as a Path if it is a file or looks like one, and else as it is."""
    if os.path.exists(argument) or _FILE_LIKE.search(argument):  # noqa: PTH110
        return existing(Path(argument))
    return argument
