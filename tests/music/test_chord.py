import pytest

from flowscore.music.chord import KINDS, Chord, Degree
from flowscore.music.pitch import PitchClass

SYMBOLS = [
    # As typed, as printed, its notes
    ("C c Cmaj Cmajor", "C", "C E G"),
    ("F#m f♯m F#min F#- F#MIN", "F#m", "F# A C#"),
    ("Bb7 bb7 B♭7 BB7 Bbdom7", "Bb7", "Bb D F Ab"),
    ("Cmaj7 CM7 CΔ CΔ7 C^7 Cma7 CMAJ7", "Cmaj7", "C E G B"),
    ("Bm7b5 Bø Bø7 Bm7-5 Bm7(b5) B-7b5", "Bm7b5", "B D F A"),
    ("Bdim B° Bo", "Bdim", "B D F"),
    ("Bdim7 B°7", "Bdim7", "B D F Ab"),
    ("Caug C+", "Caug", "C E G#"),
    ("Caug7 C+7", "Caug7", "C E G# Bb"),
    ("C7#5 C7+ C7+5 C7aug", "C7#5", "C E Bb G#"),
    ("Dsus4 Dsus", "Dsus4", "D G A"),
    ("G7sus4 G7sus", "G7sus4", "G C D F"),
    ("G9sus4", "G9sus4", "G C D F A"),
    ("C6/9 C69 C6add9", "C6/9", "C E G A D"),
    ("Cadd9 C(9) C(add9)", "Cadd9", "C E G D"),
    ("Amadd9 Am(add9)", "Amadd9", "A C E B"),
    ("AmMaj7 Am(maj7) AmM7 Am/maj7 A-Δ", "AmMaj7", "A C E G#"),
    ("E7b9#11 E7(b9,#11)", "E7b9#11", "E G# B D F A#"),
    ("G7alt", "G7b9#9b13no5", "G B F Ab A# Eb"),
    ("C(b5)", "C(b5)", "C E Gb"),
    ("C7no3 C7omit3", "C7no3", "C G Bb"),
    ("E5", "E5", "E B"),
    ("Em/B em/b", "Em/B", "E G B"),
    ("C6/9/Bb", "C6/9/Bb", "C E G A D Bb"),
]


@pytest.mark.parametrize(("typed", "name", "notes"), SYMBOLS)
def test_each_spelling_gives_the_chord_and_its_name_reads_back(typed, name, notes):
    for symbol in typed.split():
        chord = Chord.parse(symbol)
        assert chord.name == name
        assert [member.name for member in chord.members] == notes.split()
        assert Chord.parse(chord.name) == chord


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("added", [(), (Degree(9, -1),), (Degree(11, 1),), (Degree(13),)])
def test_any_chord_from_a_score_is_named_with_the_same_notes(kind, added):
    chord = Chord(PitchClass("E"), kind, added=added)
    assert set(Chord.parse(chord.name).members) == set(chord.members)


@pytest.mark.parametrize("symbol", ["", "H7", "C8", "Cxyz", "C/", "C/H", "7", "EM"])
def test_anything_else_is_refused(symbol):
    with pytest.raises(ValueError, match=r"not a chord symbol|E major or E minor"):
        Chord.parse(symbol)
