"""`flowscore compose`: makes one or more takes of a spec, and writes, prints or plays them.

A spec is a `.flow` file of notes and rules, and a take is one of the numbered melodies that it can
give. `flags` holds --sheet and the options that `options.takes` adds, such as --count.
"""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

import click

import flowscore
from flowscore.cli import options

_USUAL_OUTPUTS = (".pdf", ".musicxml")
_SECONDS_A_BAR = 0.01
"""A rough figure, used to decide whether several processes are worth starting."""
_USUAL_BARS = 8


@click.command("compose")
@click.argument("spec_file", metavar="SPEC.flow", type=options.FILE)
@options.takes
@options.overrides
@click.option(
    "--sheet", is_flag=True, help="With --count, put all the takes in one file, numbered."
)
def command(
    spec_file: Path,
    outputs: tuple[Path, ...],
    take: int | None,
    overrides: tuple[str, ...],
    **flags: Any,
) -> None:
    """Compose a melody from a .flow spec.

    With no -o, it writes SPEC.pdf and SPEC.musicxml.
    """
    from flowscore.cli.sources import named_files
    from flowscore.cli.takes import TakeOptions, deliver

    spec = options.load_spec(spec_file, overrides)
    if not (outputs or flags["as_json"]):
        outputs = tuple(spec_file.with_suffix(suffix) for suffix in _USUAL_OUTPUTS)
    deliver(
        partial(flowscore.compose, spec),
        first_take=spec.value("take", 1) if take is None else take,
        asked=TakeOptions(outputs, **flags),
        inputs=named_files(spec),
        seconds_each=_SECONDS_A_BAR * spec.value("bars", _USUAL_BARS),
    )
