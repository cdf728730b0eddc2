"""`flowscore suggest`: ranks the tones that could follow a melody, or replace one of its notes."""

from __future__ import annotations

from pathlib import Path

import click

import flowscore
from flowscore import limits
from flowscore.cli import options
from flowscore.cli.sources import is_spec, sources_of, tune_option
from flowscore.cli.terminal import say, say_json


@click.command("suggest")
@click.argument("arguments", metavar='SCORE | "E4 D4 C4"', nargs=-1, required=True)
@options.spec
@options.overrides
@options.part
@tune_option
@click.option(
    "--top", type=options.WholeNumber(1, limits.TONES), metavar="N", help="Show only the best N."
)
@click.option(
    "--at",
    type=options.WholeNumber(1, limits.TONES),
    metavar="NOTE",
    help="Replace this note, numbered as analyze numbers them.",
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def command(
    arguments: tuple[str, ...],
    spec_file: Path | None,
    overrides: tuple[str, ...],
    part: str | None,
    tune: str | None,
    top: int | None,
    at: int | None,
    as_json: bool,
) -> None:
    """Rank the tones that could come next, with reasons.

    Give a score, typed tones, or a .flow spec that holds the melody so far.
    """
    from flowscore.cli.tables import candidate_table
    from flowscore.formats.json_result import FORMAT, tone_json

    source, *others = sources_of(arguments)
    if others:
        raise click.UsageError("Give one score, or one melody in quotes.")
    candidates = flowscore.suggest(
        options.load_spec(Path(source), overrides) if is_spec(source) else source,
        spec=options.load_spec(spec_file, overrides),
        part=part,
        tune=tune,
        at=None if at is None else at - 1,  # --at counts from 1, and the index from 0.
        top=top,
    )
    if as_json:
        say_json({"format": FORMAT, "candidates": list(map(tone_json, candidates))})
    elif candidates:
        say(candidate_table(candidates))
    else:
        say("No tone within an octave keeps every rule. Loosen one, or change an earlier note.")
