"""Reads back what a MusicXML or MIDI file sounds like, with none of flowscore's code."""

from fractions import Fraction
from functools import cache
from io import BytesIO

import mido
from lxml import etree

from tests.support.outside import data_path

SEMITONES = dict(zip("CDEFGAB", (0, 2, 4, 5, 7, 9, 11), strict=True))


def melody_notes(melody):
    """(offset, duration, pitch to the cent) for each note: what the readers below return."""
    return [(note.offset, note.duration, round(note.pitch.midi, 2)) for note in melody.notes]


def timed_elements(xml):
    """Each child of the first part's bars, with its offset and the divisions in force."""
    now, divisions = Fraction(0), 1
    for element in etree.fromstring(xml).find("part").iterfind("measure/*"):
        divisions = int(element.findtext("divisions") or divisions)
        yield element, now, divisions
        length = Fraction(element.findtext("duration") or 0) / divisions
        now += -length if element.tag == "backup" else length


def musicxml_notes(xml):
    notes, shift = [], 0
    for element, offset, divisions in timed_elements(xml):
        if (transpose := element.find("transpose")) is not None:
            octaves = int(transpose.findtext("octave-change") or 0)
            shift = int(transpose.findtext("chromatic")) + 12 * octaves
        if (pitch := element.find("pitch")) is None:
            continue
        length = Fraction(element.findtext("duration")) / divisions
        if element.find("tie[@type='stop']") is not None:
            offset, earlier, _ = notes.pop()
            length += earlier
        number = 12 * (int(pitch.findtext("octave")) + 1) + SEMITONES[pitch.findtext("step")]
        notes.append(
            (offset, length, round(number + float(pitch.findtext("alter") or 0) + shift, 2))
        )
    return notes


def musicxml_chords(xml):
    """(offset, root letter, root alter, kind) for each chord symbol."""
    return [
        (
            offset + Fraction(element.findtext("offset") or 0) / divisions,
            element.findtext("root/root-step"),
            int(element.findtext("root/root-alter") or 0),
            element.findtext("kind"),
        )
        for element, offset, divisions in timed_elements(xml)
        if element.tag == "harmony"
    ]


def midi_events(data):
    """(offset in quarter notes, message) for each message."""
    file, ticks = mido.MidiFile(file=BytesIO(data), charset="utf-8"), 0
    for message in mido.merge_tracks(file.tracks):
        ticks += message.time
        yield Fraction(ticks, file.ticks_per_beat), message


def midi_notes(data):
    notes, bend, started = [], 0, {}
    for offset, message in midi_events(data):
        if message.type == "pitchwheel":
            bend = message.pitch / 4096
        elif message.type == "note_on":
            started[message.note] = offset, round(message.note + bend, 2)
        elif message.type == "note_off":
            start, pitch = started.pop(message.note)
            notes.append((start, offset - start, pitch))
    return notes


@cache
def _schema():
    return etree.XMLSchema(file=str(data_path("musicxml-schema", "musicxml.xsd")))


def assert_valid(xml):
    _schema().assertValid(etree.fromstring(xml))


def keys_struck(data):
    """(offset, key) of each note in a MIDI file, whatever its track, once for a unison."""
    events = midi_events(data)
    return sorted({(at, m.note) for at, m in events if m.type == "note_on" and m.velocity})


def keys_of(piece):
    return sorted({(n.offset, n.pitch.key_number) for voice in piece.voices for n in voice.notes})


def verses_in(xml):
    """Each verse as it is typed for `sung`, with __ for an extender line."""
    verses = {}
    for lyric in etree.fromstring(xml).iterfind(".//lyric[text]"):
        goes_on = lyric.findtext("syllabic") in ("begin", "middle")
        word = lyric.findtext("text") + "-" * goes_on + " __" * (lyric.find("extend") is not None)
        verses.setdefault(lyric.get("number"), []).append(word)
    return [" ".join(words) for _, words in sorted(verses.items())]
