"""`flowscore check`: composes one take of a spec to show that it can be done, and describes it.

A spec is a `.flow` file of notes and rules, and a take is one of the melodies that it can give.
"""

from __future__ import annotations

from pathlib import Path

import click

import flowscore
from flowscore.cli import options
from flowscore.cli.terminal import say
from flowscore.wording import counted


@click.command("check")
@click.argument("spec_file", metavar="SPEC.flow", type=options.FILE)
@options.overrides
def command(spec_file: Path, overrides: tuple[str, ...]) -> None:
    """Check a spec, and that some melody keeps its rules.

    It writes nothing.
    """
    from flowscore.cli.tables import key_or_tuning

    melody = flowscore.compose(options.load_spec(spec_file, overrides))
    # A pickup is bar 0, and does not count.
    bars = counted(sum(bar.number > 0 for bar in melody.bars), "bar")
    say(f"{spec_file} is fine: {bars} of {melody.bars[0].metre.name} in {key_or_tuning(melody)}.")
