from math import log2

import pytest

from flowscore import compose, parse_spec, view_of


def view(text, **options):
    spec = parse_spec(text)
    return view_of(spec, compose(spec), 700, **options)


def test_notes_are_timed_by_the_felt_beat_and_sound_the_models_partials():
    shown = view("time 6/8\ntempo 60\nbars 1\nspectrum 1 2.1 3.3\nmelody r4. A4:4 A3:8")
    played = [value for note in shown.sounds for value in (note.start, note.seconds, note.hertz)]
    assert played == pytest.approx([1, 2 / 3, 440, 5 / 3, 1 / 3, 220])
    assert [partial.ratio for partial in shown.partials] == [1, 2.1, 3.3]


def test_only_bars_written_in_full_count_as_kept():
    shown = view("bars 4\npickup 4\nmelody G4:4 | C4:2 ?:2 | ... | r2 E4:2 | C4:2 ...")
    assert shown.kept == (0, 3)


def test_flow_lines_are_drawn_on_request_whatever_the_spec_says():
    assert "flow-column" in view("bars 1").svg
    assert "flow-column" not in view("bars 1\nannotate", lines=False).svg


def test_a_drawn_bar_or_note_stands_for_every_pass_that_plays_it():
    tune = "C4:2 D4 | E4:1 | C4:2 D4 | G4:1"
    shown = view(f"key C\nbars 4\nform A A'\nrepeats\nmelody {tune}")
    assert [bar.played for bar in shown.drawn_bars] == [(1, 3), (2,), (4,)]
    assert [note.first for note in shown.drawn_notes] == [0, 1, 2, 0, 1, 5]


def test_expressive_cents_are_heard():
    text = "bars 2\nmelody C4:4 E4 G4 E4 | F4 A4 B4 C5"
    pairs = zip(view(text).sounds, view(f"{text}\nintonation expressive").sounds, strict=True)
    assert 1 < max(abs(1200 * log2(bent.hertz / plain.hertz)) for plain, bent in pairs) < 31
