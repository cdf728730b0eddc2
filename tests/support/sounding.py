"""Reads back what a MusicXML or MIDI file sounds like, with none of flowscore's code."""

from fractions import Fraction
from io import BytesIO

import mido
from lxml import etree

SEMITONES = dict(zip("CDEFGAB", (0, 2, 4, 5, 7, 9, 11), strict=True))


def melody_notes(melody):
    """(offset, duration, pitch to the cent) for each note: what the readers below return."""
    return [(note.offset, note.duration, round(note.pitch.midi, 2)) for note in melody.notes]


def timed_elements(xml, part=0):
    """Each child of a part's bars, with its offset and the divisions in force."""
    now, onset, divisions = Fraction(0), Fraction(0), 1
    for element in etree.fromstring(xml).findall("part")[part].iterfind("measure/*"):
        divisions = int(element.findtext("divisions") or divisions)
        if element.find("chord") is None:
            length = Fraction(element.findtext("duration") or 0) / divisions
            onset, now = now, now + (-length if element.tag == "backup" else length)
        yield element, onset, divisions


def musicxml_voices(xml, part=0):
    """By voice, the notes of a part."""
    voices, shift = {}, 0
    for element, offset, divisions in timed_elements(xml, part):
        if (transpose := element.find("transpose")) is not None:
            octaves = int(transpose.findtext("octave-change") or 0)
            shift = int(transpose.findtext("chromatic")) + 12 * octaves
        if (pitch := element.find("pitch")) is None:
            continue
        notes = voices.setdefault(element.findtext("voice"), [])
        length = Fraction(element.findtext("duration")) / divisions
        number = 12 * (int(pitch.findtext("octave")) + 1) + SEMITONES[pitch.findtext("step")]
        number = round(number + float(pitch.findtext("alter") or 0) + shift, 2)
        if element.find("tie[@type='stop']") is not None:
            held = next(note for note in reversed(notes) if note[2] == number)
            notes[notes.index(held)] = (held[0], held[1] + length, number)
        else:
            notes.append((offset, length, number))
    return voices


def musicxml_notes(xml):
    """Those of the melody: the first voice to sound in the first part."""
    return next(iter(musicxml_voices(xml).values()), [])


def keys_written(xml):
    """(offset, key) of each note of every part, once for a unison."""
    parts = range(len(etree.fromstring(xml).findall("part")))
    voices = (notes for part in parts for notes in musicxml_voices(xml, part).values())
    return sorted({(offset, round(pitch)) for notes in voices for offset, _, pitch in notes})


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
