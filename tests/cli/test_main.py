"""The commands as a whole, and the small ones: new, check and doctor."""

import re
import sys
import tomllib
from pathlib import Path

import pytest

import flowscore
from flowscore.cli.commands import COMMANDS
from flowscore.language.templates import starter_names, starter_text
from tests.support.cli import files, write
from tests.support.engraved import lilypond
from tests.support.outside import ROOT


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_is_listed_and_its_options_are_in_the_manual(cli, command):
    assert re.search(rf"^  {command} .*[^.]\.$", cli("").out, re.MULTILINE)
    outcome = cli(f"{command} -h")
    assert outcome.status == 0
    manual = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8")
    options = set(re.findall(r"--[a-z-]+", outcome.out))
    assert options - set(re.findall(r"--[a-z-]+", manual)) == set()


def test_version(cli):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert cli("--version").out == f"flowscore {project['version']}\n"


@pytest.mark.parametrize(
    ("word", "hint"),
    [("compse", "compose?"), ("tune.flow", "flowscore compose tune.flow"), ("zzz", "doctor")],
)
def test_an_unknown_command_gets_a_hint(cli, word, hint):
    outcome = cli(word)
    assert outcome.status == 2
    assert hint in outcome.err


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (ZeroDivisionError("oops"), "FLOWSCORE_DEBUG=1"),
        (ModuleNotFoundError("No module named 'numpy'"), "flowscore doctor"),
        (MemoryError(), "out of memory"),
        (KeyboardInterrupt(), "Stopped."),
    ],
)
def test_there_is_never_a_traceback(cli, monkeypatch, error, message):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(flowscore, "compose", fail)
    outcome = cli("compose tune.flow")
    assert (outcome.status, files()) == (1, ["tune.flow"])
    assert message in outcome.err
    assert "Traceback" not in outcome.err


def test_a_bug_can_be_shown(cli, monkeypatch):
    monkeypatch.setattr(flowscore, "compose", lambda *_: 1 / 0)
    monkeypatch.setenv("FLOWSCORE_DEBUG", "1")
    with pytest.raises(ZeroDivisionError):
        cli("check tune.flow")


def test_new_lists_the_templates_with_a_description_each(cli):
    rows = cli("new").out.split("\n\n")[0].splitlines()
    assert [row.split()[0] for row in rows] == starter_names()
    assert all(len(row.split()) > 2 for row in rows)
    assert files() == ["tune.flow"]


def test_new_writes_a_template_once(cli):
    assert "flowscore compose morning.flow" in cli("new morning").out
    assert Path("morning.flow").read_text(encoding="utf-8") == starter_text("morning")
    write("morning.flow", "mine")
    assert cli("new morning").status == 2
    assert Path("morning.flow").read_bytes() == b"mine"
    assert cli("new morning -o other.flow").status == 0
    assert "morning" in cli("new mornig").err
    assert files() == ["morning.flow", "other.flow", "tune.flow"]


def test_check_passes_a_good_spec_and_reports_an_impossible_one(cli):
    assert cli("check tune.flow").out == "tune.flow is fine: 4 bars of 3/4 in G major.\n"
    write("never.flow", "range C4..E4\nend G4")
    outcome = cli("check never.flow")
    assert outcome.status == 2
    assert "range" in outcome.err
    assert files() == ["never.flow", "tune.flow"]


def test_doctor_says_how_to_get_what_is_absent(cli, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    for name in ("HOME", "USERPROFILE", "PROGRAMFILES"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.setitem(sys.modules, "lilypond", None)
    outcome = cli("doctor")
    assert outcome.status == 0
    absent = re.findall(r"^absent +(\w+)", outcome.out, re.MULTILINE)
    assert absent == ["LilyPond", "MuseScore", "Plugin", *["Sound"] * (sys.platform != "win32")]
    for cure in ("Verovio", "lilypond.org", "musescore.org", "flowscore plugin install"):
        assert cure in outcome.out


def test_doctor_prints_a_bar_with_each_engraver(cli):
    lilypond()
    proved = re.findall(r"^ok +(\w+) +printed a bar", cli("doctor").out, re.MULTILINE)
    assert proved == ["LilyPond", "Verovio"]


def test_doctor_finds_engravers_that_start_but_cannot_print(cli, monkeypatch):
    monkeypatch.setattr("flowscore.engrave.engines.lilypond_version", lambda _: "2.24.3")
    monkeypatch.setenv("FLOWSCORE_LILYPOND", sys.executable)
    monkeypatch.setattr("verovio.__file__", str(Path.cwd() / "__init__.py"))
    outcome = cli("doctor")
    assert outcome.status == 1
    assert re.search(r"^broken +LilyPond +LilyPond could not print", outcome.out, re.MULTILINE)
    assert re.search(r"^broken +Verovio .*cannot load its fonts", outcome.out, re.MULTILINE)


def test_doctor_fails_on_a_broken_library_or_setting(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "typst", None)
    monkeypatch.setenv("FLOWSCORE_ENGRAVER", "verovio")
    monkeypatch.setenv("FLOWSCORE_MUSESCORE", "no-such-program")
    outcome = cli("doctor")
    assert outcome.status == 1
    assert re.search(r"^broken +Libraries +cannot load typst", outcome.out, re.MULTILINE)
    assert re.search(r"^broken +MuseScore .*no-such-program", outcome.out, re.MULTILINE)
