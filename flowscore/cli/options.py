"""Defines the options that several commands share, and loads the spec that they describe.

Each option is a decorator, applied to a command as in `@options.part`. A spec is the parsed text of
a `.flow` file: statements, one to a line, that give notes, rules and a style.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, overload

import click

from flowscore import limits
from flowscore.cli.terminal import warn

if TYPE_CHECKING:
    from flowscore.language.spec import Spec

_LAST_TAKE = 10**15
FILE = click.Path(path_type=Path, readable=False)
"""Unchecked by click: the readers and writers have better messages."""


class WholeNumber(click.types.IntParamType):
    """An integer between two limits. Unlike click's IntRange, its error is in plain words."""

    def __init__(self, least: int, most: int) -> None:
        self.least, self.most = least, most

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        with suppress(ValueError):
            if self.least <= int(value) <= self.most:
                return int(value)
        fault = f"{value} is not a whole number from {self.least} to {self.most:,}."
        raise click.BadParameter(fault, ctx, param)


outputs = click.option(
    "-o",
    "--output",
    "outputs",
    type=FILE,
    multiple=True,
    metavar="FILE",
    help="Write this .pdf .svg .png .ly .abc .musicxml .xml .mxl .mid .wav or .json file."
    " Repeatable.",
)
spec = click.option(
    "--spec",
    "spec_file",
    type=FILE,
    metavar="RULES.flow",
    help="Follow this spec's rules and style.",
)
overrides = click.option(
    "--set",
    "overrides",
    multiple=True,
    metavar="STATEMENT",
    help='One statement in place of the spec\'s, such as "range C4..G5". Repeatable.',
)
part = click.option("--part", metavar="P", help="The melody's part: a name, or a number from 1.")
_take = click.option(
    "--take",
    type=WholeNumber(0, _LAST_TAKE),
    metavar="N",
    help="Which take to make. The same number gives the same melody.",
)
_count = click.option(
    "--count",
    type=WholeNumber(1, limits.TAKES),
    default=1,
    metavar="N",
    help="Make N takes from --take on, as NAME-1.pdf and so on.",
)
_annotate = click.option("--annotate", is_flag=True, help="Draw the flow lines under the notes.")
_explain = click.option("--explain", is_flag=True, help="Print why each new note is there.")
play = click.option("--play", is_flag=True, help="Play the melody.")
_melody_only = click.option(
    "--melody-only", is_flag=True, help="With --play, leave out the chords and the other parts."
)
as_json = click.option(
    "--json", "as_json", is_flag=True, help="Print JSON, and write only the files named with -o."
)


def takes(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options of a command that makes takes: numbered versions of a melody.

    The command passes all of them but `take` on to `cli.takes.TakeOptions`, as its fields.
    """
    in_help_order = (outputs, _take, _count, _annotate, _explain, play, _melody_only, as_json)
    for option in reversed(in_help_order):
        command = option(command)
    return command


@overload
def load_spec(path: Path, statements: Sequence[str]) -> Spec: ...
@overload
def load_spec(path: Path | None, statements: Sequence[str]) -> Spec | None: ...
def load_spec(path: Path | None, statements: Sequence[str]) -> Spec | None:
    """Return the spec made by a file and any --set statements, and print its notices.

    With neither, return None.
    """
    if not (path or statements):
        return None
    from flowscore.language.parse.parser import parse_spec, read_spec

    loaded = read_spec(path, overrides=statements) if path else parse_spec("", overrides=statements)
    for notice in loaded.notices:
        warn(str(notice))
    return loaded
