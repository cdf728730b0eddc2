from fractions import Fraction

import pytest

from flowscore.music.key import Key
from flowscore.music.metre import Metre
from flowscore.music.pitch import Interval, Pitch, PitchClass


@pytest.mark.parametrize(
    ("typed", "name", "midi"),
    [
        ("C4", "C4", 60),
        ("bb4", "Bb4", 70),
        ("B♭3", "Bb3", 58),
        ("Cb4", "Cb4", 59),
        ("B#3", "B#3", 60),
        ("Fx2", "F##2", 43),
        ("E4-21c", "E4-21c", 63.79),
    ],
)
def test_pitches_are_read_as_typed(typed, name, midi):
    assert (Pitch.parse(typed).name, Pitch.parse(typed).midi) == (name, pytest.approx(midi))


@pytest.mark.parametrize("typed", ["H4", "C", "C44", "C#b4", ""])
def test_what_is_no_pitch_is_refused(typed):
    with pytest.raises(ValueError, match="not a pitch"):
        Pitch.parse(typed)


def test_transposing_keeps_the_spelling_across_the_octave():
    assert Pitch.parse("Bb3").transposed(Interval(1, 2)).name == "C4"
    assert Pitch.parse("C4").transposed(-Interval(5, 9)).name == "Eb3"


def test_a_mode_has_its_signature_and_scale():
    key = Key(PitchClass("G"), "dorian")
    assert key.sharps == -1
    assert [note.name for note in key.scale] == ["G", "A", "Bb", "C", "D", "E", "F"]
    assert Key.from_signature(-1, "dorian") == key


def test_a_tempo_counts_a_beat_that_one_note_can_show():
    metres = (Metre(6, 8), Metre(7, 8), Metre(11, 8, (5, 6)))
    assert [metre.tempo_beat for metre in metres] == [Fraction(3, 2), 1, Fraction(1, 2)]


@pytest.mark.parametrize(
    ("metre", "levels"),
    [
        (Metre(4, 4), "03231323"),
        (Metre(3, 4), "032323"),
        (Metre(6, 8), "033233"),
        (Metre(7, 8), "0323233"),
        (Metre(7, 8, (3, 2, 2)), "0332323"),
        (Metre(5, 4), "0323231323"),
    ],
)
def test_the_strength_of_each_eighth(metre, levels):
    assert "".join(str(metre.level(Fraction(n, 2))) for n in range(len(levels))) == levels
