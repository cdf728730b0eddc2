"""Plays a piece aloud, by writing a temporary WAV file for one of the system's own players."""

from __future__ import annotations

import shutil
import subprocess
import sys
import time
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

from flowscore.errors import FlowscoreError
from flowscore.formats.wav import playing_seconds, to_wav
from flowscore.music.piece import Piece

_PLAYERS = {
    "afplay": (),
    "pw-play": (),
    "paplay": (),
    "aplay": ("-q",),
    "play": ("-q",),
    "ffplay": ("-nodisp", "-autoexit", "-loglevel", "error"),
    "mpv": ("--no-video", "--quiet"),
}
"""Players and their options, in the order tried: macOS, PipeWire, PulseAudio, ALSA, any system."""
_GRACE_SECONDS = 10
"""How long past the melody's end a player may run before it is taken to be stuck."""
_WINDOWS_LATENCY_SECONDS = 0.3
_OTHER_CURE = "write the sound with -o tune.wav and open that in any player."


def play(melody: Piece) -> None:
    """Play a piece, and return when it has ended. Ctrl-C stops the sound."""
    with TemporaryDirectory(prefix="flowscore-", ignore_cleanup_errors=True) as folder:
        path = Path(folder) / "melody.wav"
        path.write_bytes(to_wav(melody))
        play_file = _play_on_windows if sys.platform == "win32" else _play_with_a_program
        play_file(path, playing_seconds(melody))


def find_player() -> str | None:
    """Return the name of the player that `play` would try first; None if there is none."""
    if sys.platform == "win32":
        return "winsound"
    return next(filter(shutil.which, _PLAYERS), None)


def _play_on_windows(path: Path, seconds: float) -> None:
    winsound = import_module("winsound")
    # In the background, since Ctrl-C cannot interrupt PlaySound itself.
    flags = winsound.SND_FILENAME | winsound.SND_ASYNC | winsound.SND_NODEFAULT
    try:
        winsound.PlaySound(str(path), flags)
    except RuntimeError as error:
        cure = f"Check that speakers are connected, or {_OTHER_CURE}"
        raise FlowscoreError("Windows could not play the melody", cure) from error
    try:
        time.sleep(seconds + _WINDOWS_LATENCY_SECONDS)
    finally:
        winsound.PlaySound(None, 0)


def _play_with_a_program(path: Path, seconds: float) -> None:
    """Try each installed player until one works. A player's sound server may not be running."""
    failures = []
    for name, options in _PLAYERS.items():
        if program := shutil.which(name):
            failure = _run_player([program, *options, str(path)], seconds + _GRACE_SECONDS)
            if not failure:
                return
            failures.append(f"{name}: {failure}")
    if failures:
        cure = f"Check that sound works on this computer, or {_OTHER_CURE}"
        raise FlowscoreError(f"the melody could not be played ({'; '.join(failures)})", cure)
    raise FlowscoreError(
        f"there is no sound player here (none of {', '.join(_PLAYERS)})",
        f"Install one (the package alsa-utils has aplay), or {_OTHER_CURE}",
    )


def _run_player(command: list[str], timeout: float) -> str:
    """Run a player, and return what went wrong; empty if it played."""
    try:
        run = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, timeout=timeout, check=False
        )
    except subprocess.TimeoutExpired:
        return "it did not finish"
    except OSError as error:
        return str(error.strerror)
    if run.returncode == 0:
        return ""
    messages = run.stderr.decode(errors="replace").strip().splitlines()
    return messages[-1] if messages else f"exit status {run.returncode}"
