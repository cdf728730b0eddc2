"""`flowscore studio`: serves the editing page on this computer until Ctrl-C is pressed."""

from __future__ import annotations

import time
from contextlib import suppress
from pathlib import Path

import click

from flowscore.cli import options


@click.command("studio")
@click.argument("file", required=False, type=click.Path(path_type=Path))
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=0,
    metavar="N",
    help="Listen on this port, not on any free one.",
)
@click.option("--no-browser", is_flag=True, help="Print the address without opening it.")
@options.overrides
def command(file: Path | None, port: int, no_browser: bool, overrides: tuple[str, ...]) -> None:
    """Compose in your browser, with sound and the slide rule.

    FILE is a .flow spec to edit, made when you first save it, or a score to complete.
    """
    import webbrowser

    from flowscore.studio.serving import serving

    with serving(file, port, overrides) as address, suppress(KeyboardInterrupt):
        click.echo(address)
        click.echo("The studio is open at this address. Press Ctrl-C here to close it.", err=True)
        if not no_browser:
            webbrowser.open(address)
        while True:  # The server runs in a thread of its own.
            time.sleep(60)
