from fractions import Fraction

import pytest

from flowscore.errors import InputError
from tests.support.spec_text import drafted

MILL = 'lyrics "The river runs down to the mill" | "And carries me home again"'
STAR = 'lyrics "Twinkle twinkle little star" | "How I wonder what you are"'


def sung(line, verse=0):
    syllables = (lyric.verses[verse] for lyric in line.lyrics)
    return "".join(each.text + " " * (not each.hyphen) for each in syllables if each).strip()


@pytest.mark.parametrize(
    ("typed", "lines"),
    [
        (r'"Say "go" #(now) 100%" | "a \"b\" c\\d"  # so', ['Say "go" #(now) 100%', r'a "b" c\d']),
        ('"one" |  # first; ; % and;   "two"; key G', ["one", "two"]),
        ("“It’s ‘here’” | 'and there'", ["It’s ‘here’", "and there"]),
    ],
)
def test_words_are_kept_as_typed(typed, lines):
    assert [sung(line) for line in drafted(f"lyrics {typed}").lines] == lines


def test_verses_stand_under_the_same_notes_at_each_appearance_of_their_section():
    draft = drafted(
        f'form verse chorus verse; section verse; lyrics 2 "The water is cold in the moon"; {MILL};'
        ' section chorus; lyrics "Home again"'
    )
    verse, chorus, again = draft.sections
    assert sung(verse.lines[0], 1) == "The water is cold in the moon"
    assert (again.lines, draft.lines) == (verse.lines, ())
    assert [sung(line) for line in chorus.lines] == ["Home again"]


@pytest.mark.parametrize(
    ("text", "counts"),
    [
        ("form A A B A", [[8], [6], [7], [5]]),
        ("form A B", [[8, 6], [7, 5]]),
        ("form A A B B; repeats", [[8, 6], [8, 6], [7, 5], [7, 5]]),
        ("section verse; section chorus; syllables 4.4", [[8, 6, 7, 5], [4, 4]]),
    ],
)
def test_the_pieces_lines_are_dealt_to_its_sections(text, counts):
    sections = drafted(f"syllables 8.6.7.5; {text}").sections
    assert [[len(line.lyrics) for line in each.lines] for each in sections] == counts


@pytest.mark.parametrize(
    ("text", "bars"),
    [
        ("syllables 8.6.8.6", 8),
        ("syllables 8.6.8.6; time 3/4", 16),
        ("syllables 8.6.8.6; time 6/8", 8),
        ("syllables 8.6.8.6; density sparse", 16),
        ("syllables 10.10.10.10", 16),
        ("syllables 6.6.6.16", 10),
        ("syllables 8.6.8.6; bars 12", 12),
        ("syllables 8.6.8.6; form A A'", 8),
        (f"{STAR}; durations 2", 8),
        (f"{STAR}; rhythm 4 4 4 4 | 4 4 2", 4),
        (f"{STAR}; rhythm 1", 16),
        (f"{STAR}; chords C | F | C | G | C | C", 6),
        ('lyrics "Mary had a little lamb"; melody E4:2 D4 | C4 D4 | E4:4 E4 E4:2', 3),
    ],
)
def test_the_words_set_the_length(text, bars):
    assert drafted(text).bars[-1].number == bars


@pytest.mark.parametrize(
    ("text", "upbeat"),
    [
        (MILL, "1"),
        (f"{MILL}; time 6/8", "1/2"),
        (f"{MILL}; pickup 8", "1/2"),
        (f"{MILL}; pickup none", ""),
        (f"{MILL}; durations 2", "2"),
        (f"{MILL}; melody G4:8 | C5:1", "1/2"),
        (f"{MILL}; melody C5:1", ""),
        (f"section verse; {MILL}", "1"),
        (f"section intro; section verse; {MILL}", ""),
        (STAR, ""),
        ("syllables 8.6.8.6", "1"),
        ("syllables 8.7.8.7 trochaic", ""),
        ("syllables 12.9.12.9 anapaestic; time 3/4", "1/2 1/2"),
    ],
)
def test_a_line_that_opens_unstressed_gets_an_upbeat(text, upbeat):
    draft = drafted(text)
    first = draft.bars[0]
    notes = [slot.duration for slot in draft.slots if first.lead and slot.offset < first.end]
    assert notes == list(map(Fraction, upbeat.split()))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"{STAR}; bars 1", "line 2 has 7 syllables, but there is room for 0"),
        (f"{STAR}; bars 3; rhythm 4", "line 2 has 7 syllables, but there is room for 5"),
        (f"{STAR}; bars 2; durations 2", "line 1 has 7 syllables, but there is room for 4"),
        ("syllables 20; bars 1; pickup none", "line 1 has 20 syllables, but there is room for 16"),
        (f"section A; section B; bars 1; {STAR}", "line 2 has 7 syllables"),
        (f"{STAR}; tones 12", "14 syllables, but there are only 12 tones"),
        ("syllables 8.6.8.6; form A B C", "4 lines cannot be shared evenly by 3 sections"),
    ],
)
def test_words_that_cannot_fit_are_refused_with_both_counts(text, words):
    with pytest.raises(InputError, match=words) as caught:
        drafted(text)
    assert caught.value.place.line
