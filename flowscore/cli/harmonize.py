"""`flowscore harmonize`: adds chords, and on request parts, to a score, a spec or typed tones.

The three kinds of source differ in what happens when no output is named. A score and a spec get
files beside them, and typed tones have their chords printed. A spec is a `.flow` file of notes and
rules, and a take is one numbered choice of chords.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import click

import flowscore
from flowscore.cli import options
from flowscore.cli.sources import is_spec, named_files, sources_of, tune_option

_SECONDS_A_TAKE = 0.2
"""A rough figure, used to decide whether several processes are worth starting."""


@click.command("harmonize")
@click.argument("arguments", metavar='SCORE | "E4 D4 C4"', nargs=-1, required=True)
@click.option(
    "--accompany",
    metavar="piano|choir",
    help='Add these parts too. "piano waltz" and the like name a pattern.',
)
@options.spec
@options.overrides
@options.part
@tune_option
@click.option("--no-color", "--no-colour", is_flag=True, help="Leave what is new black.")
@options.takes
def command(
    arguments: tuple[str, ...],
    accompany: str | None,
    spec_file: Path | None,
    overrides: tuple[str, ...],
    part: str | None,
    tune: str | None,
    no_color: bool,
    outputs: tuple[Path, ...],
    take: int | None,
    **flags: Any,
) -> None:
    """Choose chords for a melody, and accompany it.

    Give a score, typed tones or a .flow spec. Your own chords stay. With no -o, it writes
    SCORE-harmonized.musicxml; LilyPond and ABC also come back as your own text. For typed tones
    it prints the chords.
    """
    from flowscore.cli.outputs import deliver_beside
    from flowscore.cli.takes import TakeOptions, deliver

    source, *others = sources_of(arguments)
    if others:
        raise click.UsageError("Give one score, or one melody in quotes.")
    asked = TakeOptions(outputs, **flags)
    names_no_output = not (outputs or asked.as_json)
    harmonize: Callable[..., Any] = partial(flowscore.harmonize, accompany=accompany)
    if isinstance(source, Path) and is_spec(source):
        if spec_file:
            raise click.UsageError("Give one spec. To change its statements, use --set.")
        if names_no_output:
            names = (f"{source.stem}-harmonized{suffix}" for suffix in (".pdf", ".musicxml"))
            asked = replace(asked, outputs=[source.with_name(name) for name in names])
        source_spec = options.load_spec(source, overrides)
        make_take = partial(harmonize, source_spec)
        # The spec's own `take` statement chooses its melody, and --take only the chords.
        first = 1 if take is None else take
        deliver(make_take, first, asked, named_files(source_spec), _SECONDS_A_TAKE)
        return
    spec = options.load_spec(spec_file, overrides)
    make_take = partial(harmonize, source, spec=spec, part=part, tune=tune, color=not no_color)
    if isinstance(source, Path):
        deliver_beside(source, "harmonized", make_take, take, asked, spec)
        return
    if take is None:
        take = spec.value("take", 1) if spec else 1
    asked = replace(asked, explain=asked.explain or names_no_output)
    deliver(make_take, take, asked, named_files(spec), _SECONDS_A_TAKE)
