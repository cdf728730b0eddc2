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
