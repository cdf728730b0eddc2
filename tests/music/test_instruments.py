import pytest
from music21 import instrument as reference

from flowscore.music.instrument import CLEFS
from flowscore.music.instruments import INSTRUMENTS, find_instrument, named_instrument
from flowscore.music.pitch import Pitch


@pytest.mark.parametrize(
    ("name", "found"),
    [
        ("2nd B♭ Clarinet", "Clarinet in Bb"),
        ("Clarinet in A", "Clarinet in A"),
        ("E-flat Alto Sax.", "Alto Saxophone"),
        ("Violin II", "Violin"),
        ("Flöte", "Flute"),
        ("Alto Trombone", "Trombone"),
        ("Tenor Voice", "Tenor"),
        ("wind.reed.clarinet.bflat", "Clarinet in Bb"),
        ("wind.reed.clarinet.bass", "Bass Clarinet"),
        ("wind.reed.english-horn", "English Horn"),
        ("wind.flutes.flute.piccolo", "Piccolo"),
        ("keyboard.organ.pipe", "Organ"),
        ("voice.mezzo-soprano", "Mezzo-soprano"),
        ("voice.vocals", "Voice"),
        ("pitched-percussion.marimba", "Marimba"),
        ("Bass Drum", None),
        ("Melody", None),
        ("", None),
    ],
)
def test_part_names_and_sound_ids(name, found):
    assert find_instrument(name) == (found and named_instrument(found))
    assert found is None or find_instrument(name).name == found


@pytest.mark.parametrize(
    "name",
    [
        *("Piccolo", "Flute", "Clarinet", "Bass Clarinet", "English Horn", "Horn", "Trumpet"),
        *("Soprano Saxophone", "Alto Saxophone", "Tenor Saxophone", "Baritone Saxophone"),
    ],
)
def test_transposition_and_sound_agree_with_music21(name):
    theirs = reference.fromString(name)
    sounds = theirs.transposition.semitones if theirs.transposition else 0
    ours = named_instrument(name)
    assert (ours.written.semitones, ours.program) == (-sounds, theirs.midiProgram)


def test_a_clarinet_writes_concert_b_flat_as_c():
    assert Pitch.parse("Bb3").transposed(named_instrument("clarinet").written).name == "C4"


def test_every_instrument_is_found_by_its_printed_name():
    for instrument in INSTRUMENTS:
        assert named_instrument(instrument.name) == instrument
        assert instrument.highest - instrument.lowest > 12
        assert instrument.clef in (*CLEFS, None)
