"""Every shipped template, through each file format and the real MuseScore."""

import json
import os
import subprocess
from dataclasses import replace

import pytest
from lxml import etree

import flowscore
from flowscore.formats.midi.write import to_midi
from flowscore.formats.musicxml.write.score import to_musicxml
from flowscore.language.templates import rhythm_names, rhythm_text, starter_names, starter_text
from flowscore.music.folding import fold
from flowscore.music.piece import Header
from tests.support.melodies import melody_of
from tests.support.outside import program
from tests.support.schema import assert_valid
from tests.support.sounding import (
    keys_of,
    keys_struck,
    keys_written,
    melody_notes,
    midi_notes,
    musicxml_chords,
    musicxml_notes,
)

TITLE = '<b>"A" & \\B</b> #(exit) Песня'


@pytest.fixture(scope="module")
def melodies():
    specs = {f"starter-{name}": starter_text(name) for name in starter_names()}
    specs |= {f"rhythm-{name}": f"{rhythm_text(name)}\nstyle paper" for name in rhythm_names()}
    return {name: flowscore.compose(text) for name, text in specs.items()}


def test_musicxml_is_valid_and_it_and_midi_hold_the_notes(melodies):
    for name, melody in melodies.items():
        xml = to_musicxml(replace(melody, annotate=True))
        assert_valid(xml)
        printed, alone = fold(melody).piece, replace(melody, parts=())
        for notes, piece in ((musicxml_notes(xml), printed), (midi_notes(to_midi(alone)), melody)):
            assert [note[:2] for note in notes] == [note[:2] for note in melody_notes(piece)], name
            exact = [note.pitch.midi for note in piece.notes]
            assert [note[2] for note in notes] == pytest.approx(exact, abs=0.006), name
        if melody.parts:
            assert keys_written(xml) == keys_of(printed), name
            assert keys_struck(to_midi(melody)) == keys_of(melody), name


def test_musescore_imports_and_exports_the_same_notes_and_chords(melodies, tmp_path):
    tuplets = "C4:1/3 D4:1/3 r:1/3 E4:2/3 F4:2/3 G4:8/3" + " A4:1/5" * 5 + " B4:2"
    melodies = melodies | {"titled": melody_of(tuplets, header=Header(TITLE))}
    jobs = [{"in": f"{name}.mxl", "out": f"{name}.musicxml"} for name in melodies]
    for name, melody in melodies.items():
        flowscore.save(melody, tmp_path / f"{name}.mxl")
    (tmp_path / "job.json").write_text(json.dumps(jobs), encoding="utf-8")
    subprocess.run(
        [program("musescore3"), "-j", "job.json"],
        cwd=tmp_path,
        env={**os.environ, "QT_QPA_PLATFORM": "offscreen", "HOME": str(tmp_path)},
        capture_output=True,
        check=True,
        timeout=120,
    )
    for name, melody in melodies.items():
        exported = (tmp_path / f"{name}.musicxml").read_bytes()
        printed = fold(melody).piece
        # MuseScore 3.2 drops a fractional alter, so the cents do not come back.
        nearest = [(*note[:2], round(note[2])) for note in melody_notes(printed)]
        assert musicxml_notes(exported) == nearest, name
        if melody.parts:
            assert keys_written(exported) == keys_of(printed), name
        assert musicxml_chords(exported) == musicxml_chords(to_musicxml(melody)), name
    assert etree.parse(tmp_path / "titled.musicxml").findtext("work/work-title") == TITLE
