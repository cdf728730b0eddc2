from dataclasses import replace
from fractions import Fraction

import pytest

from flowscore.errors import InputError
from flowscore.formats.midi.write import to_midi
from flowscore.music.chord import Chord, Harmony
from flowscore.music.instrument import Instrument
from flowscore.music.metre import Metre
from flowscore.music.piece import Header
from flowscore.music.pitch import Interval, PitchClass
from tests.support.melodies import melody_of
from tests.support.sounding import midi_events, midi_notes


def found(melody, kind, *fields):
    return [
        (offset, *(getattr(message, field) for field in fields))
        for offset, message in midi_events(to_midi(melody))
        if message.type == kind
    ]


def test_it_holds_only_the_melody_at_sounding_pitch():
    melody = melody_of(
        "C4 C4:5 r D4",
        instrument=Instrument("Clarinet", written=Interval(1, 2), program=71),
        harmony=(Harmony.symbol(Fraction(0), Chord(PitchClass("C"))),),
    )
    assert midi_notes(to_midi(melody)) == [(0, 1, 60), (1, 5, 60), (7, 1, 62)]
    assert found(melody, "program_change", "program") == [(0, 71)]


def test_a_pickup_has_a_metre_of_its_own_so_that_bars_line_up():
    melody = melody_of("C4:1/2 D4:3 E4:3", Metre(3, 4), "1/2")
    assert found(melody, "time_signature", "numerator", "denominator") == [(0, 1, 8), (0.5, 3, 4)]


def test_the_tempo_counts_the_metres_beat():
    jig = melody_of("C4", Metre(6, 8), header=Header("Песня", tempo=80))
    assert found(jig, "set_tempo", "tempo") == [(0, 500_000)]
    assert found(jig, "track_name", "name") == [(0, "Песня")]


@pytest.mark.parametrize(
    ("key", "name"),
    [("Bb major", "Bb"), ("F# minor", "F#m"), ("E dorian", "D"), ("G# major", "Ab")],
)
def test_key_signature(key, name):
    assert found(melody_of("C4:8", key=key), "key_signature", "key") == [(0, name)]


def test_a_stated_signature_and_its_changes_stand():
    melody = melody_of("C4:8")
    melody = replace(melody, bars=(melody.bars[0], replace(melody.bars[1], signature=-1)))
    assert found(melody, "key_signature", "key") == [(0, "C"), (4, "F")]


def test_pitch_bend_only_in_other_tunings():
    assert found(melody_of("C4 D4"), "pitchwheel") == []
    assert found(melody_of("C4+50c D4"), "pitchwheel", "pitch") == [(0, 2048), (1, 0)]


def test_a_closing_rest_is_kept():
    assert found(melody_of("C4 r:7"), "end_of_track") == [(8,)]


def test_a_note_past_midis_range_is_refused():
    with pytest.raises(InputError, match="B9 in bar 1"):
        to_midi(melody_of("B9"))
