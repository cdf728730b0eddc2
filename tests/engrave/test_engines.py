import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import verovio

from flowscore.engrave.engines import chosen_lilypond, find_lilypond
from flowscore.engrave.lilypond.run import run_lilypond
from flowscore.engrave.printing import print_melody, print_score
from flowscore.errors import FlowscoreError, InputError
from flowscore.formats.musicxml.write.score import to_musicxml
from flowscore.music.piece import Header
from tests.support.engraved import lilypond, pdf_text
from tests.support.melodies import melody_of
from tests.support.outside import ROOT, program

TUNE = melody_of("E4 D4 C4 B3", header=Header("Утро"), annotate=True)


@pytest.fixture
def on_path(tmp_path, monkeypatch):
    """A machine with no wheel. Calling this puts a `lilypond` with the given body on its PATH."""
    real = lilypond()
    monkeypatch.setitem(sys.modules, "lilypond", None)
    monkeypatch.delenv("FLOWSCORE_LILYPOND", raising=False)
    monkeypatch.delenv("FLOWSCORE_ENGRAVER", raising=False)
    # The system's own LilyPond is hidden, but not the programs beside it.
    which, script = shutil.which, tmp_path / "lilypond"
    monkeypatch.setattr(
        shutil, "which", lambda name: which(str(script) if name == "lilypond" else name)
    )

    def install(body):
        program("sh")
        script.write_text(f'#!/bin/sh\nreal="{real}"\n{body}\n', encoding="utf-8")
        script.chmod(0o755)
        return script

    return install


def test_with_no_lilypond_verovio_prints(on_path, monkeypatch):
    assert find_lilypond() is None
    assert print_melody(TUNE, ["pdf"])["pdf"][0].startswith(b"%PDF")
    monkeypatch.setenv("FLOWSCORE_ENGRAVER", "LilyPond")
    with pytest.raises(InputError, match=r"lilypond\.org"):
        chosen_lilypond()


def test_a_lilypond_without_cairo_prints_every_format(on_path):
    script = on_path('case "$*" in *cairo*) exit 1;; esac; exec "$real" "$@"')
    assert find_lilypond() == script
    printed = print_melody(TUNE, ["pdf", "svg", "png"])
    assert "Утро" in pdf_text(printed["pdf"][0])
    assert "Утро".encode() in printed["svg"][0]
    assert printed["png"][0].startswith(b"\x89PNG")


def test_an_old_lilypond_is_passed_over_unless_it_is_named(on_path, monkeypatch):
    script = on_path("echo GNU LilyPond 2.22.2")
    assert find_lilypond() is None
    monkeypatch.setenv("FLOWSCORE_LILYPOND", str(script))
    with pytest.raises(InputError, match=r"2\.24 or later"):
        find_lilypond()


def test_a_named_lilypond_comes_first(on_path, monkeypatch):
    script = on_path("echo GNU LilyPond 2.26.0")
    monkeypatch.delitem(sys.modules, "lilypond")
    monkeypatch.setenv("FLOWSCORE_LILYPOND", str(script))
    assert chosen_lilypond() == script


def test_an_unknown_engraver_is_refused(monkeypatch):
    monkeypatch.setenv("FLOWSCORE_ENGRAVER", "finale")
    with pytest.raises(InputError, match="lilypond or verovio"):
        chosen_lilypond()


def test_a_scheme_error_fails_even_if_lilypond_exits_with_zero(on_path):
    script = on_path('"$real" "$@"; exit 0')
    with pytest.raises(FlowscoreError, match="Guile signaled an error"):
        run_lilypond(script, lambda: '\\version "2.24.0" #(car 1) { c }', ["svg"])


def test_a_warning_is_passed_on(caplog):
    run_lilypond(lilypond(), lambda: '\\version "2.24.0" { c4 | c4 }', ["svg"])
    assert re.search("bar ?check failed", caplog.text)


def test_lilypond_is_stopped_if_its_source_never_comes(on_path, tmp_path):
    def interrupted():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_lilypond(on_path(f'cat; : > "{tmp_path}/finished"'), interrupted, ["pdf"])
    assert not (tmp_path / "finished").exists()


def test_verovio_finds_its_fonts_under_a_name_with_an_accent(tmp_path, monkeypatch):
    """Windows' Verovio refuses such a path of itself; elsewhere it is made to."""
    data = Path(verovio.__file__).with_name("data")
    shutil.copytree(data, tmp_path / "José" / "data", ignore=shutil.ignore_patterns("[GP]*"))
    monkeypatch.setattr(verovio, "__file__", str(tmp_path / "José" / "__init__.py"))
    if os.name != "nt":
        load = verovio.toolkit.setResourcePath
        monkeypatch.setattr(
            verovio.toolkit, "setResourcePath", lambda own, path: path.isascii() and load(own, path)
        )
    here = Path.cwd()
    page = print_score(to_musicxml(TUNE), ["svg"])["svg"][0]
    assert Path.cwd() == here
    assert b'id="E0A4' in page  # The outline of a note head.


def test_abjad_loads_under_a_name_outside_the_code_page(tmp_path):
    home = tmp_path / "Пётр"
    home.mkdir()
    code = """if True:
        import locale, os
        if os.name != "nt":  # File names stay in UTF-8, as on Windows, but text files do not.
            locale.setlocale(locale.LC_CTYPE, "C")
        from flowscore.formats.lilypond.write.abjad_library import abjad
        print(abjad.lilypond(abjad.Note("c'4")), ascii(os.environ["HOME"]))
    """
    environment = {**os.environ, "HOME": str(home), "LC_ALL": "C.UTF-8", "PYTHONUTF8": "0"}
    said = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, env=environment)
    assert said.decode().strip() == f"c'4 {str(home)!a}"
