from dataclasses import replace
from fractions import Fraction
from itertools import groupby, pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flowscore.music.draft import Slot
from flowscore.music.instrument import Instrument
from flowscore.music.metre import Metre
from flowscore.music.piece import Tuplet
from flowscore.music.pitch import Interval
from flowscore.notation.rhythm import notate
from flowscore.notation.transposition import clef_for
from tests.support.melodies import bars_of, melody_of

OPENS, CLOSES = {"begin": "["}, {"end": "]"}


def written(time, lengths, pickup=0, tuplets=(), beams=False):
    """`lengths` are in quarter notes, with r before a rest; the result is in .flow's notation."""
    words = (f"r:{word[1:]}" if word[0] == "r" else f"C4:{word}" for word in lengths.split())
    melody = melody_of(" ".join(words), Metre(*map(int, time.split("/"))), pickup)

    def word(each):
        if each.whole_bar_rest:
            return "R"
        beam = each.beams[0] if beams and each.beams else ""
        value = f"{'r' * (each.note is None)}{4 / each.value}{'.' * each.dots}{'~' * each.tied_to}"
        return OPENS.get(beam, "") + value + CLOSES.get(beam, "")

    def bar(row):
        for tuplet, run in groupby(row, lambda each: each.tuplet):
            text = " ".join(map(word, run))
            yield f"{tuplet.actual}:{tuplet.normal}({text})" if tuplet else text

    return " | ".join(" ".join(bar(row)) for row in notate(melody.bars, melody.notes, tuplets))


@pytest.mark.parametrize(
    ("time", "lengths", "expected"),
    [
        ("4/4", "1 2 1", "4 2 4"),
        ("4/4", "1/2 1 1/2 1/4 1/2 1/4 1", "8 4 8 16 8 16 4"),
        ("4/4", "3 1 1 3", "2. 4 | 4 2."),
        ("4/4", "3/2 3/2 1", "4. 8~ 4 4"),
        ("4/4", "1/2 1 1 1 1/2", "8 4 8~ 8 4 8"),
        ("4/4", "1 3/2 1/2 1", "4 4~ 8 8 4"),
        ("4/4", "7/2 1/2 1/2 7/2", "2.. 8 | 8 4.~ 2"),
        ("4/4", "3/4 3/4 1/2 1/2 3/2", "8. 16~ 8 8 8 4."),
        ("4/4", "3 6 3", "2. 4~ | 1~ | 4 2."),
        ("2/2", "1 2 1 3 1", "4 2 4 | 2. 4"),
        ("3/4", "1 2 2 1 3", "4 2 | 2 4 | 2."),
        ("3/4", "3/2 3/2", "4. 8~ 4"),
        ("3/4", "1 3/2 1/2 5/2 1/2 1/2 5/2", "4 4. 8 | 2~ 8 8 | 8 8~ 2"),
        ("3/4", "1/2 1 1 1/2", "8 4 4 8"),
        ("6/8", "1 1 1", "4 8~ 8 4"),
        ("6/8", "2 1 3", "4.~ 8 4 | 2."),
        ("6/8", "3/4 1/4 1/2 1/2 1", "8. 16 8 8 4"),
        ("6/4", "4 2", "2.~ 4 2"),
        ("9/8", "9/2 3/2 3", "2.~ 4. | 4. 2."),
        ("12/8", "6 3/2 3 3/2", "1. | 4. 2. 4."),
        ("5/4", "5 2 2 1", "2.~ 2 | 2 4~ 4 4"),
        ("7/8", "7/2 3/2 1 1", "2~ 4. | 4~ 8 8~ 8 4"),
        ("4/2", "8", "1/2"),
    ],
)
def test_ties_show_the_metre(time, lengths, expected):
    assert written(time, lengths) == expected


@pytest.mark.parametrize(
    ("time", "lengths", "expected"),
    [
        ("4/4", "1 r2 1", "4 r4 r4 4"),
        ("4/4", "1 r3 r3 1", "4 r4 r2 | r2 r4 4"),
        ("4/4", "1/2 r1 1/2 r3/2 1/2", "8 r8 r8 8 r4 r8 8"),
        ("4/4", "r3/4 1/4 1/4 r3/4 2", "r8. 16 16 r16 r8 2"),
        ("3/4", "r2 1 1 r2 r3", "r4 r4 4 | 4 r4 r4 | R"),
        ("6/8", "r1 1/2 1/2 r1 r3/2 3/2", "r4 8 8 r8 r8 | r4. 4."),
        ("5/4", "r5 r3 2", "R | r2. 2"),
    ],
)
def test_rests_follow_convention(time, lengths, expected):
    assert written(time, lengths) == expected


def test_a_pickup_is_the_end_of_a_bar():
    assert written("4/4", "5/2 4", pickup="5/2") == "8~ 2 | 1"
    assert written("6/8", "1/2 1/2 1/2 1/2 3", pickup=2, beams=True) == "8 [8 8 8] | 2."
    assert written("3/4", "r1 3", pickup=1) == "r4 | 2."


@pytest.mark.parametrize(
    ("time", "lengths", "expected"),
    [
        ("2/4", "1/3 1/3 1/3 2/3 1/3", "3:2(8 8 8) 3:2(4 8)"),
        ("3/4", "1 2/3 2/3 2/3", "4 3:2(4 4 4)"),
        ("4/4", "7/3 1/3 r1/3 1", "2~ 3:2(8 8 r8) 4"),
        ("4/4", "2/3 10/3", "3:2(4 8~) 2."),
        ("2/4", "1/5 1/5 1/5 2/5 1", "5:4(16 16 16 8) 4"),
        ("6/8", "3/10 3/10 3/10 3/10 3/10 3/2", "5:3(8 8 8 8 8) 4."),
        ("3/8", "1/6 1/6 1/6 1", "3:2(16 16 16) 4"),
    ],
)
def test_tuplets_are_found_from_durations(time, lengths, expected):
    assert written(time, lengths) == expected


