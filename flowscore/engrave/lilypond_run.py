"""Runs LilyPond in a scratch folder and collects its pages."""

from __future__ import annotations

import logging
import os
import re
import subprocess
import tempfile
from collections.abc import Callable, Collection
from pathlib import Path

from flowscore.engrave.engines import PNG_DPI, bundled_lilypond
from flowscore.errors import FlowscoreError

_COMMON_BACKENDS = {"pdf": "ps", "png": "ps", "svg": "svg"}
"""Those that every build has. Debian's lacks cairo."""
_BUNDLED_BACKENDS = {"pdf": "cairo", "png": "ps", "svg": "cairo"}
"""cairo is quicker and its SVG needs no fonts, but in 2.24.3 its PNG swaps red and blue."""
_PATIENCE = 900
"""Seconds; several times what the longest melody allowed takes."""
_CURE = "Set FLOWSCORE_ENGRAVER=verovio to print without LilyPond."
_FAULT = re.compile(r"^.*(?<!programming )\berror:.*", re.MULTILINE | re.IGNORECASE)
_WARNING = re.compile(r"\bwarning: (.*)")


def run_lilypond(
    program: Path, source: Callable[[], str], formats: Collection[str]
) -> dict[str, list[bytes]]:
    """The pages in each format. `source` is called while LilyPond is starting up."""
    backends = _BUNDLED_BACKENDS if program == bundled_lilypond() else _COMMON_BACKENDS
    with tempfile.TemporaryDirectory(prefix="flowscore-") as name:
        folder = Path(name)
        for backend in sorted({backends[kind] for kind in formats}):
            kinds = ",".join(kind for kind in formats if backends[kind] == backend)
            _check(*_run(program, [f"-dbackend={backend}", f"--formats={kinds}"], source, folder))
        return {kind: _pages(folder, kind) for kind in formats}


def _run(
    program: Path, options: list[str], source: Callable[[], str], folder: Path
) -> tuple[int, str]:
    settings = ["--loglevel=WARNING", "-dno-point-and-click", f"-dresolution={PNG_DPI}"]
    try:
        process = subprocess.Popen(
            [program, *options, *settings, "--output=score", "-"],
            cwd=folder,
            env={**os.environ, "LANGUAGE": "en"},  # its messages are read below
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
    except OSError as error:
        raise FlowscoreError(
            f"LilyPond ({program}) does not start: {error.strerror}", _CURE
        ) from None
    with process:
        try:
            messages, _ = process.communicate(source().encode(), timeout=_PATIENCE)
        except subprocess.TimeoutExpired:
            raise FlowscoreError(f"LilyPond did not finish in {_PATIENCE} s", _CURE) from None
        finally:
            process.kill()
    return process.returncode, messages.decode(errors="replace")


def _check(status: int, messages: str) -> None:
    # Debian's LilyPond exits with 0 after an error in Scheme.
    faults = [line for line in _FAULT.findall(messages) if not line.startswith("Fontconfig")]
    if status or faults:
        said = faults[0] if faults else messages.strip()[-300:] or f"exit status {status}"
        raise FlowscoreError(f"LilyPond could not print the score: {said}", _CURE)
    for warning in dict.fromkeys(_WARNING.findall(messages)):
        logging.getLogger(__name__).warning("LilyPond: %s", warning)


def _pages(folder: Path, kind: str) -> list[bytes]:
    # Shorter names first puts page 2 before page 10.
    paths = sorted(folder.glob(f"score*.{kind}"), key=lambda path: (len(path.name), path.name))
    if not paths:
        raise FlowscoreError(f"LilyPond wrote no {kind.upper()} file", _CURE)
    return [path.read_bytes() for path in paths]
