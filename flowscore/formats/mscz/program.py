"""Finds an installed MuseScore, and runs it without a window."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from flowscore import limits
from flowscore.errors import InputError

VARIABLE = "FLOWSCORE_MUSESCORE"
FLATPAK = "org.musescore.MuseScore"
_COMMANDS = (
    *("MuseScore4", "mscore4portable", "musescore4", "mscore", "musescore"),
    *("MuseScore3", "musescore3", "mscore3"),
)
_WITHOUT_A_SCREEN = {"QT_QPA_PLATFORM": "offscreen", "MU_QT_QPA_PLATFORM": "offscreen"}
"""MuseScore 4 overwrites Qt's own variable, and reads the second."""


def find_musescore() -> Path | None:
    """Return the program that FLOWSCORE_MUSESCORE names, or else the newest one installed."""
    if named := os.environ.get(VARIABLE):
        found = _program_at(Path(named).expanduser())
        if not found:
            raise InputError(
                f"{VARIABLE} names {named}, which is not a program",
                "Set it to MuseScore's program file, or unset it.",
            )
        return found
    return next(filter(None, map(_program_at, _places())), None)


def _program_at(place: str | Path) -> Path | None:
    found = shutil.which(str(place))  # On Windows, Python 3.11's takes no Path.
    return Path(found) if found else None


def _places() -> Iterator[str | Path]:
    """Yield the paths and command names under which MuseScore may be installed, the best first."""
    for version in (4, 3):
        if sys.platform == "win32":
            programs = Path(os.environ.get("PROGRAMFILES", r"C:\Program Files"))
            yield programs / f"MuseScore {version}" / "bin" / f"MuseScore{version}.exe"
        elif sys.platform == "darwin":
            for folder in (Path("/Applications"), Path.home() / "Applications"):
                yield folder / f"MuseScore {version}.app" / "Contents" / "MacOS" / "mscore"
    for folder in (Path.home() / ".local/share/flatpak", Path("/var/lib/flatpak")):
        yield folder / "exports" / "bin" / FLATPAK
    yield from _COMMANDS


def version_of(program: Path) -> str | None:
    """Return MuseScore's version, such as "3.2.3"; None if it does not say."""
    found = re.search(r"\b[0-9]+\.[0-9]+(\.[0-9]+)?", _run([program, "--version"]))
    return found[0] if found else None


def export(program: Path, score: Path, target: Path) -> None:
    """Have MuseScore export `score` to `target`, which must be in the same folder.

    MuseScore's exit status says nothing, so the caller has to look for the file.
    """
    launcher: list[str | Path] = [program]
    if program.name == FLATPAK:  # Its sandbox has a temporary folder of its own.
        launcher = ["flatpak", "run", f"--filesystem={score.parent}", FLATPAK]
    _run([*launcher, "-o", target, score])


def _run(command: list[str | Path]) -> str:
    """Run MuseScore and return what it printed; empty if it could not start or timed out."""
    has_screen = sys.platform != "linux" or os.environ.get("DISPLAY")
    try:
        finished = subprocess.run(
            command,
            env=None if has_screen else {**os.environ, **_WITHOUT_A_SCREEN},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=limits.MUSESCORE_SECONDS,
        )
    except (OSError, subprocess.TimeoutExpired):
        return ""
    return finished.stdout.decode(errors="replace")
