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
"""LilyPond's backend for each format, from those that every build has. Debian's lacks cairo."""
_BUNDLED_BACKENDS = {"pdf": "cairo", "png": "ps", "svg": "cairo"}
"""cairo is quicker and its SVG needs no fonts, but in 2.24.3 its PNG swaps red and blue."""
_TIMEOUT_SECONDS = 900
"""Several times what the longest melody allowed takes."""
_LONGEST_QUOTE = 300
"""How many of LilyPond's last characters are quoted, if it fails without naming an error."""
_CURE = "Set FLOWSCORE_ENGRAVER=verovio to print without LilyPond."
_ERROR_LINE = re.compile(r"^.*(?<!programming )\berror:.*", re.MULTILINE | re.IGNORECASE)
_NO_GLYPH = re.compile(r"no glyph for character.*?U\+([0-9A-F]+)")
_WARNING = re.compile(r"\bwarning: (.*)")


def run_lilypond(
    program: Path, source: Callable[[], str], formats: Collection[str]
) -> dict[str, list[bytes]]:
    """Return the pages in each of `formats`, which are "pdf", "png" or "svg".

    `source` returns the LilyPond text. It is called while LilyPond is starting up, which saves
    time, and once for each backend that the formats need.
    """
    backends = _BUNDLED_BACKENDS if program == bundled_lilypond() else _COMMON_BACKENDS
    with tempfile.TemporaryDirectory(prefix="flowscore-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        messages = ""
        for backend in sorted({backends[kind] for kind in formats}):
            kinds = ",".join(kind for kind in formats if backends[kind] == backend)
            messages += _run(
                program, [f"-dbackend={backend}", f"--formats={kinds}"], source, folder
            )
        _log_warnings(messages)
        return {kind: _pages(folder, kind) for kind in formats}


def _run(program: Path, options: list[str], source: Callable[[], str], folder: Path) -> str:
    """Run LilyPond once in `folder`, and return its messages. Raises FlowscoreError if it fails."""
    settings = ["--loglevel=WARNING", "-dno-point-and-click", f"-dresolution={PNG_DPI}"]
    # Not a pipe: on Windows a helper of LilyPond's inherits one, and may never close it.
    log = folder / "messages.log"
    try:
        with log.open("wb") as log_file:
            process = subprocess.Popen(
                [program, *options, *settings, "--output=score", "-"],
                cwd=folder,
                env=_environment(),
                stdin=subprocess.PIPE,
                stdout=log_file,
                stderr=subprocess.STDOUT,
            )
    except OSError as error:
        raise FlowscoreError(
            f"LilyPond ({program}) does not start: {error.strerror}", _CURE
        ) from None
    with process:
        try:
            process.communicate(source().encode(), timeout=_TIMEOUT_SECONDS)
        except subprocess.TimeoutExpired:
            raise FlowscoreError(
                f"LilyPond did not finish in {_TIMEOUT_SECONDS} s", _CURE
            ) from None
        finally:
            process.kill()
    messages = log.read_bytes().decode(errors="replace")
    _raise_on_failure(process.returncode, messages)
    return messages


def _environment() -> dict[str, str]:
    settings = {**os.environ, "LANGUAGE": "en"}  # `_ERROR_LINE` and the like expect English.
    if codecs.lookup(locale.getencoding()).name == "ascii":
        # In ASCII, LilyPond cannot find its own files when they lie in a folder with an accent.
        settings["LC_ALL"] = "C.UTF-8"
    return settings


def _raise_on_failure(status: int, messages: str) -> None:
    # Debian's LilyPond exits with 0 after an error in Scheme.
    errors = [line for line in _ERROR_LINE.findall(messages) if not line.startswith("Fontconfig")]
    if errors:
        cause = errors[0]
    elif status:
        cause = messages.strip()[-_LONGEST_QUOTE:] or f"exit status {status}"
    else:
        return
    raise FlowscoreError(f"LilyPond could not print the score: {cause}", _CURE)


def _log_warnings(messages: str) -> None:
    """Log each of LilyPond's warnings once, and all those about missing glyphs as one."""
    warn_of_missing(dict.fromkeys(chr(int(code, 16)) for code in _NO_GLYPH.findall(messages)))
    for warning in dict.fromkeys(_WARNING.findall(messages)):
        if not _NO_GLYPH.match(warning):
            logging.getLogger(__name__).warning("LilyPond: %s", warning)


def _pages(folder: Path, kind: str) -> list[bytes]:
    """Read the files of one format that LilyPond wrote, in the order of their pages."""
    # Shorter names first puts page 2 before page 10.
    paths = sorted(folder.glob(f"score*.{kind}"), key=lambda path: (len(path.name), path.name))
    if not paths:
        raise FlowscoreError(f"LilyPond wrote no {kind.upper()} file", _CURE)
    return [path.read_bytes() for path in paths]
