"""`flowscore learn`: fits a style to the user's scores, and writes it as a JSON file."""

from __future__ import annotations

from pathlib import Path

import click

import flowscore
from flowscore.cli import options
from flowscore.cli.sources import tune_option
from flowscore.cli.terminal import progress_bars, say, warn
from flowscore.errors import InputError, Place
from flowscore.wording import counted


@click.command("learn")
@click.argument("scores", metavar="SCORE...", type=options.FILE, nargs=-1, required=True)
@click.option(
    "-o",
    "--output",
    type=options.FILE,
    required=True,
    metavar="STYLE.json",
    help="The style's file.",
)
@tune_option
def command(scores: tuple[Path, ...], output: Path, tune: str | None) -> None:
    """Learn a style from scores, or from folders of them."""
    from flowscore.cli.destinations import check_destination
    from flowscore.cli.sources import existing

    check_destination(output, [existing(score) for score in scores])
    if output.suffix.lower() != ".json":
        cure = "End its name in .json, as in: -o my-style.json"
        raise InputError("a style is written as JSON", cure, Place(str(output)))
    with progress_bars() as report:
        style = flowscore.learn(scores, progress=report, tune=tune)
    for message in style.skipped:
        warn(f"Skipped {message}")
    style.save(output)
    say(f"Wrote {output}, from {counted(style.notes, 'note')} in {counted(style.tunes, 'tune')}.")
    say(f'To use it, put this in a spec in the same folder: style "{output.name}"')
