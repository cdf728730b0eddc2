"""Options that several commands share."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

import click

from flowscore import limits

FILE = click.Path(path_type=Path, readable=False)
"""Unchecked by click: the readers and writers have better messages."""

outputs = click.option(
    "-o",
    "--output",
    "outputs",
    type=FILE,
    multiple=True,
    metavar="FILE",
    help="Write this .pdf .svg .png .ly .musicxml .xml .mxl .mid .wav or .json file. Repeatable.",
)
spec = click.option(
    "--spec",
    "spec_file",
    type=FILE,
    metavar="RULES.flow",
    help="Follow this spec's rules and style.",
)
part = click.option("--part", metavar="P", help="The melody's part: a name, or a number from 1.")
_take = click.option(
    "--take",
    type=click.IntRange(min=0),
    metavar="N",
    help="Which take to make. The same number gives the same melody.",
)
_count = click.option(
    "--count",
    type=click.IntRange(1, limits.TAKES),
    default=1,
    metavar="N",
    help="Make N takes from --take on, as NAME-1.pdf and so on.",
)
_annotate = click.option("--annotate", is_flag=True, help="Draw the flow lines under the notes.")
_explain = click.option("--explain", is_flag=True, help="Print why each new note is there.")
play = click.option("--play", is_flag=True, help="Play the melody.")
as_json = click.option(
    "--json", "as_json", is_flag=True, help="Print JSON, and write only the files named with -o."
)


def takes(command: Callable[..., None]) -> Callable[..., None]:
    """The options of a command that makes melodies."""
    for option in reversed((outputs, _take, _count, _annotate, _explain, play, as_json)):
        command = option(command)
    return command
