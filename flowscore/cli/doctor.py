"""`flowscore doctor`: checks the libraries and programs that flowscore uses, and prints a table.

Each check in `_CHECKS` finds its subject ok, absent (it is optional) or broken. The two engravers
are checked by having them print a bar.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import click

from flowscore.cli.terminal import say, table
from flowscore.errors import FlowscoreError

if TYPE_CHECKING:
    from flowscore.music.piece import Piece

OK, ABSENT, BROKEN = "ok", "absent", "broken"
_LIBRARIES = (
    *("flowscore.formats.lilypond.write.abjad_library", "flask", "fontTools", "lark", "lxml.etree"),
    *("mido", "music21", "numpy", "scipy", "typst", "verovio"),
)
_REINSTALL = "Install flowscore again, in the same way, with --force-reinstall or --force."
_GET_LILYPOND = {
    "darwin": "run: brew install lilypond",
    "linux": "install your system's lilypond package, or get it from lilypond.org",
}
_GET_MUSESCORE = {"linux": "Get it from musescore.org, or install your system's musescore package."}


class _Finding(NamedTuple):
    """What a check found: OK, ABSENT or BROKEN, a few words on it, and what to do about it."""

    state: str
    fact: str
    cure: str = ""


@click.command("doctor")
def command() -> None:
    """Say what is installed and works, and how to get what is not."""
    findings = {name: _run_check(check) for name, check in _CHECKS.items()}
    rows = []
    for name, finding in findings.items():
        rows.append((finding.state, name, finding.fact))
        rows += [("", "", line) for line in finding.cure.splitlines()]
    say(table(rows, alignment="<<<"))
    if any(finding.state == BROKEN for finding in findings.values()):
        raise FlowscoreError(
            "\nWhat is marked broken must be mended before all of flowscore works."
        )
    verdict = "\nflowscore is ready."
    if any(finding.state == ABSENT for finding in findings.values()):
        verdict += " What is absent is optional."
    say(verdict)


def release() -> str:
    """Return the installed version, or that of a checkout which is run without being installed."""
    from importlib.metadata import PackageNotFoundError, version

    try:
        return version("flowscore")
    except PackageNotFoundError:
        import tomllib

        with (Path(__file__).parents[2] / "pyproject.toml").open("rb") as file:
            return str(tomllib.load(file)["project"]["version"])


def _run_check(check: Callable[[], _Finding]) -> _Finding:
    """Run a check, and turn any error that it raises into a BROKEN finding."""
    try:
        return check()
    except FlowscoreError as error:
        return _Finding(BROKEN, error.message, error.cure)
    except Exception as error:  # One damaged part must not hide the state of the others.
        return _Finding(BROKEN, f"{type(error).__name__}: {error}", _REINSTALL)


def _check_system() -> _Finding:
    import platform

    machine = f"{platform.system()} {platform.machine()}"
    return _Finding(OK, f"{release()}, Python {platform.python_version()}, {machine}")


def _check_libraries() -> _Finding:
    faults = []
    for name in _LIBRARIES:
        try:
            import_module(name)
        except Exception as error:  # A damaged library can raise anything.
            faults.append(f"{name} ({error})")
    if faults:
        return _Finding(BROKEN, f"cannot load {', '.join(faults)}", _REINSTALL)
    return _Finding(OK, f"all {len(_LIBRARIES)} load")


def _one_bar() -> Piece:
    """Return a piece to try an engraver on: a whole note on middle C."""
    from fractions import Fraction

    from flowscore.music.key import Key
    from flowscore.music.metre import Metre
    from flowscore.music.piece import Bar, Note, Piece
    from flowscore.music.pitch import Pitch

    key = Key.from_signature(0)  # C major.
    start, length = Fraction(0), Fraction(4)
    bar = Bar(number=1, offset=start, length=length, metre=Metre(4, 4), key=key)
    note = Note(bar=1, offset=start, duration=length, pitch=Pitch.parse("C4"))
    return Piece(bars=(bar,), notes=(note,), key=key)


def _check_pdf(printed: dict[str, list[bytes]], fact: str) -> _Finding:
    """Return an OK finding with `fact` if an engraver printed a PDF, and else a BROKEN one."""
    if not printed["pdf"][0].startswith(b"%PDF"):
        return _Finding(BROKEN, "what it printed is not a PDF", _REINSTALL)
    return _Finding(OK, f"printed a bar; {fact}")


def _check_verovio() -> _Finding:
    from flowscore.engrave.printing import print_score
    from flowscore.formats.musicxml.write.score import to_musicxml

    printed = print_score(to_musicxml(_one_bar()), ["pdf"])
    return _check_pdf(printed, "it draws whole scores, and those in the studio")


def _check_lilypond() -> _Finding:
    from flowscore.engrave.engines import chosen_lilypond, find_lilypond, lilypond_version
    from flowscore.engrave.printing import print_melody

    if program := chosen_lilypond():
        printed = print_melody(_one_bar(), ["pdf"])
        return _check_pdf(printed, f"{lilypond_version(program)}, {program}")
    if find_lilypond():
        return _Finding(OK, "not used: FLOWSCORE_ENGRAVER chooses Verovio")
    how = _GET_LILYPOND.get(sys.platform, "get it from lilypond.org and put it on PATH")
    cure = f"For LilyPond's engraving (2.24 or later), {how}"
    return _Finding(ABSENT, "scores are printed by Verovio instead", cure)


def _check_musescore() -> _Finding:
    from flowscore.formats.mscz.program import VARIABLE, find_musescore, version_of

    if program := find_musescore():
        return _Finding(OK, f"{version_of(program) or 'version unknown'}, {program}")
    how = _GET_MUSESCORE.get(sys.platform, "Get it from musescore.org.")
    cure = f"{how}\nIf you have it already, set {VARIABLE} to its program file."
    return _Finding(ABSENT, "needed only to read .mscz and .mscx files, and for the plugin", cure)


def _check_plugin() -> _Finding:
    from flowscore.musescore.plugin import installed

    if places := installed():
        return _Finding(OK, ", ".join(map(str, places)))
    return _Finding(ABSENT, "it fills bars from inside MuseScore", "Run: flowscore plugin install")


def _check_sound() -> _Finding:
    from flowscore.formats.playback import find_player

    if player := find_player():
        return _Finding(OK, f"--play uses {player}")
    cure = "Install your system's alsa-utils or ffmpeg package, or use -o tune.wav"
    return _Finding(ABSENT, "no player for --play", cure)


_CHECKS = {
    "flowscore": _check_system,
    "Libraries": _check_libraries,
    "LilyPond": _check_lilypond,
    "Verovio": _check_verovio,
    "MuseScore": _check_musescore,
    "Plugin": _check_plugin,
    "Sound": _check_sound,
}
