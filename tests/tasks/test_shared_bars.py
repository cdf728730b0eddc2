"""LilyPond text that is played more than once, later or in another part."""

from itertools import pairwise

import pytest

import flowscore
from benchmarks.judges.lilypond_midi import struck
from flowscore.formats.reading import musicxml_of
from tests.support.repeats import CASES


def in_bar(melody, number):
    return [(note.duration, note.pitch) for note in melody.notes if note.bar == number]


@pytest.mark.parametrize("take", [1, 2, 3])
def test_a_gap_played_twice_is_composed_once_and_reports_its_own_flow(take):
    melody = flowscore.complete(CASES / "ly-shared-gap-stale-flow.ly", take=take).melody
    assert in_bar(melody, 2) == in_bar(melody, 6) != []
    judged = flowscore.analyze(melody).melody
    assert [note.flow for note in melody.notes] == pytest.approx([n.flow for n in judged.notes])


def test_both_playings_keep_the_rules(tmp_path):
    path = tmp_path / "a.ly"
    path.write_text("a = { c'2 d' | R1 | g'2 e' } { \\a \\a }", encoding="utf-8")
    melody = flowscore.complete(path, spec=flowscore.parse_spec("leap 4")).melody
    assert in_bar(melody, 2) == in_bar(melody, 5)
    assert max(abs(b - a) for a, b in pairwise(melody.tones)) <= 4


@pytest.mark.parametrize("options", [{}, {"bars": "1-2"}, {"bars": "1", "keep_rhythm": True}])
def test_a_doubling_part_changes_in_the_musicxml_as_in_the_text(tmp_path, options):
    result = flowscore.complete(CASES / "ly-doubled-line.ly", **options)
    (path,) = flowscore.save(result, tmp_path / "again.ly")
    assert struck(result.musicxml) == struck(musicxml_of(path))
    (flute,) = result.melody.parts
    assert [note.pitch.midi - 12 for note in flute.notes] == result.melody.tones


def test_rules_that_no_rhythm_of_a_shared_gap_can_keep_are_refused_with_a_message(tmp_path):
    path = tmp_path / "a.ly"
    path.write_text("a = { c'2 d' | R1 | g'2 e' } { \\a \\a }", encoding="utf-8")
    spec = flowscore.parse_spec("only C D\nno-repeat 4")
    with pytest.raises((flowscore.ImpossibleError, flowscore.GaveUpError)):
        flowscore.complete(path, spec=spec)
