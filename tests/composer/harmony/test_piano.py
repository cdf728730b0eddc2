from itertools import groupby, pairwise

import pytest

import flowscore
from flowscore.composer.harmony.piano import with_sounding_chords
from flowscore.language.templates import accompaniment_names
from tests.support.tunes import GREENSLEEVES, NEW_BRITAIN, OLD_HUNDREDTH

METRES = ("2/4", "3/4", "4/4", "5/4", "2/2", "3/2", "3/8", "6/8", "7/8", "9/8", "3+3+2/8", "1/4")


def strokes(voice):
    return [list(notes) for _, notes in groupby(voice.notes, lambda note: note.offset)]


def keys(notes):
    return [note.pitch.key_number for note in notes]


def harmony_at(piece, offset):
    return [each for each in piece.harmony if each.offset <= offset][-1]


@pytest.mark.parametrize("metre", METRES)
def test_every_pattern_is_playable_in_any_metre(metre):
    tune = flowscore.compose(
        f"time {metre}\nbars 6\nstyle paper\nrange E4..E5\nchords C | Am7 | F/A | G7b9 | Dm9 | C"
    )
    for pattern in accompaniment_names():
        piece = flowscore.harmonize(tune, accompany=f"piano {pattern}")
        right, left = map(strokes, piece.parts)
        for hand in (right, left):
            assert all(max(keys(notes)) - min(keys(notes)) <= 12 for notes in hand)
            assert all(old[0].end <= new[0].offset for old, new in pairwise(hand))
            assert hand[-1][0].end == piece.bars[-1].end
            for note in (note for notes in hand for note in notes):
                assert note.pitch.pitch_class in harmony_at(piece, note.offset).members
        for notes in left:
            above = [n for n in piece.parts[0].notes if n.offset <= notes[0].offset < n.end]
            assert max(keys(notes)) < min(keys(above), default=128)
        assert {each.offset for each in piece.harmony} <= {notes[0].offset for notes in left}


@pytest.mark.parametrize("tune", [OLD_HUNDREDTH, GREENSLEEVES, NEW_BRITAIN])
def test_the_right_hand_moves_little_under_the_melody_and_ends_on_a_held_root(tune):
    piece = flowscore.compose(f"{tune}accompany piano chorale")
    right, left = map(strokes, piece.parts)
    for notes in right:
        melody = [note for note in piece.notes if note.offset <= notes[0].offset < note.end]
        assert max(keys(notes)) <= min(keys(melody), default=128)
    assert all(abs(max(keys(old)) - max(keys(new))) <= 5 for old, new in pairwise(right))
    assert {note.pitch.pitch_class for note in left[-1]} == {piece.key.tonic}
    assert right[-1][0].offset == piece.notes[-1].offset


def test_it_plays_above_a_bass_melody():
    piece = flowscore.harmonize("C3:2 E3 | D3:2 G2 | C3:1", accompany="piano")
    assert min(keys(piece.parts[0].notes)) > max(keys(piece.notes))


def test_a_waltz_alternates_its_bass_and_rests_for_no_chord():
    piece = flowscore.compose(
        "time 3/4\nbars 4\nmelody G4:2. | G4 | G4 | G4\nchords C | C | N.C. | C\naccompany piano"
    )
    right, left = map(strokes, piece.parts)
    assert [notes[0].offset for notes in right] == [1, 2, 4, 5, 9]
    assert [notes[0].pitch.letter for notes in left] == ["C", "G", "C"]


def test_bare_symbols_are_voiced_for_playing():
    bare = flowscore.compose("bars 2\nmelody E5:1 | D5:1")
    assert with_sounding_chords(bare) is bare
    right, left = with_sounding_chords(
        flowscore.compose("bars 2\nmelody E5:1 | D5:1\nchords C | G/B")
    ).parts
    assert [notes[0].pitch.letter for notes in strokes(left)] == ["C", "B"]
    assert {note.pitch.letter for note in strokes(right)[1]} == set("GBD")
