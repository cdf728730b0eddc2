"""The engine against the stored values, and against the literal transcription of the paper."""

import json
import random
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from benchmarks.judges.literal import Literal
from flowscore.flow.model import CONSTANTS, FlowModel, with_constant
from flowscore.flow.report import flow_lines
from flowscore.flow.sequence import candidate_flows
from flowscore.flow.spectra import SPECTRA, with_spectrum
from flowscore.flow.state import FlowState
from flowscore.flow.tuning import Tuning

PAPER = FlowModel()
CASES_FILE = Path(__file__).with_name("model-cases.jsonl")
CASES = [json.loads(line) for line in CASES_FILE.read_text(encoding="utf-8").splitlines()]
JUST = Tuning((0, 1.1173, 2.0391, 3.1564, 3.8631, 4.9804, 5.9022, 7.0196, 8.8436, 10.8827))
COMMAS = Tuning((0, 0.215, 1.824, 2.039, 3.863, 4.078, 6.805, 7.02), 12.04)
MODELS = {
    "paper": PAPER,
    "penalties": FlowModel(stray_penalty=0.05, stop_penalty=0.2),
    "fitted": FlowModel.fitted(),
    "never-fading": FlowModel(decay=0),
    # In 5, 10, 15 and 60 steps, some intervals equal M′, 1 + ε, M and ε exactly.
    **{f"{n}-edo": FlowModel(tuning=Tuning.equal(n)) for n in (1, 5, 10, 15, 19, 31, 60, 311)},
    "bohlen-pierce": with_spectrum(FlowModel(tuning=Tuning.equal(13, 19.01955)), *SPECTRA["odd"]),
    "just": FlowModel(tuning=JUST),
    "commas": FlowModel(tuning=COMMAS, stray_penalty=0.1),
    **{name: with_spectrum(PAPER, *spectrum) for name, spectrum in SPECTRA.items()},
    "sine": with_spectrum(PAPER, [1]),
    "off-every-step": with_spectrum(PAPER, [1.03, 2.06]),
    "beating": with_spectrum(PAPER, [1, 1.004, 2, 2.01, 2.015, 3, 3.02]),
    "free": FlowModel(tuning=Tuning.free()),
    "free-and-wide": FlowModel(tuning=Tuning.free(), tolerance=0.9),
    "free-beating": with_spectrum(FlowModel(tuning=Tuning.free()), [1, 1.004, 2, 2.02, 2.04]),
    "32-harmonics": with_spectrum(PAPER, range(1, 33)),
}


def close(expected):
    return pytest.approx(expected, abs=1e-9, rel=0)


def state_after(tones, model=PAPER):
    state = FlowState.begin(model)
    for tone in tones:
        state = state.after([tone])
    return state


def active(report):
    return {
        (line.previous, line.harmonic): line.strength for line in report.lines if not line.joined
    }


def active_in(literal):
    return {(None if j is None else j + 1, k + 1): strength for j, k, strength in literal.lines}


