"""Which engraver prints: LilyPond where there is one, and otherwise Verovio with typst."""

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
_VEROVIO_LOCK = threading.Lock()


def chosen_lilypond() -> Path | None:
    """The LilyPond that will print, or None if Verovio will."""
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
    """The one that FLOWSCORE_LILYPOND names, or the bundled one, or a recent one on PATH."""
    if named := os.environ.get("FLOWSCORE_LILYPOND"):
        if program := _recent(os.path.expanduser(named)):  # noqa: PTH111 (Path's can raise)
            return program
        raise InputError(
            f"FLOWSCORE_LILYPOND is {named!r}, which is not a working LilyPond 2.24 or later",
            "Set it to the full path of the lilypond program, or leave it unset.",
        )
    return bundled_lilypond() or _recent("lilypond")


def bundled_lilypond() -> Path | None:
    """The LilyPond of the `lilypond` wheel, which exists only for x86-64."""
    try:
        from lilypond import executable
    except ImportError:
        return None
    program = Path(executable())
    return next((path for path in (program, program.with_suffix(".exe")) if path.is_file()), None)


@cache
def lilypond_version(program: Path) -> str | None:
    """Such as "2.24.3"; None if the program does not run, or is something else."""
    try:
        answer = subprocess.run(
            [program, "--version"],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=20,
            check=False,
        )
    except (OSError, subprocess.TimeoutExpired):
        return None
    found = re.search(rb"LilyPond (\d+\.\d+\.\d+)", answer.stdout)
    return found[1].decode() if found else None


@contextmanager
def verovio_toolkit() -> Iterator[verovio.toolkit]:
    """The shared toolkit, with default options. One thread at a time has it, within the block."""
    import verovio

    fonts = Path(verovio.__file__).with_name("data")
    with _VEROVIO_LOCK:
        toolkit, is_relative = _toolkit_with(fonts)
        with chdir(fonts) if is_relative else nullcontext():  # It reads glyphs as it draws them.
            toolkit.resetOptions()
            yield toolkit


@cache
def _toolkit_with(fonts: Path) -> tuple[verovio.toolkit, bool]:
    """And whether it knows its fonts only as the current folder."""
    import verovio

    verovio.enableLog(verovio.LOG_OFF)
    # The default resource path is known only to the thread that imported Verovio.
    toolkit = verovio.toolkit(False)
    load: Callable[[str], object] = toolkit.setResourcePath  # Its stub omits the result.
    if load(str(fonts)):
        return toolkit, False
    # On Windows it opens no path with an accent, such as C:\Users\José.
    with suppress(OSError), chdir(fonts):
        if load("."):
            return toolkit, True
    cure = "Install flowscore again, in the same way, with --force-reinstall or --force."
    raise FlowscoreError(f"Verovio cannot load its fonts from {fonts}", cure)


def _recent(command: str) -> Path | None:
    found = shutil.which(command)
    if not found:
        return None
    program = Path(found).absolute()
    version = lilypond_version(program) or "0"
    return program if tuple(map(int, version.split("."))) >= OLDEST_LILYPOND else None
