import json
from pathlib import Path
from statistics import mean

import numpy as np
import pytest

import flowscore
from flowscore.style.storage import SHIPPED, load_style

LEAPING = "leap 12\nonly C G\nno-repeat 2\nrange C4..C6\nkey C major\n"


@pytest.fixture(scope="module")
def scores(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scores")
    for take in range(1, 7):
        flowscore.save(flowscore.compose(LEAPING, take=take), folder / f"{take}.musicxml")
    (folder / "torn.musicxml").write_text("<score-partwise><part")
    return folder


def test_a_learned_style_expects_and_writes_what_its_scores_do(scores, tmp_path):
    stages = []
    style = flowscore.learn([scores], progress=lambda stage, *_: stages.append(stage))
    style.save(tmp_path / "mine.json")
    assert list(dict.fromkeys(stages)) == ["reading", "listening", "fitting"]
    assert style.tunes == 6
    assert len(style.skipped) == 1
    assert "torn.musicxml" in style.skipped[0]

    mine = flowscore.parse_spec('style "mine.json"\nkey C major\nbars 16', folder=tmp_path)
    unseen = flowscore.compose(LEAPING, take=9)
    odds = [
        mean(note.probability for note in flowscore.analyze(unseen, spec=spec).melody.notes[1:])
        for spec in (mine, None)
    ]
    assert odds[0] > 1.5 * odds[1]
    leaps = [
        mean(np.mean(abs(np.diff(flowscore.compose(spec, take=n).tones)) > 4) for n in (1, 2, 3))
        for spec in (mine, "bars 16")
    ]
    assert leaps[0] > 2 * leaps[1]


def test_a_dozen_tunes_teach_their_rhythm_and_their_form(tmp_path):
    model = "time 3/4\nbars 12\nform A A B A\nrhythm 8 4. 8 8 | 8 4. 4 | 2 r4"
    for take in range(12):
        flowscore.save(flowscore.compose(model, take=take), tmp_path / f"{take}.musicxml")
    flowscore.learn([tmp_path]).save(tmp_path / "mine.json")

    def conventions(style):
        spec = flowscore.parse_spec(f"style {style}\ntime 3/4\nbars 12", folder=tmp_path)
        pieces = [flowscore.compose(spec, take=take) for take in range(8)]
        snaps = mean(n.offset % 3 == 0.5 and n.duration == 1.5 for p in pieces for n in p.notes)
        return snaps, mean(piece.phrase_starts == (0, 9, 18, 27) for piece in pieces)

    (snaps, in_threes), (usual_snaps, usually_in_threes) = (
        conventions('"mine.json"'),
        conventions("folk"),
    )
    assert snaps > 0.15 > 0.03 > usual_snaps
    assert in_threes > 0.6 > 0.2 > usually_in_threes


def test_a_style_of_format_1_still_composes():
    spec = flowscore.parse_spec('style "format-1.json"\nbars 16', folder=Path(__file__).parent)
    piece = flowscore.compose(spec)
    assert len(set(piece.tones)) >= 6
    assert piece.notes[-1].pitch.pitch_class == piece.key.tonic


def test_nothing_to_learn_from_is_an_error(scores, tmp_path):
    with pytest.raises(flowscore.InputError, match=r"torn\.musicxml"):
        flowscore.learn([scores / "torn.musicxml"])
    with pytest.raises(flowscore.InputError, match="no scores"):
        flowscore.learn([tmp_path])
    with pytest.raises(flowscore.InputError, match=r"absent\.mxl"):
        flowscore.learn([scores, tmp_path / "absent.mxl"])


def test_saving_a_loaded_style_gives_the_same_file(tmp_path):
    load_style(SHIPPED / "folk.json").save(tmp_path / "again.json")
    assert (tmp_path / "again.json").read_text(encoding="utf-8") == (
        SHIPPED / "folk.json"
    ).read_text(encoding="utf-8")


def test_a_style_stored_in_format_1_still_means_the_same():
    tune = "G4:4 A4:8 B4:8 D5:2 | C5:4 r4 F#4:2 | G4:4 A4:8 B4:8 D5:2 | C#5:2 G4:2"
    text = f'style "format-1.json"\nkey G major\nchords G | D7\nbars 4\nmelody {tune}'
    melody = flowscore.compose(flowscore.parse_spec(text, folder=Path(__file__).parent))
    stored = [0.28, 0.578, 0.262, 0.128, 0.0978, 0.44, 0.888, 0.985, 0.939, 0.00175, 0.0289]
    assert [note.probability for note in melody.notes[1:]] == pytest.approx(stored, rel=0.005)


def _with(stored, **changes):
    return json.dumps(stored | changes)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda stored: json.dumps(stored)[:5000], "not a whole style file"),
        (lambda stored: "[1, 2]", "not a flowscore style"),
        (lambda stored: "[" * 100_000, "not a"),
        (lambda stored: _with(stored, format=3), "newer flowscore"),
        (lambda stored: _with(stored, terms={}), "damaged"),
        (lambda stored: _with(stored, rhythm={"value at pace 0": {"999": 1}}), "damaged"),
        (lambda stored: _with(stored, form=[]), "damaged"),
        (lambda stored: _with(stored, notes="many"), "damaged"),
        (
            lambda stored: _with(stored, terms=stored["terms"] | {"flow": {"log_flow": [1e999]}}),
            "damaged",
        ),
    ],
)
def test_a_damaged_style_is_refused_by_name(tmp_path, damage, message):
    stored = json.loads((SHIPPED / "hymn.json").read_text(encoding="utf-8"))
    (tmp_path / "bad.json").write_text(damage(stored))
    with pytest.raises(flowscore.InputError, match=rf"bad\.json.*{message}"):
        flowscore.compose(flowscore.parse_spec('style "bad.json"', folder=tmp_path))
