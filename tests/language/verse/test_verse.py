import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flowscore.errors import InputError, Place
from flowscore.language.verse.lines import verse_lines
from flowscore.language.verse.metres import hymn_metre
from flowscore.language.verse.stress import with_stresses
from flowscore.music.lyrics import MELISMA, STRESSED, UNSTRESSED, UNSURE, Lyric, Syllable

MARKS = {STRESSED: "*", UNSURE: "", UNSTRESSED: "."}


def read(*verses, metre=()):
    return verse_lines([[(line, None) for line in verse.split("|")] for verse in verses], metre)


def spelt(lyrics, verse=0, marks=MARKS):
    row = (lyric.verses[verse] if lyric.verses else None for lyric in lyrics)
    texts = (marks.get(s.stress, "") + s.text + " -"[s.hyphen] if s else "_ " for s in row)
    return "".join(texts).strip()


def sung(*verses, verse=0, marks=MARKS, metre=()):
    return "|".join(spelt(line.lyrics, verse, marks) for line in read(*verses, metre=metre)[0])


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("The river runs to the mill", ".The *riv-.er runs .to .the mill"),
        ("Amazing, FORGOTTEN!", ".A-*maz-.ing, .FOR-*GOT-.TEN!"),
        ("running trembling hoped wanted", "*run-.ning *trem-.bling hoped *want-.ed"),
        ("o'er heav’n, whate'er 'twas", "o'er heav’n, what-*e'er 'twas"),
        ("blessèd belovèd wand'ring", "*bless-.èd .be-*lov-.èd *wan-.d'ring"),
        ("couldn't know'st cometh singin'", "*could-.n't know'st *com-.eth *sing-.in'"),
        ("wa-ter wa -- ter ever-lasting", "*wa-.ter *wa-.ter *ev-.er-*last-.ing"),
        ("*the *a-gain pre*sent", "*the *a-.gain .pre-*sent"),
        ("home—and gone ... “now”", "home— .and gone ... “now”"),
        ("sing _ low", "sing _ low"),
        ("Der Mond ist auf-ge-*gan-gen", "Der Mond ist auf-.ge-*gan-.gen"),
    ],
)
def test_words_are_split_and_stressed(typed, expected):
    assert sung(typed) == expected
    assert read(typed)[1] == []


def test_an_unknown_word_is_guessed_with_a_notice_at_its_place():
    line = 'lyrics "The frumious night"'
    lines, (notice,) = verse_lines([[("The frumious night", Place("x.flow", 3, 8, line, 20))]])
    assert spelt(lines[0].lyrics, marks={}) == "The fru-mi-ous night"
    assert "fru-mi-ous" in notice.message
    assert (notice.place.line, notice.place.column, notice.place.width) == (3, 13, 8)


def test_another_language_without_hyphens_gets_one_notice():
    assert sung("Во поле берёза стояла") == "Во по-ле бе-рё-за сто-я-ла"
    assert len(read("Во поле берёза стояла")[1]) == 1


def test_a_further_verse_fits_by_singing_words_shorter_or_longer():
    verses = ("The day is long and bright", "The glorious flower is here", "A fire burns the night")
    assert sung(*verses, verse=1, marks={}) == "The glo-rious flower is here"
    assert sung(*verses, verse=2, marks={}) == "A fi-re burns the night"
    assert read(*verses)[1] == []


def test_a_shorter_verse_holds_a_syllable():
    verses = ("And carries me home again", "And nobody knows it but me")
    assert sung(*verses, marks={}) == "And car-ries me home _ a-gain"
    assert "8 syllables, but 7 in verse 1" in read(*verses)[1][0].message


def test_a_later_verse_may_stop_before_the_refrain():
    first, refrain = read("one two|sing it", "red blue")[0]
    assert spelt(first.lyrics, verse=1, marks={}) == "red blue"
    assert [len(lyric.verses) for lyric in refrain.lyrics] == [1, 1]


@pytest.mark.parametrize(
    ("verses", "message"),
    [
        (("one two three four five six", "one two"), "2 syllables, but 6 in verse 1"),
        (("one two", "one two|three"), "verse 2 has 2 lines, but verse 1 has 1"),
        (("one| ... ",), "no words"),
        (("la " * 65,), "the limit is 64"),
    ],
)
def test_verses_that_cannot_be_set_are_refused(verses, message):
    with pytest.raises(InputError, match=message):
        read(*verses)


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.lists(st.sampled_from([*"\\\"#(){}%&<'’.,;—é́İßя1", " ", "river", "ev'ry", "ed", "the"])))
def test_every_character_prints_as_typed(pieces):
    typed = "la " + "".join(pieces[:25])
    (line,), _ = read(typed)
    assert "".join(lyric.first.text for lyric in line.lyrics).replace(" ", "") == typed.replace(
        " ", ""
    )


@pytest.mark.parametrize(
    ("text", "counts"),
    [
        *(
            (text, [8, 6, 8, 6])
            for text in ("8.6.8.6", "86.86.", "C.M.", "Common Meter", "8 6 8 6")
        ),
        *((text, [8] * 8) for text in ("LMD", "L.M. D", "8.8.8.8 doubled", "long metre double")),
        ("SM", [6, 6, 8, 6]),
        ("11.10.11.10 dactylic", [11, 10, 11, 10]),
        ("87.87 D trochaic", [8, 7] * 4),
    ],
)
def test_hymn_metres(text, counts):
    assert [len(line.lyrics) for line in hymn_metre(text)] == counts


def test_a_metre_is_iambic_unless_stated():
    assert spelt(hymn_metre("4")[0].lyrics) == ". * . *"
    assert spelt(hymn_metre("3 trochaic")[0].lyrics) == "* . *"


@pytest.mark.parametrize("text", ["", "8.6 lambic", "8.0.8", "trochaic", "8.1"])
def test_what_is_no_metre_is_refused(text):
    with pytest.raises(InputError, match="not a hymn metre"):
        hymn_metre(text)


def test_a_metre_settles_how_words_are_sung():
    assert sung("The flower is here", metre=hymn_metre("4"), marks={}) == "The flower is here"


def split(text):
    parts = text.replace("-", "- ").split()
    return [MELISMA if p == "_" else Lyric((Syllable(p.strip("-"), "-" in p),)) for p in parts]


def test_the_words_of_a_score_are_stressed_however_they_were_split():
    assert spelt(with_stresses(split("The ri-_ ver a-gain"))) == ".The *ri-_ .ver .a-*gain"
    assert spelt(with_stresses(split("Das sind die schön-sten"))) == "Das sind die schön-sten"
    assert with_stresses([None, MELISMA]) == [None, MELISMA]


def test_a_silent_ed_is_sung_only_to_fill_a_hymn_metre():
    walked = "I walked along the road"
    assert "walk-ed" not in sung(walked, "I went into the garden", marks={})
    assert "walk-ed" in sung(walked, metre=hymn_metre("7", None), marks={})
