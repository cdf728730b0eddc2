"""The program's entry point, which turns whatever happens into an exit status."""

from __future__ import annotations

import gc
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import NoReturn

from flowscore.cli.terminal import tolerate_any_encoding, warn
from flowscore.errors import FlowscoreError, InputError

FAILED, BAD_INPUT = 1, 2
DEBUG = "FLOWSCORE_DEBUG"
_THREAD_SETTINGS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def run(arguments: Sequence[str] | None = None) -> int:
    """Run one command line, and return its exit status."""
    try:
        # Loading click takes long enough for a Ctrl-C to land in it.
        from flowscore.cli.commands import dispatch

        return dispatch(arguments)
    except KeyboardInterrupt:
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
    """`run`, with the settings that belong to a whole process."""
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