def test_stated_tuplets_stand():
    duplet = Tuplet(Fraction(0), Fraction(3, 2), 2, 3)
    assert written("6/8", "3/4 3/4 3/2", tuplets=[duplet]) == "2:3(8 8) 4."
    triplet = Tuplet(Fraction(0), Fraction(1))
    assert written("2/4", "1/2 1/6 1/3 1", tuplets=[triplet]) == "3:2(8. 16 8) 4"


def test_a_stated_tuplet_that_no_longer_fits_is_dropped():
    assert written("2/4", "1 1", tuplets=[Tuplet(Fraction(0), Fraction(1))]) == "4 4"


@pytest.mark.parametrize(
    ("time", "lengths", "expected"),
    [
        ("4/4", "1/2 " * 8, "[8 8 8 8] [8 8 8 8]"),
        ("4/4", "1/2 1/4 1/4 1/2 1/2 r1/2 1/2 1/2 1/2", "[8 16 16] [8 8] r8 8 [8 8]"),
        ("3/4", "1/2 " * 6, "[8 8 8 8 8 8]"),
        ("3/4", "3/2 1/2 1/2 1/2", "4. 8 [8 8]"),
        ("3/8", "1/2 " * 3, "[8 8 8]"),
        ("6/8", "1/2 " * 6, "[8 8 8] [8 8 8]"),
        ("7/8", "1/2 " * 7, "[8 8] [8 8] [8 8 8]"),
        ("2/2", "1/2 " * 8, "[8 8 8 8] [8 8 8 8]"),
        ("2/2", "1/3 " * 6 + "2", "3:2([8 8 8]) 3:2([8 8 8]) 2"),
        ("2/2", "1/4 " * 8 + "2", "[16 16 16 16] [16 16 16 16] 2"),
        ("2/4", "1/3 " * 6, "3:2([8 8 8]) 3:2([8 8 8])"),
    ],
)
def test_beams_show_the_beats(time, lengths, expected):
    assert written(time, lengths, beams=True) == expected


def test_a_lone_beam_points_at_its_pair():
    melody = melody_of("C4:3/4 C4:1/4 C4:1/2 C4:1/4 C4:3/4 C4:1/2", Metre(6, 8))
    (row,) = notate(melody.bars, melody.notes)
    assert row[1].beams == ("continue", "backward hook")
    assert row[3].beams == ("begin", "forward hook")


def test_a_note_reaching_outside_the_bars_is_tied_there():
    ((head,),) = notate(bars_of(3)[1:2], [Slot(Fraction(3), Fraction(6))])
    assert (head.offset, head.duration, head.tied_from, head.tied_to) == (4, 4, True, True)


METRES = st.builds(Metre, st.integers(1, 15), st.sampled_from([1, 2, 4, 8, 16])) | st.sampled_from(
    [Metre(8, 8, (3, 3, 2)), Metre(9, 8, (4, 5))]
)
LENGTHS = st.builds(Fraction, st.integers(1, 12), st.sampled_from([1, 2, 2, 4, 4, 8, 3, 6, 5, 7]))


@settings(max_examples=200)
@given(METRES, LENGTHS, st.lists(st.tuples(LENGTHS, st.booleans()), max_size=10), LENGTHS)
def test_every_bar_adds_up_and_holds_its_notes(metre, pickup, events, last_bar):
    notes, now = [], Fraction(0)
    for length, sounds in events:
        notes += [Slot(now, length)] * sounds
        now += length
    bars = list(bars_of(int(now / metre.length) + 2, metre, pickup % metre.length))
    bars[-1] = replace(bars[-1], length=last_bar)
    rows = notate(bars, notes, [Tuplet(Fraction(1), Fraction(1))])

    for bar, row in zip(bars, rows, strict=True):
        assert (row[0].offset, row[-1].end) == (bar.offset, bar.end)
        assert all(before.end == after.offset for before, after in pairwise(row))
        for each in row:
            scale = Fraction(each.tuplet.normal, each.tuplet.actual) if each.tuplet else 1
            shown = each.value * (2 - Fraction(1, 2**each.dots)) * scale
            assert shown == each.duration or each.whole_bar_rest
        for tuplet, run in groupby(row, lambda each: each.tuplet):
            assert tuplet is None or sum(each.duration for each in run) == tuplet.length
        ends = [beam for each in row for beam in each.beams[:1] if beam != "continue"]
        assert ends == ["begin", "end"] * (len(ends) // 2)
    for index, note in enumerate(notes):
        heads = [each for row in rows for each in row if each.note == index]
        assert (heads[0].offset, heads[-1].end) == (note.offset, note.end)
        assert [head.tied_to for head in heads] == [True] * (len(heads) - 1) + [False]
        assert [head.tied_from for head in heads] == [False] + [True] * (len(heads) - 1)


def test_the_clef_suits_the_written_notes_unless_the_instrument_has_one():
    assert clef_for(melody_of("A3 C4 E4 G4")) == "treble"
    assert clef_for(melody_of("C3 E3 G3 C4")) == "bass"
    assert clef_for(melody_of("C3 G3", instrument=Instrument(written=Interval(7, 12)))) == "treble"
    assert clef_for(melody_of("C6", instrument=Instrument(clef="alto"))) == "alto"
