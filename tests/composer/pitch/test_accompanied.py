"""New notes against the notes that other parts sound."""

from dataclasses import replace
from fractions import Fraction

import flowscore
from flowscore.composer.fill import fill
from flowscore.music.piece import Note, Voice
from flowscore.music.pitch import Pitch
from tests.support.rhythms import drafted

GAPPED = (
    "key F major;melody F4:4 A4 C5 Bb4 | A4 F4 D4:2 | G4:4 Bb4 D5 C5 | ... | ... | A4:4 G4 F4:2"
)


def new_notes(*held):
    """In ten takes, under notes that are held through both empty bars."""
    parts = [Voice("", (Note(4, Fraction(12), Fraction(8), Pitch.parse(name)),)) for name in held]
    draft = replace(drafted(f"{GAPPED};bars 6"), parts=tuple(parts))
    return [n for take in range(10) for n in fill(replace(draft, take=take)).notes if not n.given]


def test_no_note_contradicts_an_accidental_in_the_piano():
    assert any(note.pitch.key_number % 12 == 2 for note in new_notes("Bb2", "F3"))
    assert not any(note.pitch.key_number % 12 == 2 for note in new_notes("Bb2", "F3", "Db4"))


def test_long_notes_keep_a_semitone_clear_of_the_piano():
    def long_a_naturals(notes):
        return sum(note.pitch.key_number % 12 == 9 and note.duration >= 1 for note in notes)

    assert long_a_naturals(new_notes("Bb2")) <= 1 < 5 < long_a_naturals(new_notes("F3"))


def test_a_flat_in_another_part_overrules_the_chord_guessed_for_its_bar(tmp_path):
    (score := tmp_path / "song.ly").write_text(
        r"""\score { << \new Staff \with {instrumentName="Voice"} \relative c' { \key f \major
        f4 a c4. bes8 | a4 f d2 | g4 bes d4. c8 | bes4 a g2 | R1*4 }
        \new PianoStaff \with {instrumentName="Piano"} <<
        \new Staff { \key f \major <a c' f'>2 q | <a d' f'> q | <bes d' g'> q | <bes c' e'> q |
        <a c' f'> <a c' es'> | <bes d' f'> <bes des' f'> | <a c' f'> <g bes e'> | <a c' f'>1 }
        \new Staff { \clef bass \key f \major f,4 c f c | d, a, d a, | g, d g d | c, g, c g, |
        f, c f c | bes,, f, bes, f, | c2 c, | f,1 } >> >> }"""
    )
    for take in range(1, 13):
        notes = flowscore.complete(score, take=take).melody.notes
        assert all(n.pitch.midi % 12 != 2 for n in notes if 22 <= n.offset < 24), take
