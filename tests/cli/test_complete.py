from pathlib import Path
from zipfile import is_zipfile

import pytest

from flowscore.tasks.save import save
from tests.support.cli import files, write
from tests.support.melodies import melody_of


@pytest.fixture(autouse=True)
def song(scratch_folder):
    """Four bars, of which the third is empty."""
    save(melody_of("C4 D4 E4 F4 G4:2 E4:2 r:4 C4:4"), "song.musicxml", "zipped.mxl")


def new_notes(result):
    return [note for note in result["notes"] if not note["given"]]


def test_the_result_goes_beside_the_score_in_its_own_form(cli):
    outcome = cli("complete song.musicxml")
    assert outcome.status == 0
    assert "bar 3" in outcome.out
    assert "Wrote song-completed.musicxml" in outcome.out
    assert b"color=" in Path("song-completed.musicxml").read_bytes()
    cli("complete zipped.mxl")
    assert is_zipfile("zipped-completed.mxl")


def test_annotate_adds_a_pdf_to_the_usual_result(cli):
    assert cli("complete song.musicxml --annotate").status == 0
    assert {"song-completed.musicxml", "song-completed.pdf"} <= set(files())


def test_no_color(cli):
    cli("complete song.musicxml --no-color -o plain.xml")
    assert b"color=" not in Path("plain.xml").read_bytes()


def test_json_takes_keep_the_report_off_standard_output(cli):
    before = files()
    outcome = cli("complete song.musicxml --json --take 4 --count 2")
    assert [result["take"] for result in outcome.objects] == [4, 5]
    assert {note["bar"] for note in new_notes(outcome.objects[0])} == {3}
    assert outcome.err.count("bar 3") == 2
    assert files() == before


def test_bars_rhythm_part_and_spec_are_passed_on(cli):
    write("rules.flow", "range A4..A4\ntake 9")
    line = "complete song.musicxml --json --bars 2 --keep-rhythm --part 1 --spec rules.flow"
    (result,) = cli(line).objects
    assert [(note["offset"], note["name"]) for note in new_notes(result)] == [(4, "A4"), (6, "A4")]
    assert result["take"] == 9


def test_extend(cli):
    (result,) = cli("complete song.musicxml --json --extend 2").objects
    assert result["notes"][-1]["bar"] == 6


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("song.musicxml -o ./song.musicxml", "never overwrites"),
        ("nowhere/song.musicxml", "no such file"),
        ("song.musicxml --bars 99", "99"),
        ("song.musicxml --part Oboe", "Oboe"),
        ("song.musicxml --spec none.flow", "none.flow: there is no such file"),
    ],
)
def test_a_refusal_leaves_everything_as_it_was(cli, line, message):
    before = {name: Path(name).read_bytes() for name in files()}
    outcome = cli(f"complete {line}")
    assert outcome.status == 2
    assert message in outcome.err
    assert {name: Path(name).read_bytes() for name in files()} == before
