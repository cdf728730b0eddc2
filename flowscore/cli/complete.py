"""`flowscore complete`: fills a score's empty bars, and writes the result beside the score.

A spec is a `.flow` file of rules for the new notes, and a take is one numbered version of them.
`flags` holds the options that `options.takes` adds, such as --count and --play.
"""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

import click

import flowscore
from flowscore import limits
from flowscore.cli import options
from flowscore.cli.sources import existing, tune_option


@click.command("complete")
@click.argument("score", type=options.FILE)
@options.spec
@options.overrides
@options.part
@tune_option
@click.option("--bars", metavar="5-8,13", help="Rewrite these bars, and no others.")
@click.option("--keep-rhythm", is_flag=True, help="With --bars, rewrite only the pitches.")
@click.option(
    "--extend",
    type=options.WholeNumber(0, limits.BARS),
    default=0,
    metavar="BARS",
    help="Add so many bars at the end, and fill them.",
)
@click.option("--no-color", "--no-colour", is_flag=True, help="Leave the new notes black.")
@options.takes
def command(
    score: Path,
    spec_file: Path | None,
    overrides: tuple[str, ...],
    part: str | None,
    tune: str | None,
    bars: str | None,
    keep_rhythm: bool,
    extend: int,
    no_color: bool,
    outputs: tuple[Path, ...],
    take: int | None,
    **flags: Any,
) -> None:
    """Fill a score's empty bars, and change nothing else.

    SCORE is MusicXML, MuseScore, LilyPond, MIDI or ABC. With no -o, it writes
    SCORE-completed.musicxml, or .mxl for an .mxl. LilyPond and ABC also come back as your own
    text, in SCORE-completed.ly or .abc. --annotate adds a PDF of the melody.
    """
    from flowscore.cli.outputs import deliver_beside
    from flowscore.cli.takes import TakeOptions

    existing(score)
    spec = options.load_spec(spec_file, overrides)
    make_take = partial(
        flowscore.complete,
        score,
        spec=spec,
        part=part,
        tune=tune,
        bars=bars,
        keep_rhythm=keep_rhythm,
        extend=extend,
        color=not no_color,
    )
    deliver_beside(score, "completed", make_take, take, TakeOptions(outputs, **flags), spec)
