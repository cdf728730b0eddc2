"""What the default search makes of a spec, beyond keeping its rules."""

import json
from functools import cache
from statistics import mean

import numpy as np
import pytest

import flowscore
from benchmarks.melodies import CHORDS, downbeats_in_chord, flow_ratio, moves
from benchmarks.traits import as_tune, faults
from flowscore.style.storage import SHIPPED


@cache
def composed(spec, take):
    return flowscore.compose(f"bars 16\n{spec}", take=take)


def takes(spec, count=8):
    return [composed(spec, take) for take in range(1, count + 1)]


def bars_of(melody, first, last):
    return [note.pitch.midi for note in melody.notes if first <= note.bar <= last]


def test_default_tunes_move_as_folk_songs_do():
    shares = [moves(melody.tones) for melody in takes("", 20)]
    share = {name: mean(each[name] for each in shares) for name in shares[0]}
    assert 0.08 <= share["repeated"] <= 0.30
    assert 0.42 <= share["steps"] <= 0.62
    assert 0.06 <= share["leaps"] <= 0.18
    assert 0.25 <= share["figures again"] <= share["figures twice"] <= 0.60


def test_twenty_takes_are_twenty_tunes_and_none_is_stuck():
    melodies = takes("", 20)
    assert len({tuple(np.diff(melody.tones)[:12]) for melody in melodies}) == 20
    assert min(len(set(melody.tones)) for melody in melodies) >= 6


def test_a_tune_closes_on_the_tonic_and_only_a_contour_has_one_high_point():
    melodies = takes("", 20)
    assert all(melody.notes[-1].pitch.pitch_class == melody.key.tonic for melody in melodies)
    assert 2 <= mean(melody.tones.count(max(melody.tones)) for melody in melodies) <= 5
    assert sum(m.tones.count(max(m.tones)) == 1 for m in takes("contour arch")) >= 7


def plain_faults(melodies):
    """Unsingable intervals in a hundred, and how many tunes in a hundred wander or end weakly."""
    return np.mean([list(faults(as_tune(melody)).values()) for melody in melodies], axis=0)


def test_takes_have_no_more_faults_than_real_songs():
    assert (plain_faults(takes("", 50)) <= (0.5, 5, 5)).all()


def test_that_guard_fails_with_the_style_switched_off(tmp_path):
    stored = json.loads((SHIPPED / "folk.json").read_text(encoding="utf-8"))
    terms = {
        t: {n: np.zeros_like(w).tolist() for n, w in each.items()}
        for t, each in stored["terms"].items()
    }
    blank = stored | {"terms": terms, "form": {}, "rhythm": {}}
    (tmp_path / "blank.json").write_text(json.dumps(blank), encoding="utf-8")
    spec = flowscore.parse_spec('style "blank.json"\nbars 16', folder=tmp_path)
    assert (plain_faults([flowscore.compose(spec, take=n) for n in range(10)]) > (0.5, 5, 5)).all()


def test_a_take_is_always_the_same_and_temperature_zero_ignores_it():
    assert flowscore.compose("bars 16", take=3) == takes("", 20)[2]
    first, second = takes("temperature 0", 2)
    assert first.notes == second.notes
    assert len(set(first.tones)) >= 6


def test_flow_rises_with_the_dial():
    none, usual, more, most = (
        mean(flow_ratio(melody.tones) for melody in melodies)
        for melodies in (takes("flow 0"), takes("", 20), takes("flow 0.75"), takes("flow 1"))
    )
    # The default's own gain is smaller than the spread between a few takes.
    assert max(none, usual) < more < most
    assert usual >= 0.79
    assert most >= 0.87


def test_flow_zero_ignores_the_lines():
    plain, bell = takes("flow 0", 1)[0], takes("flow 0\nspectrum 1 2.76 5.4 8.93", 1)[0]
    assert plain.tones == bell.tones


