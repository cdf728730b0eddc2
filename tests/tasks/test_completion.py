"""Completing with the real composer, the real command and the real MuseScore."""

import subprocess
import sys

import pytest

from flowscore.language.parse.parser import parse_spec
from flowscore.tasks.complete import complete, complete_musicxml
from tests.support import score_checker as checker
from tests.support.outside import data_path
from tests.support.scores import note, part, score, solo, symbol

OPENING = ("G4 A4 B4 D5", "C5:2 B4 A4")
GAPS = solo(*OPENING, "r:4", "r:4", "A4 B4 A4 F#4", "G4:4", sharps=1)


def new_notes(xml, text=None, **options):
    result = complete_musicxml(xml, "song.musicxml", spec=text and parse_spec(text), **options)
    return [note for note in result.melody.notes if not note.given]


def written_notes(xml):
    """The first part's top voice as (offset, duration, name), with tied notes as one."""
    found, start = [], 0
    for bar in checker.timeline(xml):
        for item in checker.notes_of(bar):
            if item.element.find("tie[@type='stop']") is not None:
                found[-1] = (found[-1][0], found[-1][1] + item.duration, item.name)
            elif item.name != "r":
                found.append((start + item.time, item.duration, item.name))
        start += max(item.time + item.duration for item in bar)
    return found


def test_the_file_holds_the_melody_that_is_reported():
    result = complete(data_path("exports", "ms3_gaps.musicxml"))
    assert result.filled == (2, 3, 4, 5, 6, 8, 9, 10)
    reported = [(note.offset, note.duration, note.pitch.name) for note in result.melody.notes]
    assert written_notes(result.musicxml) == reported
    assert {note.bar for note in result.melody.notes if note.given} == {0, 1, 7, 11}


def test_a_take_repeats_and_takes_differ():
    takes = [complete_musicxml(GAPS, "song.musicxml", take=n).musicxml for n in (1, 1, 2, 3)]
    assert takes[0] == takes[1]
    assert len(set(takes)) == 3


def test_a_spec_binds_the_new_notes_and_brings_a_rhythm():
    found = new_notes(GAPS, "range D5..A5\nonly D E G\nrhythm 4. 8 2")
    assert [note.duration for note in found] == [1.5, 0.5, 2] * 2
    assert {note.pitch.name for note in found} <= {"D5", "E5", "G5"}


def test_a_change_of_key_is_followed():
    flats = "<attributes><key><fifths>-4</fifths></key></attributes>" + note("Ab4:4")
    xml = solo(*OPENING, flats, *["r:4"] * 4, sharps=1)
    names = [note.pitch.pitch_class.name for note in new_notes(xml)]
    assert sum(name in ("Ab", "Bb", "C", "Db", "Eb", "F", "G") for name in names) > 0.8 * len(names)


@pytest.mark.parametrize("source", ["symbols", "piano"])
def test_downbeats_fit_the_harmony(source):
    triads = ["D3+F3+A3", "G3+B3+D4", "A3+C4+E4", "F3+A3+C4", "G3+B3+D4", "C3+E3+G3"]
    kinds = ["minor", "major", "minor", "major", "major", "major"]
    if source == "symbols":
        bars = [symbol(t[0], kind) + note("r:4") for t, kind in zip(triads, kinds, strict=True)]
        xml = solo("E5 D5 C5 G4", *bars)
    else:
        piano = part("C3+E3+G3:4", *(f"{triad}:4" for triad in triads), name="Piano")
        xml = score(part("E5 D5 C5 G4", *["r:4"] * 6), piano)
    downbeats = [n for take in (1, 2, 3, 4) for n in new_notes(xml, take=take) if n.offset % 4 == 0]
    fitting = [note for note in downbeats if note.pitch.letter in triads[note.bar - 2]]
    assert len(fitting) >= 0.7 * len(downbeats) > 10


def heard(xml):
    """Every part's notes and chord symbols, each at its bar and time."""
    found = []
    for number in range(len(checker.PART.findall(xml))):
        for index, bar in enumerate(checker.timeline(xml, number)):
            for item in bar:
                if item.element.tag == "harmony":
                    what = item.element.findtext("root/root-step"), item.element.findtext("kind")
                elif item.name != "r":
                    ties = sorted(tie.get("type") for tie in item.element.findall("tie"))
                    what = item.name, str(item.duration), *ties
                else:
                    continue
                found.append((number, index, item.time, what))
    return sorted(found)


@pytest.mark.parametrize(
    ("name", "rules", "options"),
    [
        ("ms3_gaps.musicxml", "rhythm 3(8 8 8) 2 8. 16", {"extend": 2}),
        ("ms3_chords_multirest.mxl", "", {}),
        ("ms3_chord_symbols.musicxml", "rhythm 4. 4. 8 8", {"bars": "2-5"}),
        ("ms3_transposing_part.musicxml", "", {}),
        ("ms4_hensel_bitte.mxl", "", {"bars": "5-8", "keep_rhythm": True, "extend": 1}),
        ("sib_chords_rest_piano.musicxml", "density busy", {}),
        ("ms2_bach_minuet.mxl", "", {"bars": "3-4,16-17"}),
    ],
)
def test_the_trip_through_musescore_keeps_notes_and_chords(name, rules, options, tmp_path):
    saved, exported = tmp_path / "saved.mscz", tmp_path / "exported.musicxml"
    completed, again = tmp_path / "completed.musicxml", tmp_path / "again.musicxml"
    checker.through_musescore(data_path("exports", name), saved)
    checker.through_musescore(saved, exported)
    result = complete(exported, spec=parse_spec(rules), **options)
    completed.write_bytes(result.musicxml)
    assert checker.through_musescore(completed, again) == []
    assert heard(result.musicxml) != heard(exported.read_bytes())
    assert heard(again.read_bytes()) == heard(result.musicxml)
    assert b'<notehead color="#1565C0">' in again.read_bytes()


@pytest.mark.parametrize(
    ("name", "data", "options", "message"),
    [
        ("song.musicxml", GAPS[:900], [], "cut short"),
        ("song.mxl", b"PK\3\4" + GAPS, [], "damaged or incomplete zip"),
        ("song.musicxml", b"%PDF-1.5\n", [], "this is a PDF"),
        ("song.musicxml", GAPS, ["--part", "Oboe"], 'no part "Oboe"'),
        ("song.musicxml", GAPS, ["--bars", "5-40"], "no bar 40"),
    ],
    ids=["truncated", "zip", "pdf", "part", "bar"],
)
def test_the_command_refuses_clearly_and_writes_nothing(name, data, options, message, tmp_path):
    (tmp_path / name).write_bytes(data)
    command = [sys.executable, "-m", "flowscore", "complete", name, *options]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert run.returncode == 2
    assert run.stderr.startswith(name)
    assert message in run.stderr
    assert [path.name for path in tmp_path.iterdir()] == [name]
