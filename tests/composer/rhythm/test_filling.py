from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from statistics import mean

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flowscore.errors import ImpossibleError
from flowscore.music.draft import Draft, Gap, Slot
from flowscore.music.metre import Metre
from flowscore.music.piece import Bar
from tests.support.rhythms import METRES, bar_rhythms, drafted, rhythm_in, sketched

FORMS = ["A A", "A A'", "A A B A", "A A' B A'", "A B A' B'", "A A' A''"]


def takes(spec, count=12):
    draft = drafted(spec)
    return [sketched(draft, take).draft for take in range(count)]


def durations(draft):
    return [slot.duration for slot in draft.slots]


def assert_only_gaps_were_filled(before, after):
    assert not after.gaps
    assert [bar.end for bar in after.bars] == [bar.end for bar in before.bars]
    assert set(before.slots) <= set(after.slots)
    assert all(a.offset < a.end <= b.offset for a, b in pairwise(after.slots))
    for slot in set(after.slots) - set(before.slots):
        shared = (min(gap.end, slot.end) - max(gap.offset, slot.offset) for gap in before.gaps)
        assert sum(length for length in shared if length > 0) == slot.duration


@st.composite
def open_specs(draw):
    form = draw(st.sampled_from(["", "", *FORMS]))
    bars = draw(st.integers(1, 5)) * (len(form.split()) or draw(st.integers(1, 4)))
    lines = [
        f"time {draw(st.sampled_from(METRES))};bars {bars}",
        f"style {draw(st.sampled_from(['folk', 'hymn', 'song', 'paper']))}",
        f"density {draw(st.sampled_from(['sparse', 'medium', 'busy']))}",
        draw(st.sampled_from(["", "pickup 16", "pickup 8", "temperature 0", "temperature 9"])),
        form and f"form {form}",
    ]
    return ";".join(lines)


@settings(max_examples=100)
@given(open_specs(), st.integers(0, 99))
def test_any_spec_is_filled_with_a_note_in_every_bar_and_its_repeats_kept(spec, take):
    draft = drafted(spec)
    sketch = sketched(draft, take)
    assert_only_gaps_were_filled(draft, sketch.draft)
    for bar in draft.bars:
        assert any(s.offset < bar.end and bar.offset < s.end for s in sketch.draft.slots)
    for start, source, length in sketch.plan.repeats:
        assert rhythm_in(sketch.draft, start, length) == rhythm_in(sketch.draft, source, length)


@st.composite
def ragged_drafts(draw):
    """As scores come: changing metres, short bars, and notes, rests and gaps in any order."""
    bars, slots, gaps, now = [], [], [], Fraction(0)
    for number in range(draw(st.integers(1, 12))):
        metre = draw(st.sampled_from([Metre(), Metre(), Metre(3, 4), Metre(6, 8), Metre(5, 8)]))
        missing = draw(st.sampled_from([0, 0, 0, 0, 1, -1]))
        bar = Bar(
            number, now, metre.length - missing, metre, Fraction(missing > 0 and number % 2 == 0)
        )
        bars.append(bar)
        cuts = draw(st.sets(st.integers(1, int(2 * bar.length) - 1), max_size=3))
        for start, end in pairwise(
            [now, *(now + Fraction(cut, 2) for cut in sorted(cuts)), bar.end]
        ):
            kind = draw(st.sampled_from(["gap", "gap", "note", "tie", "rest"]))
            if kind == "gap":
                gaps.append(Gap(start, end - start))
            elif kind == "tie" and slots and slots[-1].end == start:
                slots[-1] = Slot(slots[-1].offset, end - slots[-1].offset)
            elif kind != "rest":
                slots.append(Slot(start, end - start))
        now = bar.end
    return Draft(
        tuple(bars), tuple(slots), tuple(gaps), style=draw(st.sampled_from(["folk", "song"]))
    )


@settings(max_examples=100)
@given(ragged_drafts(), st.integers(0, 99))
def test_ragged_scores_keep_all_that_was_given(draft, take):
    sketch = sketched(draft, take)
    phrases, composed = sketch.plan.phrases, sketch.draft
    assert all(a.start < a.end == b.start for a, b in pairwise(phrases))
    assert_only_gaps_were_filled(draft, composed)
    assert len(composed.slots) >= len(draft.slots) + bool(draft.gaps)


