from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flowscore.music.folding import fold
from flowscore.music.metre import Metre
from tests.support.melodies import in_sections, sung, symbols, voice_of

TWO = {"metre": Metre(2, 4)}
A, ANSWER, THIRD, B = "C4 D4 E4 F4 G4:2", "C4 D4 E4 F4 C4:2", "C4 D4 E4 F4 E4:2", "A4:2 B4:2"


def drawn(piece):
    printed, words = fold(piece), []
    for bar in printed.piece.bars:
        signs = bar.signs
        words += ["|:"] * signs.opens + [
            f"[{','.join(map(str, signs.ending))}"
        ] * signs.starts_ending
        notes = [n for n in printed.piece.notes if bar.offset <= n.offset < bar.end]
        words.append("".join(note.pitch.letter for note in notes) or "-")
        words += [":|" + f"x{signs.times}" * (signs.times > 2)] * signs.closes
    return " ".join(words)


def heard(piece, bars):
    """Each note with its time and the chord over it, as a player goes through the bars."""
    now, chord, found = 0, None, []
    for bar in bars:
        for item in sorted((*piece.harmony, *piece.notes), key=lambda item: item.offset):
            if bar.offset <= item.offset < bar.end and hasattr(item, "chord"):
                chord = item.chord
            elif bar.offset <= item.offset < bar.end:
                found.append((now + item.offset - bar.offset, item.duration, item.pitch, chord))
        now += bar.length
    return found, now


def in_playing_order(printed):
    bars, index, start, turn = printed.piece.bars, 0, 0, 1
    while index < len(bars):
        signs = bars[index].signs
        if signs.opens and start != index:
            start, turn = index, 1
        if not signs.ending or turn in signs.ending:
            yield bars[index]
            if signs.closes and turn < signs.times:
                index, turn = start - 1, turn + 1
        index += 1


@pytest.mark.parametrize(
    ("form", "passes", "expected"),
    [
        ("A A B B", (A, A, B, B), "|: CD EF G :| |: A B :|"),
        ("A A A B", (A, A, A, B), "|: CD EF G :|x3 A B"),
        ("A A' B A", (A, ANSWER, B, A), "|: CD EF [1 G :| [2 C A B CD EF G"),
        ("A A A'", (A, A, ANSWER), "|: CD EF [1,2 G :|x3 [3 C"),
        ("A A' A''", (A, ANSWER, THIRD), "|: CD EF [1 G :|x3 [2 C :|x3 [3 E"),
        ("A A A' A'", (A, A, ANSWER, ANSWER), "|: CD EF G :| |: CD EF C :|"),
        ("A A", (A, B), "CD EF G A B"),
        ("A B", (A, A), "CD EF G CD EF G"),
        ("A A'", ("C4:2 D4:2 E4:3 F4", "C4:2 D4:2 E4:3 G4"), "|: C D [1 E F :| [2 E G"),
    ],
)
def test_forms_fold_as_an_engraver_would_print_them(form, passes, expected):
    assert drawn(in_sections(form, *passes, **TWO)) == expected


def test_nothing_folds_unless_asked():
    piece = in_sections("A A", A, A, repeats=False, **TWO)
    assert fold(piece).piece is piece


def test_an_upbeat_goes_inside_the_repeat_and_divides_its_bar():
    a, b = "G3 C4 D4 E4", "F4 A4 B4 C5"
    piece = in_sections("A A B B", a, a, b, b, pickup=1, **TWO)
    assert drawn(piece) == "|: G CD E :| |: F AB C :|"
    printed = fold(piece)
    assert [bar.number for bar in printed.piece.bars] == [0, 1, 2, 2, 3, 4]
    assert [(s.name, s.offset, s.duration) for s in printed.piece.sections] == [
        ("A", 0, 4),
        ("B", 4, 4),
    ]
    assert list(printed.places) == [0, 1, 2, 3] * 2 + [4, 5, 6, 7] * 2
    assert printed.origins == [0, 1, 2, 3, 8, 9, 10, 11]


def test_upbeats_that_differ_go_before_the_repeat_and_into_the_first_ending():
    piece = in_sections("A A", "G3 C4 D4 E4:2 F4", "A3 C4 D4 E4:2 F4", pickup=1, **TWO)
    assert drawn(piece) == "G |: CD E [1 FA :| [2 F"


def test_another_chord_or_another_bass_makes_an_ending():
    piece = in_sections("A A", A, A, **TWO)
    endings = "|: CD EF [1 G :| [2 G"
    assert drawn(replace(piece, harmony=symbols("0:C 4:G 6:C 10:Em"))) == endings
    bass = voice_of("Bass", "C3:4 G2:2 C3:4 E3:2", 1)
    assert drawn(replace(piece, parts=(bass,))) == endings


def test_different_words_become_verses_and_the_same_words_stay_one():
    def lines(piece):
        notes = fold(piece).piece.notes
        return [[syllable and syllable.text for syllable in n.lyric.verses] for n in notes]

    piece = in_sections("A A'", "C4 D4 E4:2", "C4 D4 C4:2", **TWO)
    assert lines(sung(piece, "a b c a b d")) == [["a"], ["b"], ["c"], ["d"]]
    assert lines(sung(piece, "a b c x _ z")) == [["a", "x"], ["b", None], ["c", None], [None, "z"]]


@settings(max_examples=150)
@given(
    st.lists(
        st.tuples(
            st.sampled_from("AAB"),
            st.sampled_from(["G3", "G3", "A3", "r"]),
            st.sampled_from(["E4:2 F4", "E4:2 F4", "E4:2 G4", "E4:3", "E4 r:2"]),
            st.sampled_from(["", "1:C", "1:C", "0:G 1:C", "1:C 5:G"]),
        ),
        min_size=2,
        max_size=6,
    )
)
def test_the_print_plays_back_as_the_piece(sections):
    form = " ".join(name for name, *_ in sections)
    passes = [f"{upbeat} C4 D4 {close}" for _, upbeat, close, _ in sections]
    harmony = tuple(
        replace(symbol, offset=symbol.offset + 6 * index)
        for index, (*_, chords) in enumerate(sections)
        for symbol in symbols(chords)
    )
    piece = in_sections(form, *passes, pickup=1, harmony=harmony, **TWO)
    printed = fold(piece)
    assert heard(printed.piece, in_playing_order(printed)) == heard(piece, piece.bars)
    assert [printed.piece.notes[at].pitch for at in printed.places] == [
        n.pitch for n in piece.notes
    ]
