"""What abc2midi plays for an ABC tune, with none of flowscore's code."""

import re
import subprocess
import tempfile
from pathlib import Path

import mido

TICKS = 480
"""To a quarter note."""
_BAR_LINE = re.compile(r"(?::*\[?\|[|\]]*:*|::+)(?: *\[?[1-9](?:[,-][1-9])*)?|\[[1-9][-,1-9]*")
_NOT_MUSIC = r'^[A-Za-z+]:.*|%.*|"[^"\n]*"|\[[A-Za-z]:[^\]\n]*\]'


def play(text):
    """The (tick, key) of every note in order, the (tick, text) of every syllable, and warnings."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "tune.abc").write_bytes(text.encode())
        command = ["abc2midi", "tune.abc", "-o", "tune.mid", "-NFER", "-NGRA", "-NGUI"]
        said = subprocess.run(command, cwd=folder, capture_output=True, timeout=60).stdout
        midi = Path(folder, "tune.mid")
        tracks = mido.MidiFile(midi, clip=True).tracks if midi.exists() else []
    notes, words = [], []
    for track in tracks:
        tick = 0
        for message in track:
            tick += message.time
            if message.type == "note_on" and message.velocity:
                notes.append((tick, message.note))
            elif message.type == "text" and (word := re.fullmatch(r"[ /\\]?(\w+) ?", message.text)):
                words.append((tick, word[1]))
    return sorted(notes), words, re.findall(r"(?:Error|Warning).*? : (.*)", said.decode("latin-1"))


def as_written(text):
    """The tune with nothing that repeats, swings or ornaments it, so that it plays as printed."""
    text = re.sub(r"(?m)^[PR]:.*\n|^%%MIDI.*\n", "", re.sub(r"\r\n?", "\n", text))
    text = re.sub(r"(?m)^K:.*", "\\g<0>\n%%MIDI chordattack 0", text, count=1)
    signs = rf"(?m)({_NOT_MUSIC})|({_BAR_LINE.pattern})|![^!\s|]+!|[.~H-W]"
    return re.sub(signs, lambda found: found[1] or ("|" if found[2] else ""), text)


def are_same(notes, others):
    """abc2midi starts each note a tick late, and rounds the notes of a tuplet."""
    ordered = [
        sorted(it, key=lambda note: ((note[0] + 3) // 10, note[1])) for it in (notes, others)
    ]
    return len(notes) == len(others) and all(
        key == other and abs(tick - time) <= 3
        for (tick, key), (time, other) in zip(*ordered, strict=True)
    )


def bar_texts(text):
    """The text cut at its bar lines, each of which is a piece too. Words are left out."""
    music = re.sub(r"(?m)^w:.*\n?", "", text)
    return re.split(rf"({_BAR_LINE.pattern})", music)


def ticks_of(notes):
    """Notes or slots, in the terms of `play`."""
    return [(round(note.offset * TICKS), note.pitch.key_number) for note in notes]
