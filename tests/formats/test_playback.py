"""Playback, with stand-ins for the players: a test machine has no speakers."""

import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from flowscore.errors import FlowscoreError
from flowscore.formats import playback
from flowscore.formats.wav import to_wav
from flowscore.music.piece import Header
from tests.support.melodies import melody_of

TUNE = melody_of("C4 E4 G4:2", header=Header(tempo=480))


@pytest.fixture
def install(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(playback, "sys", SimpleNamespace(platform="linux"))

    def player(name, code):
        (tmp_path / name).write_text(f"#!{sys.executable}\nimport shutil, sys, time\n{code}\n")
        (tmp_path / name).chmod(0o755)

    return player


@pytest.fixture
def winsound(monkeypatch):
    module = SimpleNamespace(SND_FILENAME=1, SND_ASYNC=2, SND_NODEFAULT=4, played=[])
    module.PlaySound = lambda path, _: module.played.append(path and Path(path).read_bytes())
    monkeypatch.setitem(sys.modules, "winsound", module)
    monkeypatch.setattr(playback, "sys", SimpleNamespace(platform="win32"))
    return module


@pytest.mark.posix
def test_the_first_player_that_works_gets_the_sound_and_no_file_is_left(install, tmp_path):
    heard, named = tmp_path / "heard.wav", tmp_path / "named"
    install("paplay", "sys.exit('Connection refused')")
    copy = f"shutil.copy(sys.argv[-1], {str(heard)!r})"
    install("aplay", f"{copy}; open({str(named)!r}, 'w').write(sys.argv[-1])")
    playback.play(TUNE)
    assert playback.find_player() == "paplay"
    assert heard.read_bytes() == to_wav(TUNE)
    assert not Path(named.read_text()).exists()


def test_with_no_player_it_says_how_else_to_listen(install):
    assert playback.find_player() is None
    with pytest.raises(FlowscoreError, match=r"(?s)no sound player.*-o tune\.wav"):
        playback.play(TUNE)


@pytest.mark.posix
def test_each_failing_player_is_quoted(install):
    install("afplay", "sys.exit(3)")
    install("aplay", "sys.exit('no soundcards found')")
    with pytest.raises(FlowscoreError, match="afplay: exit status 3; aplay: no soundcards found"):
        playback.play(TUNE)


@pytest.mark.posix
def test_a_stuck_player_is_stopped(install, monkeypatch):
    monkeypatch.setattr(playback, "_GRACE_SECONDS", 0)
    install("pw-play", "time.sleep(60)")
    with pytest.raises(FlowscoreError, match="pw-play: it did not finish"):
        playback.play(TUNE)


def test_on_windows_ctrl_c_stops_the_sound(winsound, monkeypatch):
    def interrupt(_seconds):
        raise KeyboardInterrupt

    monkeypatch.setattr(playback, "time", SimpleNamespace(sleep=interrupt))
    with pytest.raises(KeyboardInterrupt):
        playback.play(TUNE)
    assert winsound.played == [to_wav(TUNE), None]


def test_on_windows_a_missing_device_is_explained(winsound):
    def fail(*_):
        raise RuntimeError("Failed to play sound")

    winsound.PlaySound = fail
    with pytest.raises(FlowscoreError, match="speakers"):
        playback.play(TUNE)
