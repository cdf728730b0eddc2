"""How the engine is called: shapes, edges, and what must not affect a result."""

from itertools import pairwise

import numpy as np
import pytest

from flowscore.flow.continuations import line_continuations
from flowscore.flow.model import FlowModel
from flowscore.flow.report import flow_lines, report_endings
from flowscore.flow.sequence import candidate_flows, state_after
from flowscore.flow.state import FlowState
from flowscore.flow.tuning import Tuning
from flowscore.music.overtones import overtone
from flowscore.music.pitch import Pitch

PAPER = FlowModel()
TUNE = [67, 65, 67, 58, 63, 62, 65, 69, 75, 74, 75, 74, 73, 76, 76, 67]
NEAR = list(range(60, 80))


def test_before_the_first_tone_every_flow_is_zero():
    assert np.array_equal(FlowState.begin(PAPER, 3).flows([60, 61]), np.zeros((3, 2)))
    assert np.array_equal(candidate_flows([], [[60, 61]], PAPER), np.zeros((1, 2)))
    assert flow_lines([]) == ()


def test_no_rows_and_no_candidates_give_empty_results():
    state = state_after(TUNE, PAPER)
    assert state.flows([]).shape == (1, 0)
    assert state.select([]).after([]).flows(NEAR).shape == (0, len(NEAR))
    assert candidate_flows([], np.zeros((0, 4)), PAPER).shape == (0, 4)


def test_wrong_shapes_and_tones_are_refused():
    with pytest.raises(ValueError, match="2 rows need 2 tones"):
        FlowState.begin(PAPER, 2).after([60])
    with pytest.raises(ValueError, match="cannot take candidates"):
        candidate_flows([60], [[60]] * 3, PAPER)
    with pytest.raises(ValueError, match="beyond hearing"):
        flow_lines([60, 10**12])
    with pytest.raises(TypeError):
        flow_lines([60.5])


def test_a_state_is_not_changed_by_use_or_by_its_callers_array():
    tones = np.array([64])
    state = state_after(TUNE, PAPER).after(tones)
    before = state.flows(NEAR)
    tones[0] = 20
    state.select([0, 0]).after([10, 120]).flows(NEAR)
    state.after([65])
    assert np.array_equal(state.flows(NEAR), before)


def test_a_flow_is_the_same_to_the_last_bit_in_any_batch():
    state = state_after(TUNE, PAPER)
    alone = state.after([64]).flows(NEAR)[0]
    among_others = state.select([0, 0, 0]).after([20, 64, 110])
    assert np.array_equal(among_others.flows(NEAR)[1], alone)
    assert np.array_equal(among_others.flows([NEAR] * 3)[1], alone)
    assert np.array_equal(among_others.flows(range(128))[1, NEAR], alone)
    assert [state.after([64]).flows([tone])[0, 0] for tone in NEAR] == alone.tolist()


def test_the_state_does_not_grow_with_the_melody():
    short, long = state_after(TUNE, PAPER), state_after(TUNE * 200, PAPER)
    assert short.memory.hearings.shape == long.memory.hearings.shape
    assert short.slots.shape == long.slots.shape


def test_the_reported_factors_add_up_to_the_flow():
    reports = flow_lines(TUNE)
    assert any(line.joined for report in reports for line in report.lines)
    for report in reports[1:]:
        terms = [
            line.share * line.smoothness * line.establishment * line.clarity * line.importance
            for line in report.lines
            if not line.joined
        ]
        assert sum(terms) == pytest.approx(report.flow, abs=1e-12)
        assert {line.harmonic for line in report.lines} == set(range(1, 13))


def test_coinciding_harmonics_are_drawn_level_and_the_others_at_their_pitch():
    c, e = (report.harmonics for report in flow_lines([60, 64]))
    assert c[4].pitch == pytest.approx(87.863, abs=1e-3)
    assert c[4].height == e[3].height == 88
    assert [it.number for it in c if it.height != round(it.height)] == [7, 11]
    (report,) = flow_lines([60], FlowModel(tuning=Tuning.equal(19)))
    assert report.harmonics[2].height == pytest.approx(60 + 30 * 12 / 19)


@pytest.mark.parametrize("before", [[], TUNE])
def test_continuations_are_the_ends_of_whole_reports(before):
    endings = [[60, 62], [], [71]]
    for ending, reports in zip(endings, report_endings(before, endings, PAPER), strict=True):
        whole = flow_lines([*before, *ending])[len(before) :]
        assert [it.flow for it in reports] == pytest.approx([it.flow for it in whole])
        strengths = [
            [line.strength for it in each for line in it.lines] for each in (reports, whole)
        ]
        assert strengths[0] == pytest.approx(strengths[1])


def test_taking_from_an_offer_is_selecting_and_adding_to_the_last_bit():
    rng, palette = np.random.default_rng(0), np.arange(40, 100, 3)
    quick = plain = FlowState.begin(PAPER)
    for _ in range(12):
        offer, size = quick.offer(palette), rng.integers(1, 6)
        assert np.array_equal(offer.flows, plain.flows(palette))
        rows, columns = rng.integers(len(quick), size=size), rng.integers(len(palette), size=size)
        quick, plain = offer.take(rows, columns), plain.select(rows).after(palette[columns])
    assert np.array_equal(quick.slots, plain.slots)


def test_the_fates_of_lines_agree_with_the_report():
    tune = TUNE * 6
    report_endings, reports = (
        line_continuations(tune, [[tone, 60] for tone in tune], PAPER),
        flow_lines(tune),
    )
    assert report_endings.carried(0, 0) == report_endings.broken(0, 0) == []
    for note, (before, report) in enumerate(pairwise(reports), 1):
        standing = [line for line in before.lines if not line.joined]
        total = sum(line.strength for line in standing)
        strong = {it.harmonic - 1 for it in standing if it.strength >= total / len(standing)}
        going = {it.previous - 1 for it in report.lines if it.share * len(standing) >= 1}
        carried, broken = report_endings.carried(note, 0), report_endings.broken(note, 0)
        assert sorted(carried + broken) == sorted(strong)
        assert strong - going <= set(broken)
        moves = {(line.previous, line.harmonic) for line in report.lines}
        assert {(line + 1, report_endings.targets[note, 0, line] + 1) for line in carried} <= moves
        assert report_endings.terms[note, 0].sum() == pytest.approx(report.flow)
        assert report_endings.flows[note, 0] == pytest.approx(report.flow)


def test_a_wild_leap_breaks_named_lines_that_a_step_carries():
    report_endings = line_continuations([64, 62, 60], [[59, 78]] * 4, PAPER)
    assert report_endings.broken(3, 0) == []
    names = [
        overtone(Pitch.parse("C4"), PAPER.partials[it]).name for it in report_endings.broken(3, 1)
    ]
    assert {"C5", "G5"} & set(names)
    flat = [overtone(Pitch.parse("Eb4"), ratio).name for ratio in (0.5, 3, 5, 7)]
    assert flat == ["Eb3", "Bb5", "G6", "Db7"]
