"""Defines the `flowscore` command itself, which finds and runs a subcommand."""

from __future__ import annotations

from collections.abc import Sequence
from importlib import import_module

import click

COMMANDS = (
    *("new", "compose", "check", "complete", "harmonize"),
    *("analyze", "suggest", "learn", "studio", "plugin", "doctor"),
)
"""Each is the `command` of the module of that name, which imports nothing heavy until it runs."""


class _Commands(click.Group):
    """A group that imports a subcommand's module only when it is needed, and forgives spellings."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        name = cmd_name.lower().replace("analyse", "analyze").replace("harmonise", "harmonize")
        if name not in COMMANDS:
            if ctx.resilient_parsing:  # The shell is completing a word.
                return None
            ctx.fail(f"There is no command {cmd_name!r}. {_hint(cmd_name)}")
        command: click.Command = import_module(f"flowscore.cli.{name}").command
        return command


def _hint(word: str) -> str:
    """Return a sentence that guesses what was meant by a word that is not a command."""
    from difflib import get_close_matches

    if word.lower() in ("help", "version"):
        return f"Did you mean: flowscore --{word.lower()}"
    if close := get_close_matches(word.lower(), COMMANDS, n=1):
        return f"Did you mean {close[0]}?"
    if "." in word:
        command = "compose" if word.lower().endswith(".flow") else "complete"
        return f"Did you mean: flowscore {command} {word}"
    return f"The commands are {', '.join(COMMANDS)}."


@click.group(
    cls=_Commands,
    invoke_without_command=True,
    subcommand_metavar="COMMAND [ARGS]...",
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.option("-V", "--version", is_flag=True, help="Show the version and exit.")
@click.pass_context
def flowscore(ctx: click.Context, version: bool) -> None:
    """Compose and complete melodies along overtone flow lines.

    \b
    To begin:
      flowscore new morning
      flowscore compose morning.flow
    """
    if version:
        from flowscore.cli.doctor import release

        click.echo(f"flowscore {release()}")
        ctx.exit()
    if ctx.invoked_subcommand is None:
        click.echo(ctx.get_help())


def dispatch(arguments: Sequence[str] | None) -> int:
    """Run the subcommand. Only click's own errors become an exit status here."""
    try:
        # Outside standalone mode, click returns the status of an early exit.
        return flowscore.main(arguments, "flowscore", standalone_mode=False) or 0
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except click.Abort:
        raise KeyboardInterrupt from None