@pytest.mark.parametrize("metre", ["4/4", "3/4", "2/4", "6/8", "7/8", "3/2"])
@pytest.mark.parametrize("style", ["folk", "hymn", "song"])
def test_each_density_has_clearly_more_notes(metre, style):
    sparse, medium, busy = (
        mean(
            len(draft.slots) for draft in takes(f"bars 8;time {metre};style {style};density {d}", 5)
        )
        for d in ("sparse", "medium", "busy")
    )
    assert 1.2 * sparse < medium < busy / 1.2


@pytest.mark.parametrize("spec", ["time 4/4", "time 3/4;pickup 4", "time 6/8;pickup 8", "time 5/4"])
def test_phrases_end_on_longer_notes_and_the_last_on_a_strong_beat(spec):
    draft, lasts, others = drafted(f"bars 16;{spec}"), [], []
    for take in range(10):
        sketch = sketched(draft, take)
        is_last = sketch.facts.to_cadence == 0
        lasts += sketch.facts.span[is_last].tolist()
        others += sketch.facts.span[~is_last].tolist()
        assert sketch.facts.level[-1] <= 2
    assert mean(lasts) > 2 * mean(others)


def test_takes_differ_in_rhythm_unless_the_temperature_is_zero():
    assert len({tune.slots for tune in takes("bars 16", 20)}) == 20
    assert len({tune.slots for tune in takes("bars 16;temperature 0", 3)}) == 1


def test_each_style_has_the_rhythm_of_its_tunes():
    def share(spec, is_counted):
        return mean(is_counted(slot) for tune in takes(f"bars 16;{spec}") for slot in tune.slots)

    def is_syncopated(slot):
        return slot.offset % 1 + slot.duration > 1 and slot.offset % 1 > 0

    assert share("style song", is_syncopated) > 0.02 > share("style hymn", is_syncopated)
    assert share("style hymn", lambda slot: slot.duration == 1) > 0.5
    assert share("style jig", lambda slot: slot.duration == 0.5) > 0.75
    assert share("style reel", lambda slot: slot.duration <= 0.5) > 0.8


def test_rests_upbeats_ties_and_triplets_all_turn_up():
    sketches = [sketched(drafted("bars 16;style song"), take) for take in range(30)]
    slots = [slot for sketch in sketches for slot in sketch.draft.slots]
    assert any(sketch.facts.before_rest.any() for sketch in sketches)
    assert any(p.start < p.downbeat for sketch in sketches for p in sketch.plan.phrases)
    assert any(slot.offset % 4 + slot.duration > 4 for slot in slots)
    assert any(slot.duration.denominator == 3 for slot in slots)


@pytest.mark.parametrize("metre", ["4/4", "3/4", "6/8", "7/8"])
@pytest.mark.parametrize(
    ("values", "lengths"), [("2 4 8", {2, 1, 0.5}), ("4", {1}), ("16", {0.25})]
)
def test_durations_is_a_rule(metre, values, lengths):
    for tune in takes(f"bars 4;time {metre};durations {values}", 3):
        assert set(durations(tune)) <= lengths
        assert all(bar_rhythms(tune))
        assert sum(durations(tune)) > tune.bars[-1].end / 3


def test_a_form_carries_a_later_given_rhythm_back_with_its_tuplet():
    tune = takes("bars 4;form A A;melody ... | ... | C4:4 3(D4:8 E4:8 F4:8) G4:2", 1)[0]
    bars = bar_rhythms(tune)
    assert bars[:2] == bars[2:]
    assert [tuplet.offset for tuplet in tune.tuplets] == [1, 9]


PHRASE = ["C4:4. D4:8 E4:4 F4:4", "G4:4. G4:8 A4:4 G4:4", "F4:4 F4:8 F4:8 E4:4 D4:4", "C4:2. r4"]
OTHER = ["G4:2 A4:2", "B4:2 C5:2", "B4:2 A4:2", "G4:1"]


