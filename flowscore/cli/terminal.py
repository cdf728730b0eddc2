"""Prints text, JSON lines, tables and progress bars in a way that works on any terminal.

Results go to standard output with `say`. Warnings and progress go to standard error.
"""

from __future__ import annotations

import codecs
import errno
import io
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

_STAND_INS = {"Φ": "flow", "♯": "#", "♭": "b", "“": '"', "”": '"', "‘": "'", "’": "'", "…": "..."}
_ESCAPED_BYTES = range(0xDC80, 0xDD00)
"""The code points by which Python holds the bytes of a file's name that it could not decode."""


def tolerate_any_encoding() -> None:
    """Make the standard streams print a stand-in for any character that they cannot encode."""
    codecs.register_error("flowscore", _stand_in)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="flowscore")


def _stand_in(error: UnicodeError) -> tuple[str | bytes, int]:
    """Return what to print for a character that failed to encode, and the index to go on from."""
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    if ord(character) in _ESCAPED_BYTES:  # Part of a file's name: give it back as it came.
        return character.encode(errors="surrogateescape"), error.start + 1
    return _STAND_INS.get(character, "?"), error.start + 1


def say(text: str = "") -> None:
    """Print a line to standard output. A closed pipe raises BrokenPipeError, on Windows too."""
    try:
        print(text, flush=True)
    except OSError as error:
        if sys.platform == "win32" and error.errno == errno.EINVAL:  # The reader has left.
            raise BrokenPipeError(errno.EPIPE, "Broken pipe") from error
        raise


def warn(text: str) -> None:
    """Print a line to standard error."""
    print(text, file=sys.stderr, flush=True)


def say_json(value: Any) -> None:
    import json

    say(json.dumps(value))


def table(rows: Sequence[Sequence[str]], alignment: str) -> str:
    """Lay out rows in columns. `alignment` has a < (left) or a > (right) for each column.

    >>> print(table([("C4", "9%"), ("F#4", "41%")], "<>"))
    C4    9%
    F#4  41%
    """
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    formats = [f"{side}{width}" for side, width in zip(alignment, widths, strict=True)]
    return "\n".join("  ".join(map(format, row, formats)).rstrip() for row in rows)


@contextmanager
def progress_bars(hidden: bool = False) -> Iterator[Callable[[str, int, int], None]]:
    """Yield a function `report(stage, done, total)` that draws a progress bar for each stage.

    Off a terminal, only each stage's name is printed.
    """
    import click

    with ExitStack() as open_bar:
        bar: Any = None

        def report(stage: str, done: int, total: int) -> None:
            nonlocal bar
            if bar is None or bar.label != stage.capitalize():
                open_bar.close()
                new_bar: Any = click.progressbar(
                    length=total,
                    label=stage.capitalize(),
                    hidden=hidden,
                    show_pos=True,
                    file=sys.stderr,
                )
                bar = open_bar.enter_context(new_bar)
            bar.length = total
            bar.update(done - bar.pos)

        yield report