def test_chords_are_followed():
    assert mean(map(downbeats_in_chord, takes(CHORDS, 4))) >= 0.75


def test_a_prime_keeps_the_opening_and_varies_the_close():
    for melody in takes("form A A' B A\nrhythm 4 4 4 4 | 2 2", 5):
        assert bars_of(melody, 1, 4) == bars_of(melody, 13, 16)
        assert bars_of(melody, 1, 2) == bars_of(melody, 5, 6)
        assert bars_of(melody, 3, 4) != bars_of(melody, 7, 8)
        assert bars_of(melody, 1, 4) != bars_of(melody, 9, 12)


def test_a_prime_varies_even_where_both_closes_are_bound_alike():
    melody = flowscore.compose("form A A'\nbars 4\nrhythm 2 2\nrange C4..D4\ntemperature 0\nend C4")
    assert bars_of(melody, 1, 2) != bars_of(melody, 3, 4)


def test_the_papers_generator_varies_a_prime_too_or_says_that_it_cannot():
    for melody in takes("style paper\nform A A' A'' A''' B B' C C'"):
        assert bars_of(melody, 1, 1) == bars_of(melody, 3, 3)
        assert len({tuple(bars_of(melody, bar, bar)) for bar in (2, 4, 6, 8)}) == 4
    with pytest.raises(flowscore.ImpossibleError, match=r"`form A A'`.*`range C4..C4`"):
        flowscore.compose("form A A'\nrhythm 2 2\nrange C4..C4")


def test_a_seed_is_held_within_a_first_section_that_returns():
    spec = "time 3/4\nbars 8\nform A A B A\nseed C4 C4 G4 G4 A4 A4 G4"
    for melody in (flowscore.compose(spec, take=take) for take in range(1, 6)):
        assert bars_of(melody, 1, 2) == bars_of(melody, 3, 4) == bars_of(melody, 7, 8)
        assert melody.notes[-1].pitch.pitch_class == melody.key.tonic


def test_a_written_bar_returns_in_its_own_rhythm_and_not_the_patterns():
    melody = flowscore.compose("form A A B A\nrhythm 4\nmelody E4:4 D4:8 C4:8 D4:2")
    rhythms = [[note.duration for note in melody.notes if note.bar == bar] for bar in (3, 5, 7)]
    assert rhythms == [[1, 0.5, 0.5, 2], [1] * 4, [1, 0.5, 0.5, 2]]
    assert bars_of(melody, 1, 2) == bars_of(melody, 3, 4) == bars_of(melody, 7, 8)


def test_a_note_tied_into_a_repeat_is_its_first():
    melody = flowscore.compose("bars 4\nform A A'\nrhythm 2 4 4~ | 4 4 2~")
    assert bars_of(melody, 2, 2)[-1] == melody.tones[0]


@pytest.mark.parametrize(
    ("spec", "bars"), [("form A B A", 12), ("form A A' B A\nrhythm waltz", 16), ("form A A", 8)]
)
def test_a_length_that_is_not_stated_suits_the_form(spec, bars):
    assert len(flowscore.compose(spec).bars) == bars


def test_different_letters_differ():
    melody = flowscore.compose("form A B C D\nrhythm 4\ntemperature 0")
    assert len({tuple(bars_of(melody, bar, bar)) for bar in (1, 3, 5, 7)}) == 4


def test_cool_takes_are_likelier_than_the_usual_ones():
    def likeliness(melody):
        return mean(np.log(note.probability) for note in melody.notes[1:])

    usual = list(map(likeliness, takes("", 20)))
    likeliest = likeliness(takes("temperature 0", 1)[0])
    assert sum(each < likeliest for each in usual) >= 18
    # Above 0 the plan is still drawn at random, so a cool take is likelier only on the whole.
    cool = mean(map(likeliness, takes("temperature 0.01")))
    assert sum(each < cool for each in usual) >= 15


