"""Shows what a slow command is doing, and nothing for a quick one."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from flowscore.cli.terminal import warn
from flowscore.progress import reporting_to

_QUIET_SECONDS = 1.5
"""With the time taken to start, about two."""
_REDRAW_SECONDS = 0.2
_LINE = 60


@contextmanager
def progress_if_slow() -> Iterator[None]:
    """On a terminal, one line that is rubbed out at the end. Elsewhere, each slow stage's name."""
    if sys.stderr.isatty():
        with _status_line():
            yield
        return
    # Processor time, so that what a script captures does not depend on how busy the computer is.
    due, named = time.process_time() + _QUIET_SECONDS, set()

    def name_once(stage: str, done: int, total: int) -> None:
        if stage not in named and done + 1 < total and time.process_time() > due:
            named.add(stage)
            warn(stage.capitalize())

    with reporting_to(name_once):
        yield


@contextmanager
def _status_line() -> Iterator[None]:
    status, started, over = "Working", time.monotonic(), threading.Event()

    def note(stage: str, done: int, total: int) -> None:
        nonlocal status
        status = stage.capitalize() + (f": {done / total:.0%}" if total > 1 else "")

    def draw(text: str) -> None:
        print(f"\r{text:{_LINE}}\r", end="", file=sys.stderr, flush=True)

    def keep_drawing() -> None:
        if over.wait(_QUIET_SECONDS):
            return
        while not over.wait(_REDRAW_SECONDS):
            draw(f"{status} ({time.monotonic() - started:.0f} s)")
        draw("")

    drawer = threading.Thread(target=keep_drawing, daemon=True)
    drawer.start()
    try:
        with reporting_to(note):
            yield
    finally:
        over.set()
        drawer.join()
