from flowscore.formats.musicxml.melody.draft import draft_of_musicxml
from flowscore.music.lyrics import MELISMA, Lyric, Syllable
from flowscore.music.repeats import early_endings
from tests.support.scores import backup, note, notes, part, score, solo


def read(xml):
    return draft_of_musicxml(xml, "song.musicxml")


def sung(written, *verses, number="{}"):
    lyrics = "".join(
        f'<lyric number="{number.format(verse)}">'
        f"<syllabic>{'begin' if text.endswith('-') else 'single'}</syllabic>"
        f"<text>{text.rstrip('-')}</text></lyric>"
        for verse, text in enumerate(verses, 1)
        if text
    )
    return note(written).replace("</note>", lyrics + "</note>")


def lyrics(*bars):
    return [slot.lyric for slot in read(solo(*bars)).slots]


def sounding(xml):
    return [
        (voice.staff, " ".join(f"{n.pitch.name}@{n.offset}:{n.duration}" for n in voice.notes))
        for voice in read(xml).parts
    ]


def test_every_verse_is_read_with_its_hyphens_and_melismas():
    last = sung("F4", "", "sea", number="part1verse{}")
    assert lyrics(sung("C4", "ri-", "by") + note("D4") + sung("E4", "ver", "the") + last) == [
        Lyric((Syllable("ri", hyphen=True), Syllable("by"))),
        MELISMA,
        Lyric((Syllable("ver"), Syllable("the"))),
        Lyric((None, Syllable("sea"))),
    ]


def test_notes_after_a_rest_or_long_after_the_words_have_none():
    assert lyrics(sung("C4", "la") + notes("D4 r E4"))[1:] == [MELISMA, None]
    assert lyrics(sung("C4", "la") + notes("D4 E4 F4"), "G4 A4 B4 C5")[1:] == [None] * 7


def test_a_syllable_on_a_tied_note_is_not_lost():
    (lyric,) = lyrics(sung("C4~:2", "day", "heav-") + sung("~C4:2", "", "en"))
    assert lyric == Lyric((Syllable("day"), Syllable("heaven")))


def test_other_voices_and_the_lower_notes_of_chords_sound_beside_the_melody():
    under = note("C4:4").replace("<voice>1", "<voice>2")
    assert sounding(solo(notes("E5+G4:2 D5:2") + backup(4) + under)) == [
        (0, "G4@0:2"),
        (0, "C4@0:4"),
    ]


def test_another_part_has_its_ties_joined_and_its_instrument():
    xml = score(part("E5:4", "D5:4", name="Flute"), part("C3:2 G3~:2", "~G3:4", name="Cello"))
    assert sounding(xml) == [(1, "C3@0:2 G3@2:6")]
    assert read(xml).parts[0].instrument.program == 42


def test_bars_under_any_ending_but_the_last_are_marked():
    def sign(number, kind, more=""):
        return f'<barline><ending number="{number}" type="{kind}"/>{more}</barline>'

    back = '<repeat direction="backward"/>'
    bars = (
        note("C4:4"),
        sign(1, "start") + note("D4:4"),
        note("E4:4") + sign(1, "stop", back),
        sign(2, "start") + note("F4:4") + sign(2, "discontinue"),
        note("G4:4") + f"<barline>{back}</barline>",
    )
    assert early_endings([bar.signs for bar in read(solo(*bars)).bars]) == {1, 2}