def wander(rng, length, model=PAPER):
    """Small moves and returns, which make close calls and joins; now and then a wide leap."""
    octave = max(3, round(12 * model.tuning.size / model.tuning.period))
    tones = [rng.randint(50, 70)]
    while len(tones) < length:
        reach = rng.choice([1, octave // 3, octave // 3, octave, octave, 5 * octave])
        moved = tones[-1] + rng.randint(-reach, reach)
        tones.append(rng.choice(tones) if rng.random() < 0.3 else moved)
    return tones


def assert_agrees(model, rng, length):
    tones = wander(rng, length, model)
    offered = [[tone, *(other - 60 + tone for other in wander(rng, 3, model))] for tone in tones]
    literal, state, expected = Literal(model=model), FlowState.begin(model), []
    for tone, candidates, report in zip(tones, offered, flow_lines(tones, model), strict=True):
        expected.append([literal.flow_of(candidate) for candidate in candidates])
        assert state.flows(candidates)[0] == close(expected[-1])
        literal.add(tone)
        state = state.after([tone])
        assert (report.flow or 0) == close(expected[-1][0])
        assert [each.established for each in report.harmonics] == close(literal.established)
        assert active(report) == close(active_in(literal))
    assert candidate_flows(tones, offered, model) == close(np.array(expected))


@pytest.mark.parametrize("case", CASES, ids=lambda case: "-".join(map(str, case["tones"][:5])))
class TestStoredValues:
    @staticmethod
    def lines(case):
        return {(it["previous"], it["harmonic"]): it["strength"] for it in case["lines_at_last"]}

    def test_report(self, case):
        first, *rest = flow_lines(case["tones"])
        assert first.flow is None
        assert [report.flow for report in rest] == close(case["flow"])
        assert [it.established for it in rest[-1].harmonics] == close(case["established_at_last"])
        assert active(rest[-1]) == close(self.lines(case))

    def test_next_tones(self, case):
        tones, expected = list(map(int, case["next"])), list(case["next"].values())
        assert state_after(case["tones"]).flows(tones)[0] == close(expected)
        rows = [tones] * (len(case["tones"]) + 1)
        assert candidate_flows(case["tones"], rows, PAPER)[-1] == close(expected)

    def test_literal_transcription(self, case):
        literal = Literal(case["tones"])
        assert literal.flows == close(case["flow"])
        assert literal.established == close(case["established_at_last"])
        assert active_in(literal) == close(self.lines(case))
        assert {tone: literal.flow_of(int(tone)) for tone in case["next"]} == close(case["next"])


@pytest.mark.parametrize("seed", range(12))
def test_random_melodies_agree_with_the_paper(seed):
    assert_agrees(PAPER, random.Random(seed), 40)


@pytest.mark.parametrize("name", MODELS)
def test_other_tunings_and_spectra_agree_with_the_paper(name):
    assert_agrees(MODELS[name], random.Random(name), 16 if MODELS[name].tuning.is_free else 30)


@pytest.mark.parametrize("seed", range(20))
def test_random_constants_agree_with_the_paper(seed):
    rng = random.Random(seed)
    model = replace(PAPER, weights=[rng.random() for _ in PAPER.weights])
    for name, (field, low, high) in CONSTANTS.items():
        most = min(high, 2 * getattr(PAPER, field) or 0.1)
        model = with_constant(model, name, rng.uniform(low, most))
    assert_agrees(model, rng, 20)


@pytest.mark.parametrize("name", CONSTANTS)
def test_each_constant_counts_and_agrees_at_both_ends_of_its_range(name):
    tones = wander(random.Random(0), 40)
    flows = []
    for value in CONSTANTS[name][1:]:
        model = with_constant(PAPER, name, value)
        assert_agrees(model, random.Random(name), 12)
        flows.append([report.flow for report in flow_lines(tones, model)[1:]])
    assert flows[0] != close(flows[1])


def test_a_melody_longer_than_a_batch_agrees_with_the_paper():
    tones = wander(random.Random(1), 300)
    expected = Literal(tones).flows
    assert [report.flow for report in flow_lines(tones)[1:]] == close(expected)
    assert candidate_flows(tones, np.array(tones)[:, None], PAPER)[1:, 0] == close(expected)


@pytest.mark.parametrize("name", ["paper", "penalties", "just"])
def test_rows_of_a_beam_keep_their_own_pasts(name):
    model, rng = MODELS[name], random.Random(name)
    state, melodies = FlowState.begin(model, 3), [[], [], []]
    for _ in range(15):
        rows = [rng.randrange(len(melodies)) for _ in range(rng.randint(2, 7))]
        melodies = [[*melodies[row], rng.randint(55, 72)] for row in rows]
        state = state.select(rows).after([melody[-1] for melody in melodies])
    literals = [Literal(melody, model) for melody in melodies]
    shared = range(50, 76, 2)
    own = [[rng.randint(0, 127) for _ in range(5)] for _ in melodies]
    for row, literal in enumerate(literals):
        assert state.flows(shared)[row] == close([literal.flow_of(tone) for tone in shared])
        assert state.flows(own)[row] == close([literal.flow_of(tone) for tone in own[row]])
