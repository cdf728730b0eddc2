import pytest

from flowscore import compose, flow_lines, parse_spec, set_tone, slide_rule

TUNE = "bars 1\nmelody E4:4 D4 C4 r4\n"


def rule_for(text, at):
    spec = parse_spec(text)
    return slide_rule(spec, compose(spec), at)


def by_height(rule):
    return {candidate.height: candidate for candidate in rule.candidates}


def test_the_end_offers_every_tone_within_an_octave_with_the_papers_flow():
    rule = rule_for(TUNE, None)
    candidates = by_height(rule)
    assert list(candidates) == list(range(48, 73))
    assert rule.candidates[rule.start].pitch == "C4"
    assert [strip.name for strip in rule.before] == ["E4", "D4", "C4"]
    assert (round(candidates[59].flow, 3), round(candidates[61].flow, 3)) == (0.268, 0.187)
    assert candidates[69].hertz == 440
    assert all(candidate.reason for candidate in rule.candidates)


def test_lines_re_form_on_both_sides_of_a_note():
    for height, candidate in by_height(rule_for(TUNE, 1)).items():
        for strip, report in zip(candidate.strips, flow_lines([64, height, 60])[1:], strict=True):
            expected = [line for line in report.lines if line.previous]
            assert [line.strength for line in strip.lines] == [line.strength for line in expected]
            assert [line.end for line in strip.lines] == [
                report.harmonics[line.harmonic - 1].height for line in expected
            ]


def test_forbidden_tones_name_their_rules():
    candidates = by_height(rule_for(f"{TUNE}range C4..C5\nleap 4", None))
    assert [candidates[height].broken for height in (62, 59, 67, 50)] == [
        (),
        ("range",),
        ("leap",),
        ("range", "leap"),
    ]


def test_a_blank_page_starts_on_the_tonic():
    rule = rule_for("key G\ninstrument tuba\nbars 1\nmelody r1", None)
    assert rule.before == ()
    assert rule.candidates[rule.start].pitch == "G3"
    assert all(candidate.flow is None for candidate in rule.candidates)


@pytest.mark.parametrize(("tuning", "count"), [("12-edo", 25), ("19-edo", 39)])
def test_a_kept_candidate_has_the_flow_it_showed(tuning, count):
    spec = parse_spec(f"bars 2\nrhythm 4\nrange C4..C5\ntuning {tuning}")
    melody = compose(spec)
    rule = slide_rule(spec, melody, 5)
    chosen = rule.candidates[rule.start + 3]
    note = compose(set_tone(spec, melody, 5, chosen.pitch)).notes[5]
    assert len(rule.candidates) == count
    assert (note.pitch.midi, note.flow) == pytest.approx((chosen.height, chosen.flow))


def test_a_free_tuning_still_reaches_an_octave_each_way():
    spec = parse_spec("bars 1\ntuning free\nmelody C4:2 E4:2")
    heights = [position.height for position in slide_rule(spec, compose(spec), 1).candidates]
    assert (heights[0], heights[-1]) == pytest.approx((52, 76))
    assert len(heights) < 150
