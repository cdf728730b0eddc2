"""`flowscore plugin`: installs the MuseScore plugin, and answers its requests.

The plugin runs the hidden `bridge` command with two files: the one in which its earlier runs are
remembered, and its request.
"""

from __future__ import annotations

from pathlib import Path

import click

from flowscore.cli.terminal import say

_NEXT_STEPS = """
Now start MuseScore afresh, and turn on flowscore and flowscore panel:
  MuseScore 4: Plugins > Manage plugins, click each, then Enable
  MuseScore 3: Plugins > Plugin Manager, tick both
Then select some bars, and choose flowscore panel from the Plugins menu.
Plain flowscore fills them at once: give it a keyboard shortcut."""


@click.group("plugin")
def command() -> None:
    """Install the MuseScore plugin, for melodies and chords."""


@command.command("install")
@click.option(
    "--folder",
    type=click.Path(path_type=Path),
    metavar="FOLDER",
    help="MuseScore's Plugins folder, if it is not the usual one in Documents.",
)
def install(folder: Path | None) -> None:
    """Put the plugin where MuseScore 3 and 4 look for it.

    Run this again after moving or updating flowscore.
    """
    from flowscore.musescore import plugin

    for path in plugin.install(folder):
        say(f"Wrote {path}")
    say(_NEXT_STEPS)


@command.command("bridge", hidden=True)
@click.argument("memory", type=click.Path(path_type=Path))
@click.argument("request", type=click.Path(path_type=Path))
def bridge(memory: Path, request: Path) -> None:
    """Answer the plugin. Only the plugin runs this."""
    from flowscore.musescore.bridge import answer_plugin

    answer_plugin(request, memory)
