"""The program's entry point: runs a command, and turns any failure into a message and a status.

The exit status is 0 for success, 2 for a fault in the user's input, and 1 for any other failure.
"""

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
"""The environment variable that lets an error through with its traceback."""
_ALLOCATIONS_BETWEEN_COLLECTIONS = 300_000
"""Enough that completing a score of a hundred bars needs no garbage collection."""
_THREAD_SETTINGS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def run(arguments: Sequence[str] | None = None) -> int:
    """Run one command line, and return its exit status."""
    try:
        # This import is inside the `try` since loading click is slow enough to be interrupted.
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
    """Return the message that the user sees in place of a traceback."""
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
    """Set up the process, run the command line, and exit with its status."""
    # Our matrices are small: starting threads for them costs more than it saves.
    for setting in _THREAD_SETTINGS:
        os.environ.setdefault(setting, "1")
    # Most objects are made by imports and never freed, so collecting often is wasted time.
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    tolerate_any_encoding()
    # Being terminated then acts as Ctrl-C does, and cleans up on the way out.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    status = run()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _drop_unwritable_output()
    gc.freeze()  # Spares the collection that Python would make as it exits.
    sys.exit(status)


def _drop_unwritable_output() -> None:
    """Close standard output if it cannot be flushed, or Python would complain again on exit."""
    try:
        print(end="", flush=True)
    except OSError:
        with suppress(OSError):
            sys.stdout.close()
