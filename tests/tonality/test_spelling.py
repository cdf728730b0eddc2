from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from flowscore.music.chord import Chord, Harmony
from flowscore.music.draft import Slot
from flowscore.music.key import MODES, Key
from flowscore.music.pitch import Pitch, PitchClass
from flowscore.tonality.spelling import spell
from tests.support.melodies import bars_of


def spelled(pitches, key, harmony=(), written=None):
    slots = [Slot(Fraction(n), Fraction(1), (written or {}).get(n)) for n in range(len(pitches))]
    return spell(slots, pitches, bars_of(len(pitches), key=key), harmony)


def key_named(name):
    tonic, mode = name.split()
    return Key(PitchClass.parse(tonic), mode)


@pytest.mark.parametrize(
    ("key", "line"),
    [
        ("A minor", "E4 F#4 G#4 A4 G4 F4 E4"),
        ("D minor", "D4 C#4 E4 Bb4 B4"),
        ("F# minor", "F#4 E#4 F#4"),
        ("G# minor", "G#4 F##4 G#4"),
        ("Eb minor", "Eb4 Cb4 Bb3 D4"),
        ("A minor", "E5 D#5 E5 Bb4 A4"),
        ("C major", "C4 C#4 D4 D#4 E4 F4 F#4 G4 G#4 A4 A#4 B4"),
        ("C major", "B4 Bb4 A4 Ab4 G4 Gb4 F4 E4 Eb4 D4 Db4 C4"),
        ("C major", "C4 G#4 G#4 A4"),
        ("C major", "C4 Eb4 G4 Bb4 F4 D4 F#4 A4"),
        ("E major", "F#4 G4 G#4"),
        ("Db major", "Bb4 A4 Ab4"),
        ("D dorian", "D4 C#4 D4 Bb4 A4"),
    ],
)
def test_lines_are_spelled_as_a_musician_would(key, line):
    pitches = [Pitch.parse(name).midi for name in line.split()]
    assert " ".join(pitch.name for pitch in spelled(pitches, key_named(key))) == line


@pytest.mark.parametrize(("chord", "name"), [("E7", "G#4"), ("Fm", "Ab4")])
def test_the_chord_names_its_own_notes(chord, name):
    harmony = [Harmony.symbol(Fraction(0), Chord.parse(chord))]
    assert spelled([60, 68, 60], key_named("C major"), harmony)[1].name == name


def test_given_names_are_kept_and_followed():
    written = {0: Pitch.parse("D#4"), 3: Pitch.parse("B#3")}
    line = spelled([63, 69, 63, 60], key_named("C major"), written=written)
    assert [pitch.name for pitch in line] == ["D#4", "A4", "D#4", "B#3"]


def test_other_tunings_get_the_nearest_note_and_cents():
    line = spelled([63.79, 67.02, 60.5, 61.5], key_named("C major"))
    assert [pitch.name for pitch in line] == ["E4-21c", "G4+2c", "C4+50c", "D4-50c"]


@given(
    st.lists(st.integers(21, 108), max_size=30), st.integers(-4, 4), st.sampled_from(list(MODES))
)
def test_any_line_keeps_its_sound_with_no_double_accidental(pitches, sharps, mode):
    line = spelled(pitches, Key.from_signature(sharps, mode))
    assert [pitch.midi for pitch in line] == pitches
    assert all(abs(pitch.alter) < 2 for pitch in line)
