"""The `flowscore` command: finds the subcommand, and turns whatever happens into an exit status."""

from __future__ import annotations

import gc
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from typing import NoReturn

import click

from flowscore.cli.terminal import tolerate_any_encoding, warn
from flowscore.errors import FlowscoreError, InputError

DONE, FAILED, BAD_INPUT = 0, 1, 2
DEBUG = "FLOWSCORE_DEBUG"
COMMANDS = (
    *("new", "compose", "check", "complete", "analyze"),
    *("suggest", "learn", "studio", "plugin", "doctor"),
)
"""Each is the `command` of the module of that name, which imports nothing heavy until it runs."""
_THREAD_SETTINGS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        name = cmd_name.lower().replace("analyse", "analyze")
        if name not in COMMANDS:
            if ctx.resilient_parsing:
                return None
            ctx.fail(f"There is no command {cmd_name!r}. {_hint(cmd_name)}")
        command: click.Command = import_module(f"flowscore.cli.{name}").command
        return command


def _hint(word: str) -> str:
    from difflib import get_close_matches

    if close := get_close_matches(word.lower(), COMMANDS, 1):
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


def run(arguments: Sequence[str] | None = None) -> int:
    """Run one command line, and return its exit status."""
    try:
        # Outside standalone mode, click returns the status of an early exit.
        return flowscore.main(arguments, "flowscore", standalone_mode=False) or DONE
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except (click.Abort, KeyboardInterrupt):
        warn("Stopped.")
        return FAILED
    except Exception as error:
        if os.environ.get(DEBUG):
            raise
        warn(_in_words(error))
        return BAD_INPUT if isinstance(error, InputError) else FAILED


def _in_words(error: Exception) -> str:
    if isinstance(error, FlowscoreError):
        return str(error)
    if isinstance(error, MemoryError):
        return "flowscore ran out of memory.\nClose other programs, or ask for fewer bars."
    if isinstance(error, ImportError):
        return f"A part of flowscore is missing or damaged: {error}\nRun: flowscore doctor"
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename or 'flowscore'}: {error.strerror.lower()}"
    return (
        f"flowscore has a bug, and it is not your doing: {type(error).__name__}: {error}\n"
        f"To see where, for a bug report, set {DEBUG}=1 and run the command again."
    )


def main() -> NoReturn:
    """The program's entry point: `run`, with the settings that belong to a whole process."""
    # Our matrices are small: starting threads for them costs more than it saves.
    for setting in _THREAD_SETTINGS:
        os.environ.setdefault(setting, "1")
    # Most objects are made by imports and never freed, so collecting often is wasted time.
    gc.set_threshold(100_000)
    tolerate_any_encoding()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    status = run()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _drop_unwritable_output()
    gc.freeze()
    sys.exit(status)


def _drop_unwritable_output() -> None:
    """Or else Python complains of it once more on its way out."""
    try:
        print(end="", flush=True)
    except OSError:
        with suppress(OSError):
            sys.stdout.close()
