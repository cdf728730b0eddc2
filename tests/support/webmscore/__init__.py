"""MuseScore 4.0's own importer, as the npm package webmscore, and what a MusicXML score says."""

import os
import subprocess
import sys
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple
from zipfile import ZipFile

import mido
import pytest
from lxml import etree

from tests.support.outside import program

MODULES = Path(sys.prefix, "node_modules")
SEMITONES = dict(zip("CDEFGAB", (0, 2, 4, 5, 7, 9, 11), strict=True))


def import_scores(paths):
    """Leaves NAME.read.xml and NAME.read.mid beside each."""
    if not (MODULES / "webmscore").is_dir():
        pytest.skip("needs webmscore, which `make test` installs where there is npm")
    command = [program("node"), Path(__file__).with_name("convert.cjs"), *paths]
    environment = {**os.environ, "NODE_PATH": str(MODULES)}
    done = subprocess.run(command, env=environment, capture_output=True, timeout=300)
    assert done.returncode == 0, done.stderr.decode(errors="replace")[-2000:]


class Contents(NamedTuple):
    """Each entry starts with its place: the part, the bar's index and the time within the bar."""

    notes: list
    words: list
    chords: list
    repeats: list
    marks: list


def contents_of(path):
    if path.suffix == ".mxl":
        with ZipFile(path) as archive:
            container = etree.fromstring(archive.read("META-INF/container.xml"))
            root = etree.fromstring(archive.read(container.find(".//rootfile").get("full-path")))
    else:
        root = etree.fromstring(path.read_bytes())
    found = Contents([], [], [], [], [])
    for number, part in enumerate(root.iterfind("part")):
        for place, length, shift, element in _timed(part):
            _add(found, (number, *place), length, shift, element)
    # A repeat sign belongs to the whole score, whichever parts repeat it.
    return Contents(*map(sorted, found._replace(repeats=set(found.repeats))))


def _timed(part):
    divisions, shift = 1, 0
    for index, measure in enumerate(part.iterfind("measure")):
        onset = now = Fraction(0)
        for element in measure.iterchildren("*"):
            divisions = int(element.findtext("divisions") or divisions)
            if (transpose := element.find("transpose")) is not None:
                octaves = int(transpose.findtext("octave-change") or 0)
                shift = int(transpose.findtext("chromatic")) + 12 * octaves
            length = Fraction(element.findtext("duration") or 0) / divisions
            if element.find("chord") is None:
                onset, now = now, now + (-length if element.tag == "backup" else length)
            delay = Fraction(element.findtext("offset") or 0) / divisions
            yield (index, onset + delay), length, shift, element


def _add(found, place, length, shift, element):
    if (pitch := element.find("pitch")) is not None:
        key = 12 * (int(pitch.findtext("octave")) + 1) + SEMITONES[pitch.findtext("step")]
        key += round(float(pitch.findtext("alter") or 0)) + shift
        ties = sorted(element.xpath("tie/@type"))
        staff = element.findtext("staff") or "1"
        found.notes.append((*place, staff, length, key, pitch.findtext("step"), ties))
    for lyric in element.xpath("lyric[text != '']"):
        syllabic = lyric.findtext("syllabic") or "single"
        found.words.append((*place, lyric.get("number", "1"), lyric.findtext("text"), syllabic))
    if element.tag == "harmony":
        kind = element.findtext("kind")
        names = ("root/root-step", "root/root-alter", "bass/bass-step", "bass/bass-alter")
        notes = [(element.findtext(name) or "").strip("0") for name in names if kind != "none"]
        found.chords.append((*place, kind, *notes))
    for sign in element.iterfind("repeat"):
        found.repeats.append((place[1], sign.get("direction"), sign.get("times", "2")))
    for ending in element.iterfind("ending"):
        found.repeats.append((place[1], ending.get("type"), ending.get("number").replace(" ", "")))
    found.marks.extend((*place[1:], mark.text) for mark in element.iter("rehearsal"))


def played(path):
    """The start, in quarter notes, and the key of each note of a MIDI file."""
    file, notes = mido.MidiFile(path), set()
    for track in file.tracks:
        ticks = 0
        for message in track:
            ticks += message.time
            if message.type == "note_on" and message.velocity:
                notes.add((round(ticks / file.ticks_per_beat, 2), message.note))
    return notes
