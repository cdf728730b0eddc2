import pytest

from flowscore.musescore.chord_names import ChordNaming
from flowscore.music.chord import KINDS, Chord
from flowscore.music.pitch import PitchClass

ENGLISH, GERMAN, FULL_GERMAN, SOLFEGE, FRENCH = range(5)
SHOWN = {
    ChordNaming(ENGLISH): "B=B Bb7=Bb7 a=A Do=Ddim Ct7=Cmaj7 B0=Bm7b5 (G7/B)=G7/B C6/9=C6/9 Fx=F##",
    ChordNaming(ENGLISH, True): "a=Am a7=Am7 am=Am bb=Bbm A=A f#o=F#dim e/g=Em/G asus=Asus4",
    ChordNaming(GERMAN): "B=Bb Bb=Bb H7=B7 Hm=Bm G/H=G/B C7/B=C7/Bb F#m=F#m Hbb=Bbb",
    ChordNaming(FULL_GERMAN): "Es=Eb As7=Ab7 Asus4=Asus4 Essus2=Ebsus2 Des/As=Db/Ab Fism=F#m",
    ChordNaming(FULL_GERMAN, True): "fis=F#m es7=Ebm7 h=Bm b=Bbm D/fis=D/F#",
    ChordNaming(SOLFEGE): "Do=C Sol7=G7 Sib=Bb Fa#m=F#m Mim=Em Fadim=Fdim DO/SOL=C/G Doo=Cdim",
    ChordNaming(FRENCH, True): "Ré7=D7 ré=Dm Re=D La/do#=A/C# RÉ=D",
}


@pytest.mark.parametrize("naming", SHOWN)
def test_a_symbol_is_read_as_its_score_spells_it(naming):
    meant = dict(pair.split("=") for pair in SHOWN[naming].split())
    assert {text: naming.read(text).name for text in meant} == meant


@pytest.mark.parametrize(("spelling", "text"), [(ENGLISH, "N.C."), (ENGLISH, "H"), (SOLFEGE, "G7")])
def test_what_names_no_chord_is_none(spelling, text):
    assert ChordNaming(spelling).read(text) is None


@pytest.mark.parametrize("naming", SHOWN)
def test_what_is_written_is_read_back_on_any_staff(naming):
    roots = [PitchClass.from_fifths(fifths) for fifths in range(-6, 9)]
    for shift, kind in enumerate(KINDS):
        for root, bass in zip(roots, [None, *roots], strict=False):
            chord = Chord(root, kind, bass)
            assert naming.read(naming.write(chord, shift % 4), shift % 4) == chord
