"""Reads back what the engravers made, by means that share nothing with them."""

import re
import subprocess
from dataclasses import replace
from fractions import Fraction

import mido
import pytest

from flowscore.engrave.engines import find_lilypond
from flowscore.music.key import Key
from flowscore.music.piece import Bar
from tests.support.melodies import melody_of
from tests.support.outside import program

AWKWARD_TITLE = 'Утро "x" \\n #(exit 3) <b>&amp; $y %{'


def lilypond():
    return find_lilypond() or pytest.skip("needs LilyPond")


def compile_sources(folder, sources, *options):
    """Compile {name: source} in one run, as a user would; it must succeed without a word."""
    for name, source in sources.items():
        (folder / f"{name}.ly").write_text(source, encoding="utf-8")
    command = [lilypond(), "--loglevel=WARNING", *options, *(f"{name}.ly" for name in sources)]
    with (folder / "out.txt").open("wb") as out, (folder / "errors.txt").open("wb") as errors:
        status = subprocess.run(command, cwd=folder, stdout=out, stderr=errors).returncode
    said = (folder / "errors.txt").read_text(encoding="utf-8")
    said = re.sub(r"warning: Different CFF fonts.*", "", said)  # The system has its font too.
    assert (status, said.strip()) == (0, ""), said
    return (folder / "out.txt").read_text(encoding="utf-8")


def played_notes(folder, name):
    """(start, end, key) of each note in LilyPond's MIDI file, in quarter notes."""
    (path,) = folder.glob(f"{name}.mid*")
    file, notes = mido.MidiFile(path), []
    for track in file.tracks:
        now, sounding = 0, {}
        for message in track:
            now += message.time / file.ticks_per_beat
            if message.type == "note_on" and message.velocity:
                sounding[message.note] = now
            elif message.type in ("note_on", "note_off"):
                notes.append((sounding.pop(message.note), now, message.note))
    return sorted(notes)


def assert_plays(folder, name, melody):
    # LilyPond's tick is 1/384 of a quarter, which a quintuplet falls between.
    expected = [
        pytest.approx((float(note.offset), float(note.end), note.pitch.key_number), abs=0.01)
        for note in melody.notes
    ]
    assert played_notes(folder, name) == expected, name


def pdf_text(pdf):
    command = [program("pdftotext"), "-layout", "-enc", "UTF-8", "-", "-"]
    return subprocess.run(command, input=pdf, capture_output=True, check=True).stdout.decode()


def in_bars(text, *shapes, **fields):
    """A melody over bars given as (number, metre, sharps[, length[, lead]])."""
    bars, offset = [], Fraction(0)
    for number, metre, sharps, *cut in shapes:
        length, lead = (
            (*map(Fraction, cut), Fraction(0))[:2] if cut else (metre.length, Fraction(0))
        )
        bars.append(Bar(number, offset, length, metre, lead, Key.from_signature(sharps)))
        offset += length
    return replace(melody_of(text, **fields), bars=tuple(bars))
