import json
import sys
from pathlib import Path

import pytest

from flowscore.cli.main import run
from flowscore.errors import InputError
from flowscore.formats.mscz import program
from flowscore.musescore import plugin
from flowscore.musescore.memory import load_runs
from tests.support.musescore import changed_bars, run_jobs, score_from_abc


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.setattr(Path, "home", lambda: tmp_path)
    monkeypatch.delenv("XDG_CONFIG_HOME", raising=False)
    return tmp_path


def places(home):
    return sorted(path.parent.relative_to(home).as_posix() for path in plugin.installed())


def test_before_any_musescore_has_run_both_get_the_plugin(home, capsys):
    assert run(["plugin", "install"]) == 0
    assert places(home) == ["Documents/MuseScore3/Plugins", "Documents/MuseScore4/Plugins"]
    assert "Plugin Manager" in capsys.readouterr().out


def test_translated_folders_are_found(home):
    (home / ".config").mkdir()
    (home / ".config" / "user-dirs.dirs").write_text('XDG_DOCUMENTS_DIR="$HOME/Dokumente"\n')
    (home / "Dokumente" / "MuseScore3" / "Plug-Ins").mkdir(parents=True)
    plugin.install()
    assert places(home) == ["Dokumente/MuseScore3/Plug-Ins"]


def test_a_folder_that_cannot_be_made_is_named(tmp_path, capsys):
    (tmp_path / "file").touch()
    assert run(["plugin", "install", "--folder", str(tmp_path / "file" / "Plugins")]) == 2
    assert "cannot make this folder" in capsys.readouterr().err


def test_the_plugin_starts_a_program_with_an_awkward_path(tmp_path, monkeypatch):
    link = tmp_path / 'Zoë\'s "music" $HOME @BRIDGE@ \\1'
    link.symlink_to(sys.prefix)
    monkeypatch.setattr(sys, "executable", str(link / Path(sys.executable).relative_to(sys.prefix)))
    installed, _ = plugin.install(tmp_path / "Plugins")
    before, after = tmp_path / "before.mscx", tmp_path / "after.mscx"
    jobs = [
        {"in": score_from_abc(tmp_path, "C E G E|z4|C4|]"), "out": before},
        {"in": before, "out": after, "plugin": installed},
    ]
    assert run_jobs(tmp_path, jobs) == ""
    assert changed_bars(before, after) == [(0, 1)]


def test_a_request_that_makes_no_sense_still_gets_a_reply(tmp_path):
    (tmp_path / "request.json").write_text("{}")
    assert run(["plugin", "bridge", str(tmp_path / "takes"), str(tmp_path / "request.json")]) == 0
    assert (
        "nothing was changed" in json.loads((tmp_path / "request.reply.json").read_text())["error"]
    )


@pytest.mark.parametrize("text", ["", "{", "3", "[1]", '[{"take": 1}]'])
def test_a_damaged_memory_is_forgotten(tmp_path, text):
    (tmp_path / "takes.json").write_text(text)
    assert load_runs(tmp_path / "takes.json") == []


@pytest.mark.parametrize(
    ("platform", "place"),
    [
        ("win32", "MuseScore 4/bin/MuseScore4.exe"),
        ("darwin", "Applications/MuseScore 3.app/Contents/MacOS/mscore"),
        ("linux", ".local/share/flatpak/exports/bin/org.musescore.MuseScore"),
    ],
)
def test_musescore_is_found_where_each_system_puts_it(home, monkeypatch, platform, place):
    monkeypatch.setattr(sys, "platform", platform)
    monkeypatch.setenv("PROGRAMFILES", str(home))
    monkeypatch.delenv(program.VARIABLE, raising=False)
    monkeypatch.setattr("shutil.which", lambda name: name if name == str(home / place) else None)
    assert program.find_musescore() == home / place


def test_a_variable_names_the_program(monkeypatch):
    monkeypatch.setenv(program.VARIABLE, sys.executable)
    assert program.find_musescore() == Path(sys.executable)


@pytest.mark.posix
def test_without_a_display_both_musescore_3_and_4_are_told_to_need_none(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "platform", "linux")
    monkeypatch.delenv("DISPLAY", raising=False)
    script = tmp_path / "mscore"
    script.write_bytes(b'#!/bin/sh\necho $QT_QPA_PLATFORM $MU_QT_QPA_PLATFORM > "$2"\n')
    script.chmod(0o755)
    program.export(script, tmp_path / "score", tmp_path / "seen")
    assert (tmp_path / "seen").read_bytes() == b"offscreen offscreen\n"


def test_a_variable_that_names_no_program_is_refused(monkeypatch, tmp_path):
    monkeypatch.setenv(program.VARIABLE, str(tmp_path / "mscore"))
    with pytest.raises(InputError, match="not a program"):
        program.find_musescore()
