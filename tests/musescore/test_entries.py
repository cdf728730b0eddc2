"""What is entered for each MuseScore, including those that cannot be run here."""

from fractions import Fraction
from itertools import pairwise

import pytest

from flowscore.composer.fill import fill
from flowscore.formats.musicxml.melody.changes import note_changes
from flowscore.formats.musicxml.melody.line import find_line
from flowscore.formats.musicxml.melody.openings import Opening, Stretch
from flowscore.formats.musicxml.score import parse_score
from flowscore.musescore.entries import Abilities, entries_of, marks_of, without_tuplets
from flowscore.musescore.snapshot import tick_of, time_of
from flowscore.music.draft import Draft, Gap, Slot
from flowscore.music.durations import value_and_dots
from flowscore.music.metre import Metre
from tests.support.melodies import bars_of
from tests.support.scores import solo

OLD, NEW = Abilities(tuplets=False, ties=False), Abilities(tuplets=True, ties=True)


def entries_for(lengths, can, metre=None, count=2):
    """The rhythm stands in for one that was composed; without one, it is."""
    bars = bars_of(count, metre)
    lengths = [Fraction(length) for length in lengths.split()]
    slots = tuple(Slot(sum(lengths[:at], Fraction(0)), each) for at, each in enumerate(lengths))
    gaps = () if slots else tuple(Gap(bar.offset, bar.length) for bar in bars)
    openings = {i: Opening((Stretch(Fraction(0), bar.length, ()),)) for i, bar in enumerate(bars)}
    draft = Draft(bars, slots, gaps)
    melody = fill(draft if can.tuplets else without_tuplets(draft, openings))
    line = find_line(parse_score(solo(*["r:4"] * count), "empty.musicxml"))
    return entries_of(note_changes(line, openings, melody), can)


def shown(entries):
    return " ".join(f"{'' if e.pitch else 'r'}{e.value}{'~' * e.tie}" for e in entries)


@pytest.mark.parametrize(
    ("lengths", "old", "new"),
    [
        ("3 2 3", "3 2 3", "3 1~ 1 3"),
        ("5/2 3/2 4", "2 r1/2 3/2 4", "2~ 1/2 3/2 4"),
        ("1/3 1/3 1/3 3 4", "1/2 1/2 3 4", "1/2 1/2 1/2 3 4"),
    ],
)
def test_ties_and_tuplets_are_entered_as_far_as_musescore_allows(lengths, old, new):
    assert shown(entries_for(lengths, OLD)) == old
    assert shown(entries_for(lengths, NEW)) == new


def test_a_tuplet_is_opened_once_and_a_tied_note_is_remembered_whole():
    entries = entries_for("1/3 1/3 1/3 4 3", NEW)
    opened = [entry.as_json()["tuplet"] for entry in entries if entry.opens]
    assert opened == [{"actual": 3, "normal": 2, "length": (1, 4)}]
    assert [mark[:2] for mark in marks_of(entries)][-2:] == [(480, 2400), (2400, 3840)]


@pytest.mark.parametrize("metre", [(4, 4), (3, 4), (6, 8), (9, 8), (5, 4), (7, 8), (3, 2)])
def test_an_old_musescore_gets_single_values_that_fill_every_bar(metre):
    entries = entries_for("", OLD, Metre(*metre), count=8)
    assert (entries[0].offset, entries[-1].end) == (0, 8 * Metre(*metre).length)
    assert all(entry.end == following.offset for entry, following in pairwise(entries))
    for entry in entries:
        assert entry.value == entry.end - entry.offset
        assert value_and_dots(entry.value)


@pytest.mark.parametrize("parts", [2, 3, 5, 6, 7, 9, 12, 32])
def test_rounded_ticks_go_back_to_exact_times(parts):
    times = [Fraction(step, parts) for step in range(2 * parts)]
    assert [time_of(tick_of(time)) for time in times] == times
