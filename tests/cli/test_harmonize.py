import json
import re
from pathlib import Path

import pytest

import flowscore
from flowscore.formats.reading import read_draft
from tests.support.cli import files, write
from tests.support.schema import schema_faults

TUNE = "GABG | cBA2 | BdcB | A4 | GABG | cde2 | dBAF | G4 |]"
ABC = f"X:1\nM:4/4\nL:1/4\nK:G\n{TUNE}\n"


def chords(outcome):
    return [(each["offset"], each["name"]) for each in json.loads(outcome.out)["chords"]]


def test_typed_tones_print_their_chords_and_write_nothing(cli):
    outcome = cli('harmonize "E4:2 C4 | D4 B3 | C4:1"')
    assert re.search(r"3 +1 +C +I: .*perfect cadence", outcome.out)
    assert files() == ["tune.flow"]


def test_a_score_changes_only_by_its_new_symbols_and_parts(cli):
    flowscore.save(flowscore.compose("bars 3\nmelody G4:2 B4 | A4:2 F#4 | G4:1"), "song.musicxml")
    assert "Added 4 chord symbols to Melody in G major" in cli("harmonize song.musicxml").out
    before, after = (Path(f"song{end}.musicxml").read_bytes() for end in ("", "-harmonized"))
    assert re.findall(rb"<root-step>(.)", after) == [b"G", b"A", b"D", b"G"]
    assert re.sub(rb"(?s)<harmony.*?</harmony>\s*", b"", after) == before
    for accompany in ("piano", "choir"):
        cli(f"harmonize song.musicxml --accompany {accompany} -o full.musicxml")
        assert not schema_faults(Path("full.musicxml").read_bytes())
        assert len(read_draft("full.musicxml").parts) >= 2


def test_abc_comes_back_as_its_own_text_and_its_chords_stay(cli):
    own = ABC.replace("GABG", '"Em7"GABG', 1)
    write("air.abc", own)
    cli("harmonize air.abc")
    text = Path("air-harmonized.abc").read_text(encoding="utf-8")
    assert '"Em7"GABG' in text
    assert text.count('"') > 8
    assert re.sub(r'"[^"]*"', "", text) == ABC


def test_a_score_that_has_its_chords_gets_no_more(cli):
    write("air.abc", 'X:1\nM:4/4\nL:1/4\nK:G\n"G"GABG | BdcB | "D7"A4 | "G"G4 |]\n')
    assert "No chords to add" in cli("harmonize air.abc -o same.musicxml").out


def test_a_chord_lasts_several_bars_only_while_the_melody_keeps_to_it(cli):
    tune = 'X:1\nM:4/4\nL:1/4\nK:G\n"G"GABG | {} | "C"EGcE | "Am"A2c2 | "D7"A4 | "G"G4 |]\n'
    write("held.abc", tune.format("E2G2 | B2e2 | d2A2 | B4"))
    write("open.abc", tune.format("c2e2 | e2c2 | A2F2 | B4"))
    assert "No chords to add" in cli("harmonize held.abc -o held.musicxml").out
    assert "Added" in cli("harmonize open.abc -o open.musicxml").out


def test_other_parts_decide_the_chords(cli):
    write(
        "duet.abc",
        "X:1\nM:4/4\nL:1/1\nK:C\nV:1\nc | c | d | c |]\n"
        "V:2\n[A,CE] | [_A,C_E] | [_B,DF] | [CEG] |]\n",
    )
    assert [name for _, name in chords(cli("harmonize duet.abc --json"))] == ["Am", "Ab", "Bb", "C"]


def test_a_transposing_part_gets_symbols_as_it_reads_them(cli):
    spec = "instrument clarinet\nkey F major\nbars 3\nmelody F4:2 A4 | G4:2 E4 | F4:1"
    flowscore.save(flowscore.compose(spec), "song.musicxml")
    assert chords(cli("harmonize song.musicxml --json -o new.musicxml"))[0] == (0, "F")
    assert re.search(rb"<root-step>(.)", Path("new.musicxml").read_bytes())[1] == b"G"


def test_takes_of_a_spec_share_its_melody(cli):
    lines = cli('harmonize tune.flow --set "bars 8" --count 3 --json').out.splitlines()
    takes = [json.loads(line) for line in lines]
    assert takes[0]["notes"] == takes[1]["notes"] == takes[2]["notes"]
    assert takes[0]["chords"] != takes[1]["chords"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("C4 D4 --accompany banjo", "piano"),
        ('C4 D4 --accompany "piano walts"', "waltz"),
        ("missing.musicxml", "no such file"),
        ("tune.flow --spec tune.flow", "one spec"),
    ],
)
def test_mistakes_are_named(cli, arguments, message):
    outcome = cli(f"harmonize {arguments}")
    assert outcome.status == 2
    assert message in outcome.err
