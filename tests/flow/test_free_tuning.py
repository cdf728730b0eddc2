from itertools import combinations

from flowscore import compose


def test_the_papers_generator_leaves_the_piano_keys_but_never_nudges_a_note_to_repeat_it():
    pitches = [it.pitch.midi for it in compose("tuning free\nstyle paper\ntones 8").notes]
    assert len({round(100 * pitch) % 100 for pitch in pitches}) > 4
    for start in range(len(pitches) - 3):
        for one, other in combinations(pitches[start : start + 4], 2):
            assert 0.499 < (one - other) % 12 < 11.501


def test_a_style_keeps_typed_cents_and_the_rules():
    notes = compose("tuning free\nseed E4-21c D4+3c\ntones 8\nrange C4..C5").notes
    assert [note.pitch.name for note in notes[:2]] == ["E4-21c", "D4+3c"]
    assert all(60 <= note.pitch.midi <= 72 for note in notes)