def test_a_gap_takes_the_rhythm_of_the_likest_phrase():
    hidden = [PHRASE[0], "...", "...", PHRASE[3]]
    spec = "bars 16;melody " + " | ".join([*PHRASE, *OTHER, *hidden, *OTHER])
    borrowed = [bar_rhythms(tune) for tune in takes(spec)]
    # Two takes in five borrow both bars whole; takes must also differ, so not all can. What shows
    # that it is borrowing is that the same rhythm never turns up where the phrase has another.
    assert sum(bars[9:11] == bars[1:3] for bars in borrowed) >= len(borrowed) / 3
    plain = [PHRASE[0], *OTHER[1:3], PHRASE[3]]
    control = "bars 16;melody " + " | ".join([*plain, *OTHER, *hidden, *OTHER])
    assert not any(bar_rhythms(tune)[9:11] == borrowed[0][1:3] for tune in takes(control))
    (likeliest,) = map(bar_rhythms, takes(f"{spec};temperature 0", 1))
    assert likeliest[9:11] == likeliest[1:3]
    busy = [bar_rhythms(tune) for tune in takes(f"{spec};density busy")]
    assert all(len(bars[9] + bars[10]) > len(bars[1] + bars[2]) + 2 for bars in busy)


def test_a_short_opening_sets_the_pace():
    slow, fast = (
        mean(len(tune.slots) for tune in takes(f"bars 8;melody {opening}"))
        for opening in ("C4:2 D4:2 | E4:2 D4:2", "C4:8 D4:8 E4:8 F4:8 " * 4)
    )
    assert slow < 22 < 42 < fast


@pytest.mark.parametrize("style", ["folk", "song", "paper"])
@pytest.mark.parametrize("more", ["", "time 6/8;pickup 8", "density sparse", "form A A' B A"])
def test_tones_are_counted_exactly(style, more):
    for count in (*(() if "form" in more else (2, 3)), 7, 16, 31, 33, 100):
        for tune in takes(f"tones {count};style {style};{more}", 2):
            assert len(tune.slots) == count
            assert tune.slots[-1].end > tune.bars[-1].offset
            if "form" in more:
                bars = bar_rhythms(tune)
                assert bars[: len(bars) // 4] == bars[-len(bars) // 4 :]


@pytest.mark.parametrize("style", ["folk", "paper"])
def test_an_odd_count_cannot_be_two_equal_halves(style):
    with pytest.raises(ImpossibleError, match=r"`form A A` .* and `tones 31` .* conflict"):
        takes(f"tones 31;form A A;style {style}", 1)


@pytest.mark.parametrize("style", ["folk", "paper"])
def test_the_notes_quicken_to_hold_a_long_seed(style):
    draft = drafted(f"bars 2;density sparse;style {style};seed " + "C4 D4 " * 7)
    composed = sketched(draft).draft
    assert (len(composed.bars), [slot.pitch for slot in composed.slots[:14]]) == (
        2,
        list(draft.seed),
    )


@pytest.mark.parametrize(
    ("spec", "expected"),
    [
        ("bars 2", [1] * 8),
        ("tones 6", [1, 1, 1, 1, 1, 3]),
        ("tones 3;density sparse", [2, 2, 4]),
        ("tones 3;density busy", [0.5, 0.5, 3]),
        ("tones 7;form A B", [1, 1, 2, 1, 1, 1, 1]),
        ("tones 5;form A A'", [1, 3, 1, 2, 1]),
        ("bars 2;form A A;melody C4:4. D4:8", [1.5, 0.5, 1, 1] * 2),
        ("bars 1;time 6/8", [1.5, 1.5]),
        ("bars 1;time 6/8;density sparse", [3]),
        ("bars 1;time 6/8;density busy", [0.5] * 6),
        ("bars 1;time 7/8", [1, 1, 1.5]),
        ("bars 1;time 5/4;density sparse", [3, 2]),
    ],
)
def test_the_papers_rhythm_is_fixed_for_ever(spec, expected):
    draft = drafted(f"style paper;{spec}")
    assert durations(sketched(draft).draft) == expected
    assert durations(sketched(replace(draft, temperature=0), take=7).draft) == expected
