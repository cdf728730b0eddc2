import pytest

import flowscore
from flowscore.music.folding import fold
from tests.support.tunes import DRUNKEN_SAILOR, GREENSLEEVES, NEW_BRITAIN, OLD_HUNDREDTH


def harmonized(text, **options):
    return flowscore.harmonize(flowscore.parse_spec(text), **options)


def names(piece):
    return [harmony.chord.name for harmony in piece.harmony]


def chord_in(piece, bar):
    start = next(each.offset for each in piece.bars if each.number == bar)
    return [each for each in piece.harmony if each.offset <= start][-1].chord.name


def test_a_folk_tune_gets_plain_chords_and_a_perfect_cadence():
    piece = harmonized(NEW_BRITAIN)
    assert set(names(piece)) <= {"G", "C", "D", "D7", "Em", "Am"}
    assert [chord_in(piece, bar) for bar in (1, 3, 4)] == ["G", "C", "G"]
    assert names(piece)[-2:] in (["D", "G"], ["D7", "G"])
    assert piece.harmony[0].offset == 1, "the upbeat has no chord"


def test_song_is_richer_than_folk():
    def kinds(style):
        pieces = (harmonized(f"{tune}style {style}") for tune in (OLD_HUNDREDTH, NEW_BRITAIN))
        return {harmony.chord.kind for piece in pieces for harmony in piece.harmony}

    assert kinds("folk") <= {"major", "minor", "dominant"}
    assert kinds("song") - kinds("folk")


def test_a_modal_tune_keeps_to_its_scale():
    piece = harmonized(DRUNKEN_SAILOR)
    assert [chord_in(piece, bar) for bar in (1, 3, 5, 8)] == ["Dm", "C", "Dm", "Dm"]
    assert all(set(each.members) <= set(piece.key.scale) for each in piece.harmony)


def test_chords_are_spelled_in_the_key():
    sharp = harmonized("key C# minor\nbars 3\nmelody C#4:2 E4 | D#4:2 B#3 | C#4:1")
    flat = harmonized("key Gb major\nbars 4\nmelody Gb4:2 Bb4 | Cb5:2 Eb5 | Ab4:2 F4 | Gb4:1")
    assert [each.chord.root.name for each in sharp.harmony] == ["C#", "G#", "C#"]
    assert {each.chord.root for each in flat.harmony} <= set(flat.key.scale)


def test_takes_differ_in_their_chords_alone_and_come_again():
    takes = [harmonized(GREENSLEEVES, take=take) for take in range(1, 6)]
    assert len({take.harmony for take in takes}) >= 4
    assert takes[0].harmony not in [take.harmony for take in takes[1:]]
    assert len({tuple(note.pitch for note in take.notes) for take in takes}) == 1
    assert {names(take)[-1] for take in takes} == {"Am"}
    assert harmonized(GREENSLEEVES, take=3).harmony == takes[2].harmony


def test_every_chosen_chord_has_its_reason():
    piece = harmonized(NEW_BRITAIN)
    assert all("likely" in harmony.reason for harmony in piece.harmony)
    assert piece.harmony[-1].reason.startswith("I: holds the melody's G; perfect cadence")


def test_one_section_keeps_its_chords_while_another_has_them_chosen():
    piece = flowscore.compose(
        "key C major\nsection a\nbars 2\nmelody C4:1 | E4:1\nchords F#7 | Bb\n"
        "section b\nbars 2\nmelody D4:2 B3 | C4:1\nchords auto"
    )
    assert names(piece)[:2] == ["F#7", "Bb"]
    assert all(bool(each.reason) == (each.offset >= 8) for each in piece.harmony)
    assert names(piece)[-1] == "C"


def test_chords_chosen_only_to_accompany_are_not_printed():
    silent = flowscore.compose(f"{NEW_BRITAIN}accompany piano")
    shown = flowscore.compose(f"{NEW_BRITAIN}accompany piano\nchords auto")
    assert names(silent) == names(shown)
    assert {each.printed for each in silent.harmony} == {False}
    assert {each.printed for each in shown.harmony} == {True}


@pytest.mark.parametrize("accompany", ["piano", "choir"])
@pytest.mark.parametrize("start", ["time 3/4", "time 6/8\npickup 8", "time 4/4\npickup 4"])
def test_repeated_sections_fold_with_their_chords_and_parts(accompany, start):
    text = f"key D major\n{start}\nbars 16\nform A A B B\nrepeats\nrange D4..E5\n"
    bare = fold(flowscore.compose(text))
    full = fold(flowscore.compose(f"{text}chords auto\naccompany {accompany}"))
    signs = [(bar.offset, bar.signs) for bar in bare.piece.bars]
    assert sum(own.opens for _, own in signs) == 2
    assert [(bar.offset, bar.signs) for bar in full.piece.bars] == signs
