"""analyze, suggest and learn."""

from pathlib import Path

import pytest

from flowscore.tasks.save import save
from tests.support.cli import files, write
from tests.support.melodies import melody_of

AWKWARD = "C4 D4 E4 F#5 E4 D4 E4 D4 C4"


def pitches(result):
    return [note["name"] for note in result["notes"]]


def test_analyze_json_is_the_melody_with_its_weakest_notes(cli):
    (result,) = cli(f"analyze '{AWKWARD}' --json").objects
    assert pitches(result) == AWKWARD.split()
    assert result["weakest"]
    for weak in result["weakest"]:
        assert weak["name"] == result["notes"][weak["index"]]["name"]
        assert weak["name"] not in [better["name"] for better in weak["better"]]


def test_analyze_prints_the_key_a_row_for_each_note_and_better_notes(cli):
    heading, notes, weakest = cli(f"analyze {AWKWARD}").out.split("\n\n")
    assert heading.startswith("Key: C ")
    assert [row.split()[3] for row in notes.splitlines()[1:]] == AWKWARD.split()
    assert "note 4, bar 1, beat 4  F#5" in weakest
    assert " try " in weakest


def test_analyze_takes_several_sources_and_numbers_their_annotated_files(cli):
    save(melody_of("D4 F#4 A4 D5"), "song.mxl")
    score, spec, tones = cli("analyze song.mxl tune.flow 'E4 D4' --json -o out.xml").objects
    assert pitches(score) == ["D4", "F#4", "A4", "D5"]
    assert pitches(spec) == pitches(*cli("compose tune.flow --json").objects)
    assert pitches(tones) == ["E4", "D4"]
    assert all(b"<lyric" in Path(f"out-{number}.xml").read_bytes() for number in (1, 2, 3))


@pytest.mark.parametrize("command", ["analyze", "suggest"])
@pytest.mark.parametrize("name", ["song.musicxml", "'my song.mid'", "scores/song", "gone.flow"])
def test_a_missing_file_is_not_taken_for_tones(cli, command, name):
    outcome = cli(f"{command} {name}")
    assert outcome.status == 2
    assert "there is no such file" in outcome.err


def test_tones_are_not_taken_for_a_file(cli):
    (result,) = cli(f"analyze '{'C4:4. D4:8 ' * 40}E4:2.' --json").objects
    assert len(result["notes"]) == 81
    assert "H4" in cli("analyze 'C4 H4'").err


def test_suggest_json_and_top(cli):
    (every,) = cli("suggest 'E4 D4 C4' --json").objects
    (best,) = cli("suggest E4 D4 C4 --json --top 3").objects
    assert sorted(each["midi"] for each in every["candidates"]) == list(range(48, 73))
    assert best == {"format": 1, "candidates": every["candidates"][:3]}
    assert set(best["candidates"][0]) == {"midi", "name", "flow", "probability", "reason"}
    _, *rows = cli("suggest 'E4 D4 C4' --top 3").out.splitlines()
    for rank, (row, candidate) in enumerate(zip(rows, best["candidates"], strict=True), 1):
        assert row.startswith(f"{rank}.  {candidate['name']}")
        assert row.endswith(candidate["reason"])


def test_suggest_keeps_a_specs_rules_and_can_replace_a_note(cli):
    def suggested(line):
        return {each["midi"] for each in cli(f"suggest {line} --json").objects[0]["candidates"]}

    write("rules.flow", "leap 1")
    write("so-far.flow", "leap 1\nseed C4 G4")
    assert suggested("'C4 G4' --spec rules.flow") == suggested("so-far.flow") == {66, 67, 68}
    assert suggested("'C4 G4' --spec rules.flow --at 2") == {59, 60, 61}
    assert suggested("so-far.flow --set 'seed C4 E4'") == {63, 64, 65}


def test_suggest_takes_one_melody(cli):
    assert cli("suggest tune.flow 'C4 D4'").status == 2


def test_learn_reads_a_folder_and_its_style_composes(cli):
    Path("scores/more").mkdir(parents=True)
    save(melody_of("C4 D4 E4 C4 E4 F4 G4:2 G4 F4 E4 D4 C4:4"), "scores/a.musicxml")
    save(melody_of("G4 E4 E4:2 F4 D4 D4:2 C4 E4 G4 G4 C4:4"), "scores/more/b.mxl")
    write("scores/broken.xml", "<score-partwise>")
    outcome = cli("learn scores -o mine.json")
    assert "Wrote mine.json, from" in outcome.out
    assert "in 2 tunes" in outcome.out
    assert "broken.xml" in outcome.err
    write("styled.flow", 'bars 2\nstyle "mine.json"')
    assert cli("compose styled.flow --json").objects
    for command in ("compose", "analyze"):
        assert "never overwrites" in cli(f"{command} styled.flow -o mine.json").err


@pytest.mark.parametrize("line", ["tune.flow", "tune.flow -o a.xml", "gone.xml -o a.json"])
def test_learn_refuses_bad_names(cli, line):
    assert (cli(f"learn {line}").status, files()) == (2, ["tune.flow"])
