from dataclasses import replace
from itertools import pairwise
from random import Random
from statistics import mean

import pytest

from flowscore.composer.phrases import Echo, Variation, plan_phrases
from tests.support.rhythms import METRES, drafted, echoes_of


def plans(spec, takes=20):
    draft = drafted(spec)
    return [plan_phrases(draft, Random(take)) for take in range(takes)]


def pitched(phrases):
    return [echo for echo in echoes_of(phrases) if echo.kind != "rhythm"]


@pytest.mark.parametrize("metre", METRES)
@pytest.mark.parametrize("pickup", ["", "pickup 16"])
def test_phrases_tile_any_length_and_echoes_look_back(metre, pickup):
    for count in (1, 2, 3, 5, 6, 7, 9, 13, 18, 37):
        draft = drafted(f"time {metre};bars {count};{pickup}")
        phrases = plan_phrases(draft, Random(count))
        assert (phrases[0].start, phrases[-1].end) == (0, draft.bars[-1].end)
        assert all(a.start < a.end == b.start for a, b in pairwise(phrases))
        assert phrases[-1].cadence == "closed"
        echoes = echoes_of(phrases)
        assert all(0 <= e.source <= e.start - e.length < e.start for e in echoes)
        assert all(a.start + a.length <= b.start for a, b in pairwise(echoes))
        assert all(p.start <= e.start <= p.end - e.length for p in phrases for e in p.echoes)


@pytest.mark.parametrize(
    ("spec", "starts"),
    [
        ("bars 12", [0, 16, 32]),
        ("bars 12;pickup 4", [0, 16, 32]),
        ("bars 8;time 3/4;pickup 8", [0, 12]),
        ("bars 6", [0, 12]),
        ("bars 4;time 12/8", [0, 12]),
        ("bars 12;rhythm 4 4 4 4 | 8 8 4 4 4 | 1", [0, 12, 24, 36]),
        ("bars 10;melody r1 | r2 r4 C4:4 | ... | ... | ... | ...", [0, 23]),
    ],
)
def test_where_phrases_start(spec, starts):
    assert [phrase.start for phrase in plans(spec, 1)[0]] == starts


def test_sixteen_bars_return_to_their_ideas_and_keep_a_phrase_for_the_high_point():
    drawn = plans("bars 16", 60)
    for phrases in drawn:
        sources = [echo.source for echo in echoes_of(phrases)]
        assert any(not p.echoes and not any(p.start <= s < p.end for s in sources) for p in phrases)
        assert "open" in [phrase.cadence for phrase in phrases]
    exact = [sum(e.length for e in echoes_of(p) if e.kind == "exact") / 64 for p in drawn]
    assert 0.22 <= mean(exact) <= 0.32
    assert len(set(drawn)) > 20


def test_temperature_zero_has_one_plan():
    assert len(set(plans("bars 32;temperature 0"))) == 1


@pytest.mark.parametrize(("pickup", "first"), [("", 0), ("pickup 4", 1)])
def test_a_form_binds_whole_bars(pickup, first):
    for phrases in plans(f"bars 20;form A A' B A' A;{pickup}", 5):
        assert [echo for echo in echoes_of(phrases) if echo.binding] == [
            Echo(first + 16, first, 8, "exact", binding=True),
            Echo(first + 48, first + 16, 16, "exact", binding=True),
            Echo(first + 64, first, 16, "exact", binding=True),
        ]
        assert phrases[1].variations == (Variation(first + 24, first + 8, 8),)
        assert [p.cadence for p in phrases] == ["closed", "open", "open", "open", "closed"]


def test_long_sections_have_phrases_inside():
    phrases = plans("bars 32;form A A B A", 1)[0]
    assert [phrase.start for phrase in phrases] == list(range(0, 128, 16))
    assert [phrase.cadence for phrase in phrases[:2]] == ["open", "closed"]


def test_no_exact_echo_is_wished_over_other_chords():
    spec = "bars 8;chords C | F | G | G | Am | Dm | G | C"
    exact = [e for p in plans(spec) for e in echoes_of(p) if e.kind == "exact"]
    assert all((echo.start, echo.source) == (24, 8) for echo in exact)
    assert any(pitched(phrases) for phrases in plans(spec))


def test_given_notes_are_never_contradicted():
    spec = "bars 8;melody C4:2 D4:2 | ... | ... | ... | G4:2 A4:2"
    assert not [e for p in plans(spec) for e in pitched(p) if e.start <= 16 < e.start + e.length]
    agreeing = spec.replace("G4:2 A4:2", "C4:2 D4:2")
    assert [e for p in plans(agreeing) for e in pitched(p) if e.start == 16]


def test_nothing_is_wished_of_a_melody_that_is_mostly_given():
    spec = "bars 8;melody " + "C4:2 D4:2 | " * 5 + "..."
    assert not any(echoes_of(phrases) for phrases in plans(spec))


def test_a_long_seed_is_not_asked_to_repeat_itself():
    spec = "seed C4 D4 E4 F4 G4 A4 G4 F4 E4 D4 E4 C4"
    assert all(echo.start >= 12 for phrases in plans(spec) for echo in pitched(phrases))


def test_a_bar_split_at_a_repeat_sign_counts_once():
    draft = drafted("bars 8;pickup 4")
    whole = draft.bars[4]
    halves = replace(whole, length=3), replace(whole, offset=whole.offset + 3, length=1, lead=3)
    split = replace(draft, bars=(*draft.bars[:4], *halves, *draft.bars[5:]))
    assert plan_phrases(split, Random(1)) == plan_phrases(draft, Random(1))
