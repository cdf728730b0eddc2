from pathlib import Path

import pytest

import flowscore
from flowscore.errors import InputError
from flowscore.tasks.save import FORMATS, render, save
from tests.support.melodies import melody_of
from tests.support.sounding import melody_notes, midi_notes

MARKS = {
    "pdf": b"%PDF",
    "svg": b"<svg",
    "png": b"\x89PNG",
    "ly": b"\\version",
    "musicxml": b"<score-partwise",
    "xml": b"<score-partwise",
    "mxl": b"PK",
    "mid": b"MThd",
    "midi": b"MThd",
    "wav": b"WAVE",
    "abc": b"%abc-2.1",
    "json": b'{"format": 1',
}


def test_the_extension_picks_the_format(tmp_path):
    paths = [tmp_path / f"my tuné.{format.upper()}" for format in FORMATS]
    assert save(melody_of("C4 D4 E4:2"), *paths) == paths
    for format, path in zip(FORMATS, paths, strict=True):
        assert MARKS[format] in path.read_bytes()[:400]


def test_further_pages_get_numbered_files(tmp_path, monkeypatch):
    monkeypatch.setenv("FLOWSCORE_ENGRAVER", "verovio")
    long = melody_of("C4 G4 E4 C5 " * 120)
    names = [path.name for path in save(long, tmp_path / "long.svg")]
    assert names[:2] == ["long.svg", "long-page2.svg"]
    with pytest.raises(InputError, match=f"{len(names)} pages"):
        render(long, "svg")


def test_one_bad_name_stops_every_file(tmp_path):
    with pytest.raises(InputError, match=r"cannot write \.mp3"):
        save(melody_of("C4"), tmp_path / "a.mid", tmp_path / "a.mp3")
    assert list(tmp_path.iterdir()) == []


def test_annotate_overrides_the_spec_only_when_given():
    marked = melody_of("C4 D4", annotate=True)
    assert b"<lyric" in render(marked, ".xml")
    assert b"<lyric" not in render(marked, "xml", annotate=False)


@pytest.fixture
def completion(tmp_path):
    (path,) = save(melody_of("C4 D4 E4:2 r:4 C4:4"), tmp_path / "song.musicxml")
    return flowscore.complete(Path(path))


def test_a_completion_keeps_its_own_bytes_and_lends_its_melody(completion):
    assert render(completion, "musicxml", annotate=True) == completion.musicxml
    assert render(completion, "mxl") == completion.mxl
    assert midi_notes(render(completion, "mid")) == melody_notes(completion.melody)


def test_a_completion_prints_whole_unless_annotated(completion):
    from flowscore.engrave.printing import print_score

    assert [render(completion, "png")] == print_score(completion.musicxml, ["png"])["png"]
    assert render(completion, "png", annotate=True) == render(
        completion.melody, "png", annotate=True
    )
