"""`flowscore new`: copies a starter template into a new .flow file, or lists the templates."""

from __future__ import annotations

import os
from pathlib import Path

import click

from flowscore.cli import options
from flowscore.cli.terminal import say, table
from flowscore.errors import InputError, Place


@click.command("new")
@click.argument("template", required=False)
@click.option("-o", "--output", type=options.FILE, metavar="FILE.flow", help="Name the new spec.")
def command(template: str | None, output: Path | None) -> None:
    """Start a spec from a template, or list the templates.

    It writes TEMPLATE.flow in this folder, and never overwrites a file.
    """
    from flowscore.files import write_atomically
    from flowscore.language.templates import starter_names, starter_text

    if template is None:
        if output:
            raise click.UsageError(f"Name a template: {', '.join(starter_names())}.")
        say(
            table(
                [(name, _summary(starter_text(name))) for name in starter_names()], alignment="<<"
            )
        )
        say("\nStart from one with: flowscore new TEMPLATE")
        return
    text = starter_text(template)
    path = output or Path(f"{template.lower().removesuffix('.flow')}.flow")
    if os.path.lexists(path):
        cure = "Name another file, as in: -o my-tune.flow"
        raise InputError("this file is already there, and is left as it is", cure, Place(str(path)))
    if path.suffix.lower() != ".flow":
        raise InputError("a spec's name ends in .flow", "Try: -o my-tune.flow", Place(str(path)))
    write_atomically(path, text.encode())
    shown = f'"{path}"' if " " in str(path) else path
    say(f"Wrote {path}. Edit it, then run: flowscore compose {shown}")


def _summary(text: str) -> str:
    """Return what a template is, from the comment on its first line."""
    return text.splitlines()[0].lstrip("# ")
