from dataclasses import replace

import pytest

import flowscore
from benchmarks.judges.part_writing import FAULTS, check_setting
from flowscore.music.lyrics import MELISMA
from flowscore.music.pitch import Interval
from tests.support.tunes import DRUNKEN_SAILOR, GREENSLEEVES, NEW_BRITAIN, OLD_HUNDREDTH

SPECS = (
    *(OLD_HUNDREDTH, GREENSLEEVES, NEW_BRITAIN, DRUNKEN_SAILOR),
    "key Eb major\nsyllables 8.6.8.6",
    "key B minor\ntime 3/4\nbars 8\nform A A B A",
    "key F major\ntime 7/8\nbars 4",
    "bars 2\nmelody C4:4 B3 A3 G3 | A3 B3 C4:2",
    "bars 4\nmelody E4:2 F4 | G4 A4 | G4 F4 | E4:1\nchords C Dm | Em F | C/G G7 | C",
)


@pytest.mark.parametrize("text", SPECS, ids=range(len(SPECS)))
def test_music21_finds_no_fault(text):
    piece = flowscore.compose(f"{text}\naccompany choir")
    counts = check_setting(piece)
    assert [(voice.name, voice.staff) for voice in piece.parts] == [
        ("Alto", 0),
        ("Tenor", 1),
        ("Bass", 1),
    ]
    assert counts["chords"] >= len(piece.notes)
    assert [fault for fault in FAULTS if counts[fault]] == []
    assert counts["sevenths resolved"] == counts["sevenths"]
    assert not piece.notices


def test_the_checker_sees_a_bass_that_doubles_the_melody():
    piece = flowscore.compose(f"{OLD_HUNDREDTH}accompany choir")
    doubled = tuple(replace(n, pitch=n.pitch.transposed(Interval(-14, -24))) for n in piece.notes)
    counts = check_setting(
        replace(piece, parts=(*piece.parts[:2], replace(piece.parts[2], notes=doubled)))
    )
    assert counts["parallel octaves"] > 20
    assert counts["out of range"]


def test_leading_notes_rise_and_the_last_chord_stands_on_its_root():
    piece = flowscore.compose(f"{OLD_HUNDREDTH}accompany choir")
    counts = check_setting(piece)
    assert counts["leading notes resolved"] == counts["leading notes"] > 3
    assert [note.pitch.letter for note in piece.parts[2].notes[-2:]] == ["D", "G"]


def test_every_voice_sings_every_syllable_and_rests_with_the_melody():
    piece = flowscore.compose(
        'lyrics "The river runs down to the mill" | "And home"\naccompany choir'
    )
    syllables = {note.offset for note in piece.notes if note.lyric != MELISMA}
    for voice in piece.parts:
        assert syllables <= {note.offset for note in voice.notes}
        assert sum(n.duration for n in voice.notes) == sum(n.duration for n in piece.notes)


def test_parallels_that_the_users_basses_force_are_reported():
    piece = flowscore.compose(
        "bars 3\nmelody E4:1 | F#4:1 | G4:1\nchords C/E | D/F# | G\naccompany choir"
    )
    assert "parallel fifths or octaves in bar" in piece.notices[0]


def test_a_melody_below_the_alto_is_refused_with_its_bar():
    with pytest.raises(flowscore.InputError, match=r"(?s)down to E3 in bar 2.*an octave"):
        flowscore.harmonize("C4:1 | E3:1", accompany="choir")
