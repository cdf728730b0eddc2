"""Shows what a slow command is doing, and nothing for a quick one.

The library announces its stages through `flowscore.progress`. This module listens to them.
"""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from flowscore.cli.terminal import warn
from flowscore.progress import reporting_to

_QUIET_SECONDS = 1.5
"""How long nothing is shown. With the program's start-up, the user waits about two seconds."""
_REDRAW_SECONDS = 0.2
_LINE_WIDTH = 60


@contextmanager
def progress_if_slow() -> Iterator[None]:
    """Show the progress of the block on standard error, once it has run for a while.

    A terminal gets one line, which is rubbed out at the end. Anything else gets the name of each
    stage that is still unfinished once that while has passed.
    """
    if sys.stderr.isatty():
        with _status_line():
            yield
        return
    # Processor time, so that what a script captures does not depend on how busy the computer is.
    due = time.process_time() + _QUIET_SECONDS
    named: set[str] = set()

    def name_once(stage: str, done: int, total: int) -> None:
        if stage not in named and done + 1 < total and time.process_time() > due:
            named.add(stage)
            warn(stage.capitalize())

    with reporting_to(name_once):
        yield


@contextmanager
def _status_line() -> Iterator[None]:
    """Keep redrawing the stage and the time taken, from a thread, for the length of the block."""
    status = "Working"
    started = time.monotonic()
    finished = threading.Event()

    def set_status(stage: str, done: int, total: int) -> None:
        nonlocal status
        status = stage.capitalize()
        if total > 1:
            status += f": {done / total:.0%}"

    def draw(text: str) -> None:
        print(f"\r{text:{_LINE_WIDTH}}\r", end="", file=sys.stderr, flush=True)

    def keep_drawing() -> None:
        if finished.wait(_QUIET_SECONDS):
            return
        while not finished.wait(_REDRAW_SECONDS):
            draw(f"{status} ({time.monotonic() - started:.0f} s)")
        draw("")

    drawer = threading.Thread(target=keep_drawing, daemon=True)
    drawer.start()
    try:
        with reporting_to(set_status):
            yield
    finally:
        finished.set()
        drawer.join()
