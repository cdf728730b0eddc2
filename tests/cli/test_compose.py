import errno
import json
import os
from pathlib import Path

import pytest

import flowscore
from flowscore import limits
from flowscore.errors import GaveUpError
from tests.support.cli import files, write
from tests.support.sounding import midi_notes, musicxml_notes


@pytest.fixture
def no_composing(monkeypatch):
    monkeypatch.setattr(flowscore, "compose", lambda *_, **__: pytest.fail("work was begun"))


def test_with_no_output_named_it_writes_a_pdf_and_musicxml(cli):
    outcome = cli("compose tune.flow")
    assert outcome.out == "Wrote tune.pdf and tune.musicxml: take 1, in G major.\n"
    assert (outcome.status, outcome.err) == (0, "")
    assert files() == ["tune.flow", "tune.musicxml", "tune.pdf"]
    assert Path("tune.pdf").read_bytes().startswith(b"%PDF")


def test_json_is_as_the_contract_has_it_and_writes_nothing(cli):
    (result,) = cli("compose tune.flow --json").objects
    first, second, third, *_ = result.pop("notes")
    key = {"tonic": "G", "mode": "major", "sharps": 1}
    assert result == {"format": 1, "take": 1, "time": "3/4", "key": key}
    assert set(first) == {
        *("bar", "offset", "duration", "midi", "name", "flow", "probability", "given", "reason")
    }
    assert [first[name] for name in ("bar", "midi", "name", "flow", "probability", "given")] == [
        *(1, 67, "G4", None, None, True)
    ]
    assert isinstance(first["midi"], int)
    assert isinstance(first["offset"], float)
    assert second["flow"] > 0
    assert 0 < third["probability"] < 1
    assert third["reason"]
    assert not third["given"]
    assert files() == ["tune.flow"]


def test_every_file_holds_the_notes_of_the_json(cli):
    (result,) = cli("compose tune.flow --json -o a.XML -o a.mid -o a.json").objects
    notes = [(note["offset"], note["duration"], note["midi"]) for note in result["notes"]]
    assert musicxml_notes(Path("a.XML").read_bytes()) == notes
    assert midi_notes(Path("a.mid").read_bytes()) == notes
    assert json.loads(Path("a.json").read_bytes()) == result


def test_takes_start_from_the_specs_and_each_equals_that_take_alone(cli):
    write("later.flow", "bars 4\ntake 5")
    takes = cli("compose later.flow --count 3 --json -o t.mid").objects
    assert [take["take"] for take in takes] == [5, 6, 7]
    assert cli("compose later.flow --take 6 --json -o alone.mid").objects == [takes[1]]
    assert Path("alone.mid").read_bytes() == Path("t-2.mid").read_bytes()
    assert takes[0]["notes"] != takes[1]["notes"] != takes[2]["notes"]


def test_takes_that_come_out_alike_are_pointed_out(cli):
    assert "alike" not in cli("compose tune.flow --count 2 --json").err
    write("given.flow", "bars 1\nmelody C4:1")
    assert "The 2 takes are all alike" in cli("compose given.flow --count 2 --json").err


def test_explain_gives_the_reason_for_each_new_note(cli):
    (result,) = cli("compose tune.flow --json").objects
    _, *rows, _ = cli("compose tune.flow --explain -o a.mid").out.splitlines()
    for row, note in zip(rows, result["notes"][2:], strict=True):
        assert note["name"] in row
        assert row.endswith(note["reason"])


def test_annotate_reaches_the_files(cli):
    cli("compose tune.flow -o plain.xml")
    cli("compose tune.flow -o marked.xml --annotate")
    assert b"<lyric" not in Path("plain.xml").read_bytes()
    assert b"<lyric" in Path("marked.xml").read_bytes()


def test_play_plays_each_take(cli, monkeypatch):
    played = []
    monkeypatch.setattr("flowscore.formats.playback.play", played.append)
    cli("compose tune.flow --json --play --count 2")
    assert [melody.take for melody in played] == [1, 2]


def test_play_sounds_the_chords_unless_told_not_to(cli, monkeypatch):
    played = []
    monkeypatch.setattr("flowscore.formats.playback.play", played.append)
    cli("compose tune.flow --json --play --set 'chords G | D'")
    cli("compose tune.flow --json --play --set 'chords G | D' --melody-only")
    assert [bool(piece.parts) for piece in played] == [True, False]


@pytest.mark.parametrize("options", ["", "--sheet"])
def test_what_abc_cannot_carry_is_said_once(cli, options):
    outcome = cli(f"compose tune.flow --set swing --count 2 -o a.abc {options}")
    assert outcome.err.count("ABC has no swing") == 1


def test_a_sheet_is_one_file_of_all_the_takes(cli):
    outcome = cli("compose tune.flow --take 4 --count 3 --sheet -o all.json -o all.ly")
    assert outcome.out == "Wrote all.json and all.ly: takes 4 to 6.\n"
    assert files() == ["all.json", "all.ly", "tune.flow"]
    singly = cli("compose tune.flow --take 4 --count 3 --json").objects
    assert json.loads(Path("all.json").read_bytes()) == singly


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-o a.pfd", "Did you mean .pdf?"),
        ("-o a.mid -o a", "no extension"),
        ("-o a.mscz", "which MuseScore opens"),
        ("-o tune.flow", "cannot write .flow"),
        ("-o nowhere/a.mid", "folder does not exist"),
        (f"--count {limits.TAKES + 1}", f"from 1 to {limits.TAKES:,}"),
        ("--count 0", "--count"),
        ("--take x", "--take"),
    ],
)
def test_bad_options_are_refused_before_any_work(cli, no_composing, options, message):
    outcome = cli(f"compose tune.flow {options}")
    assert (outcome.status, outcome.out, files()) == (2, "", ["tune.flow"])
    assert message in outcome.err


@pytest.mark.parametrize("link", [os.link, os.symlink])
@pytest.mark.parametrize("source", ["scaled.flow", "scale.scl"])
def test_an_input_is_not_overwritten_through_a_link(cli, no_composing, link, source):
    write("scaled.flow", 'tuning "scale.scl"')
    write("scale.scl", "Fifths\n2\n3/2\n2/1\n")
    link(source, "out-2.mid")
    outcome = cli("compose scaled.flow -o out.mid --count 2")
    assert outcome.status == 2
    assert f"{source}, which flowscore never overwrites" in outcome.err


def test_a_fault_in_the_spec_has_its_place_and_a_caret(cli):
    outcome = cli(f"compose {write('bad.flow', 'bars 4' + os.linesep + 'seed C4 H4')}")
    assert outcome.status == 2
    assert outcome.err.startswith("bad.flow:2:9: ")
    assert "^" in outcome.err
    assert files() == ["bad.flow", "tune.flow"]


def test_a_late_failure_leaves_no_take_and_harms_no_file(cli, monkeypatch):
    compose = flowscore.compose

    def give_up_on_the_second(spec, take):
        if take == 2:
            raise GaveUpError("gave up")
        return compose(spec, take=take)

    monkeypatch.setattr(flowscore, "compose", give_up_on_the_second)
    write("t-1.mid", "mine")
    outcome = cli("compose tune.flow --count 2 -o t.mid")
    assert (outcome.status, outcome.out, files()) == (1, "", ["t-1.mid", "tune.flow"])
    assert Path("t-1.mid").read_bytes() == b"mine"


def test_a_full_disk_is_not_the_users_fault(cli, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    outcome = cli("compose tune.flow -o a.mid -o a.ly")
    assert (outcome.status, files()) == (1, ["tune.flow"])
    assert "the disk is full" in outcome.err
