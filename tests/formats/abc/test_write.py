import re
from dataclasses import replace

import pytest

from benchmarks.judges.abc2midi import are_same, play, ticks_of
from flowscore.formats.abc.write import abc_omissions, to_abc
from flowscore.formats.reading import read_draft, read_tunes
from flowscore.music.instruments import named_instrument
from flowscore.music.metre import Metre
from flowscore.music.piece import Header
from tests.support.abc import saved
from tests.support.melodies import melody_of, symbols
from tests.support.outside import program
from tests.support.pieces import KINDS, exercises

PIECES = KINDS | {
    "tuplets": lambda: melody_of(
        "C4:1/5 D4:1/5 E4:1/5 F4:1/5 G4:1/5 A4:2/3 r:1/3 F#4:3 F4 F5:2/3 F#5:2/3 F#4:2/3",
        harmony=symbols("0:C 3:D7 7:G"),
    ),
    "seven": lambda: melody_of("Eb4:3/2 F4 G4 Ab4:3/4 G4:1/4 r Bb4:3/2", Metre(7, 8, (3, 2, 2))),
    **{
        name: lambda name=name: melody_of("D4 F#4 A3 G#4", instrument=named_instrument(name))
        for name in ("clarinet", "guitar", "cello", "tenor")
    },
}


@pytest.mark.parametrize("name", PIECES)
def test_abc2midi_plays_every_voice_as_composed(name):
    program("abc2midi")
    piece = PIECES[name]()
    text = re.sub(r"(?m)^(\[V:.\] )?(?=.*\|)(?!%)", r"\1[I:MIDI=chordattack 0]", to_abc(piece))
    heard, _, warnings = play(text)
    assert are_same(heard, ticks_of(note for voice in piece.voices for note in voice.notes))
    assert not warnings


@pytest.mark.parametrize("name", ["song", "hymn", "awkward_song", "tuplets", "clarinet", "guitar"])
def test_it_reads_back_with_its_words_and_chords(tmp_path, name):
    piece = PIECES[name]()
    draft = read_draft(saved(tmp_path, to_abc(piece)), 1)

    def content(notes, harmony):
        verses = [it.lyric.verses if it.lyric else () for it in notes]
        return (
            [(it.offset, it.duration, it.pitch) for it in notes],
            [[(it.text, it.hyphen) for it in own if it] for own in verses],
            [(it.offset, it.chord.members) for it in harmony if it.printed],
        )

    assert content(draft.slots, draft.harmony) == content(piece.notes, piece.harmony)


def test_sections_changes_and_chords_print_as_typed():
    text = to_abc(KINDS["song"]())
    for sign in ("T:The Mill", '"Andante, swing" 1/4=88', "P:chorus", "[M:3/4]", "[Q:1/4=132]"):
        assert sign in text
    assert '"F6/9"' in text and '"C7alt"' in text


def test_a_title_stays_text(tmp_path):
    title = "100% \\alpha &amp; co\nK:F"
    text = to_abc(replace(melody_of("B4:4"), header=Header(title)))
    draft = read_draft(saved(tmp_path, text))
    assert (draft.header.title, draft.slots[0].pitch.name) == (title.replace("\n", " "), "B4")


def test_a_sheet_is_a_book_of_numbered_tunes(tmp_path):
    takes = exercises(4, count=3)
    drafts = read_tunes(saved(tmp_path, to_abc(takes)))
    assert [it.header.title for it in drafts] == [f"{n}. Sight-reading" for n in (1, 2, 3)]
    assert [ticks_of(it.slots) for it in drafts] == [ticks_of(it.notes) for it in takes]


def test_cents_are_printed_and_their_loss_is_told():
    piece = melody_of("C4 E4-21c G4:2")
    assert '"^-21c"E' in to_abc(piece)
    assert ["cents" in notice for notice in abc_omissions(piece)] == [True]
    assert not list(abc_omissions(melody_of("C4:4")))