def test_a_blues_is_in_the_key_of_its_first_chord():
    assert flowscore.compose("chords C7 | F7 | C7 | C7 | G7 | F7 | C7 | G7").key.name == "C major"


def test_given_notes_of_a_later_section_fill_the_earlier_one():
    melody = flowscore.compose("form A A\nbars 2\nmelody ?:4 ?:4 ?:2 | E4:4 ?:4 F#4:2")
    assert melody.tones[:3] == melody.tones[3:]
    assert [note.given for note in melody.notes] == [False, False, False, True, False, True]
    assert flowscore.compose("form A A\nbars 2\nmelody ... | C4:1").tones == [60, 60]


@pytest.mark.parametrize(
    ("contour", "low", "high"),
    [
        ("rise", (1, 4), (13, 16)),
        ("fall", (13, 16), (1, 4)),
        ("arch", (15, 16), (7, 10)),
        ("valley", (7, 10), (1, 2)),
        ("C4 C4 G5 G5", (1, 4), (12, 15)),
    ],
)
def test_a_contour_is_leaned_toward(contour, low, high):
    for melody in takes(f"contour {contour}", 3):
        assert mean(bars_of(melody, *high)) > mean(bars_of(melody, *low)) + 3


@pytest.mark.parametrize(("seed", "key"), [("E4 D4 C4", "C major"), ("G4 Bb4 D5 F#4", "G minor")])
def test_the_seed_chooses_the_key(seed, key):
    assert flowscore.compose(f"seed {seed}").key.name == key


def test_a_gap_is_filled_from_the_phrase_after_it():
    phrase = "C4:4 E4:4 A4:4 G4:4 | F4:4 D4:4 B4:4 C5:4 | G4:4 E4:4 D4:4 E4:4 | C4:1"
    gapped = phrase.replace("F4:4 D4:4 B4:4 C5:4", "?:4 ?:4 ?:4 ?:4")
    melody = flowscore.compose(f"melody {gapped} | {phrase}\ntemperature 0")
    assert bars_of(melody, 2, 2) == bars_of(melody, 6, 6)


def test_open_bars_before_given_ones_in_a_range_of_one_note():
    assert set(flowscore.compose("range C4..C4\nmelody ... | ... | C4:1 | r1 | ?:1").tones) == {60}


def test_a_gap_leads_toward_the_note_that_follows():
    def filled(after):
        spec = f"key C major\nmelody G4:4 ?:4 ?:4 ?:4 | {after}:1\nbars 2\ntemperature 0"
        return flowscore.compose(spec).tones[3]

    assert filled("E5") - filled("C4") >= 7


@pytest.mark.parametrize(
    ("spec", "low", "high"), [("clef bass", 40, 64), ("instrument flute", 60, 91)]
)
def test_the_tune_lies_where_the_player_is_at_home(spec, low, high):
    for melody in takes(spec, 3):
        assert low <= min(melody.tones) <= max(melody.tones) <= high


def test_another_tuning_keeps_to_its_steps_and_the_seed_keeps_its_names():
    melody = flowscore.compose("tuning 19-edo\nseed C4 E4\nleap 5")
    steps = [(note.pitch.midi - 60) * 19 / 12 for note in melody.notes]
    assert steps == pytest.approx(np.rint(steps))
    assert melody.notes[1].pitch.name == "E4-21c"
    assert max(abs(np.diff([note.pitch.midi for note in melody.notes]))) <= 5


@pytest.mark.parametrize("spec", ["tones 1", "tones 2", "bars 1\nmelody r1", "bars 1\ntime 1/4"])
@pytest.mark.parametrize("style", ["folk", "paper"])
def test_the_smallest_melodies(spec, style):
    melody = flowscore.compose(f"{spec}\nstyle {style}")
    assert all(note.flow is None and note.probability is None for note in melody.notes[:1])
    assert all(0 < note.probability < 1 for note in melody.notes[1:])
    assert bool(melody.notes) == ("r1" not in spec)
