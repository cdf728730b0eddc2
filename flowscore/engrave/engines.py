"""Finds the engraver: LilyPond where there is one, and otherwise Verovio.

FLOWSCORE_ENGRAVER chooses between them, and FLOWSCORE_LILYPOND names a LilyPond program.
"""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import threading
from collections.abc import Callable, Iterator
from contextlib import chdir, contextmanager, nullcontext, suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from flowscore.errors import FlowscoreError, InputError

if TYPE_CHECKING:
    import verovio

PNG_DPI = 150
OLDEST_LILYPOND = (2, 24)
_ENGRAVERS = ("lilypond", "verovio")
_VERSION_TIMEOUT_SECONDS = 20
_VEROVIO_LOCK = threading.Lock()


def chosen_lilypond() -> Path | None:
    """Return the LilyPond program that will print, or None if Verovio will."""
    choice = os.environ.get("FLOWSCORE_ENGRAVER", "").strip().lower()
    if choice and choice not in _ENGRAVERS:
        raise InputError(
            f"FLOWSCORE_ENGRAVER is {choice!r}, which is not an engraver",
            "Set it to lilypond or verovio, or leave it unset.",
        )
    program = None if choice == "verovio" else find_lilypond()
    if choice == "lilypond" and program is None:
        raise InputError(
            "FLOWSCORE_ENGRAVER asks for LilyPond, but there is no LilyPond 2.24 or later",
            "Install one from lilypond.org, or unset FLOWSCORE_ENGRAVER to print without it.",
        )
    return program


def find_lilypond() -> Path | None:
    """Return the LilyPond that FLOWSCORE_LILYPOND names, the bundled one, or one on PATH."""
    if named := os.environ.get("FLOWSCORE_LILYPOND"):
        if program := _find_recent(os.path.expanduser(named)):  # noqa: PTH111 (Path's can raise)
            return program
        raise InputError(
            f"FLOWSCORE_LILYPOND is {named!r}, which is not a working LilyPond 2.24 or later",
            "Set it to the full path of the lilypond program, or leave it unset.",
        )
    return bundled_lilypond() or _find_recent("lilypond")


def bundled_lilypond() -> Path | None:
    """Return the program in the `lilypond` wheel, if installed. It exists only for x86-64."""
    try:
        from lilypond import executable
    except ImportError:
        return None
    program = Path(executable())
    return next((path for path in (program, program.with_suffix(".exe")) if path.is_file()), None)


@cache
def lilypond_version(program: Path) -> str | None:
    """Return a version such as "2.24.3"; None if the program does not run or is not LilyPond."""
    try:
        answer = subprocess.run(
            [program, "--version"],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_VERSION_TIMEOUT_SECONDS,
            check=False,
        )
    except (OSError, subprocess.TimeoutExpired):
        return None
    found = re.search(rb"LilyPond (\d+\.\d+\.\d+)", answer.stdout)
    return found[1].decode() if found else None


@contextmanager
def verovio_toolkit() -> Iterator[verovio.toolkit]:
    """Lend the shared Verovio toolkit, with default options, to one thread at a time."""
    import verovio

    fonts = Path(verovio.__file__).with_name("data")
    with _VEROVIO_LOCK:
        toolkit, needs_chdir = _load_toolkit(fonts)
        # Verovio reads glyphs as it draws them, so the folder is needed after loading too.
        with chdir(fonts) if needs_chdir else nullcontext():
            toolkit.resetOptions()
            yield toolkit


@cache
def _load_toolkit(fonts: Path) -> tuple[verovio.toolkit, bool]:
    """Return a toolkit with its fonts loaded, and whether it must be run from their folder."""
    import verovio

    verovio.enableLog(verovio.LOG_OFF)
    # False loads no fonts yet: their default path is known only to the importing thread.
    toolkit = verovio.toolkit(False)
    load: Callable[[str], object] = toolkit.setResourcePath  # Its stub omits the result.
    if load(str(fonts)):
        return toolkit, False
    # On Windows, Verovio opens no path with an accent, such as C:\Users\José.
    with suppress(OSError), chdir(fonts):
        if load("."):
            return toolkit, True
    cure = "Install flowscore again, in the same way, with --force-reinstall or --force."
    raise FlowscoreError(f"Verovio cannot load its fonts from {fonts}", cure)


def _find_recent(command: str) -> Path | None:
    """Return the path of a command, if it is a LilyPond that is recent enough."""
    found = shutil.which(command)
    if not found:
        return None
    program = Path(found).absolute()
    version = lilypond_version(program) or "0"
    return program if tuple(map(int, version.split("."))) >= OLDEST_LILYPOND else None
