"""Runs LilyPond in a scratch folder and collects its pages."""

from __future__ import annotations

import codecs
import locale
import logging
import os
import re
import subprocess
import tempfile
from collections.abc import Callable, Collection
from pathlib import Path

from flowscore.engrave.engines import PNG_DPI, bundled_lilypond
from flowscore.engrave.lettering import warn_of_missing
from flowscore.errors import FlowscoreError

_COMMON_BACKENDS = {"pdf": "ps", "png": "ps", "svg": "svg"}
"""Those that every build has. Debian's lacks cairo."""
_BUNDLED_BACKENDS = {"pdf": "cairo", "png": "ps", "svg": "cairo"}
"""cairo is quicker and its SVG needs no fonts, but in 2.24.3 its PNG swaps red and blue."""
_PATIENCE = 900
"""Seconds; several times what the longest melody allowed takes."""
_CURE = "Set FLOWSCORE_ENGRAVER=verovio to print without LilyPond."
_FAULT = re.compile(r"^.*(?<!programming )\berror:.*", re.MULTILINE | re.IGNORECASE)
_NO_GLYPH = re.compile(r"no glyph for character.*?U\+([0-9A-F]+)")
_WARNING = re.compile(r"\bwarning: (.*)")


def run_lilypond(
    program: Path, source: Callable[[], str], formats: Collection[str]
) -> dict[str, list[bytes]]:
    """The pages in each format. `source` is called while LilyPond is starting up."""
    backends = _BUNDLED_BACKENDS if program == bundled_lilypond() else _COMMON_BACKENDS
    with tempfile.TemporaryDirectory(prefix="flowscore-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        said = ""
        for backend in sorted({backends[kind] for kind in formats}):
            kinds = ",".join(kind for kind in formats if backends[kind] == backend)
            said += _run(program, [f"-dbackend={backend}", f"--formats={kinds}"], source, folder)
        _pass_on_warnings(said)
        return {kind: _pages(folder, kind) for kind in formats}


def _run(program: Path, options: list[str], source: Callable[[], str], folder: Path) -> str:
    settings = ["--loglevel=WARNING", "-dno-point-and-click", f"-dresolution={PNG_DPI}"]
    # Not a pipe: on Windows a helper of LilyPond's inherits one, and may never close it.
    log = folder / "messages.log"
    try:
        with log.open("wb") as messages:
            process = subprocess.Popen(
                [program, *options, *settings, "--output=score", "-"],
                cwd=folder,
                env=_environment(),
                stdin=subprocess.PIPE,
                stdout=messages,
                stderr=subprocess.STDOUT,
            )
    except OSError as error:
        raise FlowscoreError(
            f"LilyPond ({program}) does not start: {error.strerror}", _CURE
        ) from None
    with process:
        try:
            process.communicate(source().encode(), timeout=_PATIENCE)
        except subprocess.TimeoutExpired:
            raise FlowscoreError(f"LilyPond did not finish in {_PATIENCE} s", _CURE) from None
        finally:
            process.kill()
    said = log.read_bytes().decode(errors="replace")
    _check(process.returncode, said)
    return said


def _environment() -> dict[str, str]:
    settings = {**os.environ, "LANGUAGE": "en"}  # its messages are read below
    if codecs.lookup(locale.getencoding()).name == "ascii":
        # Or it cannot find its own files when they lie in a folder with an accent.
        settings["LC_ALL"] = "C.UTF-8"
    return settings


def _check(status: int, messages: str) -> None:
    # Debian's LilyPond exits with 0 after an error in Scheme.
    faults = [line for line in _FAULT.findall(messages) if not line.startswith("Fontconfig")]
    if status or faults:
        said = faults[0] if faults else messages.strip()[-300:] or f"exit status {status}"
        raise FlowscoreError(f"LilyPond could not print the score: {said}", _CURE)


def _pass_on_warnings(messages: str) -> None:
    warn_of_missing(dict.fromkeys(chr(int(code, 16)) for code in _NO_GLYPH.findall(messages)))
    for warning in dict.fromkeys(_WARNING.findall(messages)):
        if not _NO_GLYPH.match(warning):
            logging.getLogger(__name__).warning("LilyPond: %s", warning)


def _pages(folder: Path, kind: str) -> list[bytes]:
    # Shorter names first puts page 2 before page 10.
    paths = sorted(folder.glob(f"score*.{kind}"), key=lambda path: (len(path.name), path.name))
    if not paths:
        raise FlowscoreError(f"LilyPond wrote no {kind.upper()} file", _CURE)
    return [path.read_bytes() for path in paths]
