"""Runs every example in the manual, and follows every link.

A page's fenced blocks run in order, in a folder that holds `song.musicxml` and `song.ly` (bars 5-8
empty):

- `flow` is a whole spec, which must compose. A first line such as `# tune.flow` saves it there.
- `sh`: each `flowscore` line must succeed. Installing is left to test_install.py; other commands
  must at least name a make target, module or script that exists.
- `python` is executed; the blocks of a page share their names.
- `lilypond` and `text` are not run. A `text` that starts `! scale.scl`, as Scala files do,
  is saved under that name.
"""

import re
import shlex
import shutil
import webbrowser
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import unquote
from urllib.request import ProxyHandler, build_opener

import pytest

import flowscore
from flowscore.cli.main import run
from flowscore.language.parse.statements import STATEMENTS
from flowscore.language.templates import rhythm_names
from flowscore.music.instruments import INSTRUMENTS
from tests.support.outside import ROOT
from tests.support.scores import solo

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
LINK = re.compile(r"""\]\(([^)\s]+)\)|(?:src|href)="([^"]+)\"""")
SONG = ("G4 A4 B4 G4", "C5 B4 A4:2", "B4 D5 C5 B4", "A4:4", *["r:4"] * 4, "C5 B4 A4 F#4", "G4:4")
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def examples(page):
    for indent, language, body in FENCE.findall(page.read_text(encoding="utf-8")):
        yield language, re.sub(f"(?m)^{indent}", "", body)


def prose(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.fixture
def readers_desk(tmp_path, monkeypatch):
    """A scratch folder and home, a player that is silent, and a reader who closes the studio."""
    monkeypatch.chdir(tmp_path)
    for name in ("HOME", "USERPROFILE", "XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_DOCUMENTS_DIR"):
        monkeypatch.setenv(name, str(tmp_path))
    Path("song.musicxml").write_bytes(solo(*SONG, sharps=1))
    shutil.copy(ROOT / "tests/formats/lilypond/cases/song-to-give-back.ly", "song.ly")
    player = tmp_path / "bin" / "afplay"
    player.parent.mkdir()
    player.write_text('#!/bin/sh\ntest -s "$1"\n')
    player.chmod(0o755)
    monkeypatch.setenv("PATH", str(player.parent), prepend=":")

    def look_and_close(address):
        with build_opener(ProxyHandler({})).open(address, timeout=30) as response:
            assert b"<html" in response.read()
        raise KeyboardInterrupt

    monkeypatch.setattr(webbrowser, "open", look_and_close)


def run_line(line):
    program, *arguments = shlex.split(line, comments=True) or [""]
    if Path(program).name == "flowscore":
        assert run([word for word in arguments if word != "--no-browser"]) == 0, line
    elif program == "make":
        assert f"\n{arguments[0]}:" in (ROOT / "Makefile").read_text(encoding="utf-8"), line
    elif "python" in program and arguments[0] == "-m" and arguments[1] not in ("pip", "pipx"):
        assert find_spec(arguments[1]), line
    elif "python" in program and arguments[0].endswith(".py"):
        assert (ROOT / arguments[0]).is_file(), line


@each_page
@pytest.mark.usefixtures("readers_desk")
def test_every_example_runs(page):
    names = {}
    for language, body in examples(page):
        assert language in ("flow", "sh", "python", "text", "lilypond"), (
            f"{language!r} is not run:\n{body}"
        )
        if named := re.match(r"# (\S+\.flow)\n|! (\S+\.scl)\n", body):
            Path(named[1] or named[2]).write_text(body, encoding="utf-8")
        if language == "flow":
            assert flowscore.compose(body).notes
        elif language == "python":
            exec(compile(body, page.name, "exec"), names)
        elif language == "sh":
            for line in body.replace("\\\n", " ").splitlines():
                run_line(line)


@each_page
def test_every_link_within_the_project_resolves(page):
    links = ["".join(groups) for groups in LINK.findall(re.sub(r"`.*?`", "", prose(page)))]
    broken = []
    for link in (link for link in links if not re.match("[a-z]+:", link)):
        name, _, anchor = unquote(link).partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def test_the_readme_leads_to_every_page():
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in prose(PAGES[0])] == []


def test_the_reference_names_every_statement_template_and_instrument():
    reference = (ROOT / "docs" / "language.md").read_text(encoding="utf-8").lower()
    names = [f"`{name}" for name in (*STATEMENTS, *rhythm_names())]
    names += [f" {instrument.name.lower()}" for instrument in INSTRUMENTS]
    assert [name for name in names if name not in reference] == []


def test_the_tutorials_error_is_the_real_one():
    tutorial = ROOT / "docs" / "tutorial.md"
    (shown,) = (body for language, body in examples(tutorial) if language == "text")
    with pytest.raises(flowscore.InputError) as caught:
        flowscore.parse_spec("\n" * 4 + "rnage D4..E5", name="tune.flow")
    assert f"{caught.value}\n" == shown
