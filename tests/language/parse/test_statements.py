import pickle
import subprocess
import sys
from fractions import Fraction
from operator import attrgetter

import pytest

from flowscore.errors import InputError
from flowscore.flow.tuning import Tuning
from flowscore.language.parse.statements import STATEMENTS
from flowscore.music.draft import Draft
from flowscore.music.metre import Metre
from flowscore.music.pitch import Pitch, PitchClass
from tests.support.outside import ROOT
from tests.support.spec_text import drafted, spec, without_places


def pitches(text):
    return tuple(map(Pitch.parse, text.split()))


@pytest.mark.parametrize(
    ("text", "field", "value"),
    [
        ('composer "Trad."', "header.composer", "Trad."),
        ("tempo 96.5", "header.tempo", 96.5),
        ("seed E4 bb3 F♯4 E4-21c", "seed", pitches("E4 Bb3 F#4 E4-21c")),
        ("density Busy", "density", "busy"),
        ("contour valley", "contour", "valley"),
        ("contour C4 E5 G4", "contour", pitches("C4 E5 G4")),
        ("style hymn", "style", "hymn"),
        ("flow 0", "flow", 0),
        ("temperature 0", "temperature", 0),
        ("take 7", "take", 7),
        ("annotate", "annotate", True),
        ("instrument clarinet", "instrument.written.semitones", 2),
        ("instrument cello", "instrument.clef", "bass"),
        ("clef tenor; instrument cello", "instrument.clef", "tenor"),
        ("range C3..G4; instrument flute", "instrument.lowest", 48),
        ("range C-1..G5", "rules.range", pitches("C-1 G5")),
        ("leap 0", "rules.leap", 0),
        ("leap P5", "rules.leap", 7),
        ("leap m3", "rules.leap", 3),
        ("leap M10", "rules.leap", 16),
        ("leap A4", "rules.leap", 6),
        ("leap d5", "rules.leap", 6),
        ("run 4", "rules.run", 4),
        ("recover", "rules.recover", True),
        ("model κ 0.2", "model.decay", 0.2),
        ("model k_A 1", "model.smoothness_weight", 1),
        ("model Stop_Penalty 0.5", "model.stop_penalty", 0.5),
        ("seed E4 D4 |; C4", "seed", pitches("E4 D4 C4")),
        ("range C4 to |; G5", "rules.range", pitches("C4 G5")),
        ("spectrum 1 2 |  # more; 3", "model.partials", (1, 2, 3)),
        ("recover |; leap 2 |", "rules.leap", 2),
        ("no-repeat 3", "rules.no_repeat", 3),
        ("no-repeat 3", "rules.no_repeat_allows_octaves", False),
        ("no-repeat 3 pitch", "rules.no_repeat_allows_octaves", True),
        ("only b bb", "rules.only", (PitchClass("B"), PitchClass("B", -1))),
        ("avoid F#", "rules.avoid", (PitchClass("F", 1),)),
        ("diatonic", "rules.diatonic", True),
        ("end C4", "rules.end", Pitch.parse("C4")),
        ("end G", "rules.end", PitchClass("G")),
        ("end tonic", "rules.end_on_tonic", True),
        ("tuning 19-edo", "model.tuning", Tuning.equal(19)),
        ("tuning 12-ed4", "model.tuning", Tuning.equal(12, 24)),
        ("spectrum 1 2.1 3.24", "model.partials", (1, 2.1, 3.24)),
        ("spectrum 1:0.5 3:1", "model.weights", (0.5, 1)),
        ("spectrum odd", "model.partials", (1, 3, 5, 7, 9, 11, 13)),
        ("model kappa 0.2; model alpha 0.1", "model.decay", 0.2),
        ("model kappa 0.2; model alpha 0.1", "model.momentum", 0.1),
    ],
)
def test_a_statement_reaches_the_draft(text, field, value):
    assert attrgetter(field)(drafted(text)) == value


def test_an_empty_spec_is_eight_open_bars_of_common_time():
    draft = drafted("# nothing yet")
    assert [(bar.metre, bar.key) for bar in draft.bars] == [(Metre(4, 4), None)] * 8
    assert without_places(draft) == Draft(draft.bars, gaps=draft.gaps)


@pytest.mark.parametrize(
    ("typed", "name"),
    [("G", "G major"), ("bb", "Bb major"), ("F#m", "F# minor"), ("E flat Aeolian", "Eb minor")],
)
def test_a_key_goes_on_every_bar(typed, name):
    assert [bar.key.name for bar in drafted(f"key {typed}; pickup 4").bars] == [name] * 9


def test_a_metre_may_state_its_groups():
    assert drafted("time 3+2+2/8").bars[0].metre == Metre(7, 8, (3, 2, 2))


@pytest.mark.parametrize(
    ("typed", "title"),
    [
        (r'"Say \"when\" \\ \n"', r'Say "when" \ \n'),
        (
            '"The "Best" #(display "x") <&> 100%" # a "comment"',
            'The "Best" #(display "x") <&> 100%',
        ),
        ('"12" Blues"', '12" Blues'),
        (r'"C:\"', "C:\\"),
        ("“Утро в „лесу“”", "Утро в „лесу“"),
        ("'Tis o'er' % old", "Tis o'er"),
        ('"a | b = c ~"#comment', "a | b = c ~"),
        ('""', ""),
    ],
)
def test_a_title_is_kept_as_typed(typed, title):
    assert drafted(f"title {typed}").header.title == title


def test_chords_share_a_bar_and_repeat_from_the_first_full_one():
    draft = drafted("pickup 4; bars 4; chords G | C / / D7 | N.C.")
    assert [(h.offset, h.chord and h.chord.name, h.printed) for h in draft.harmony] == [
        (Fraction(at), name, True)
        for at, name in [(1, "G"), (5, "C"), (8, "D7"), (9, None), (13, "G")]
    ]


def test_files_are_found_from_the_specs_folder_and_opened_only_for_a_draft(tmp_path):
    text = r'style "my styles\mine.json"; tuning "just.scl"'
    style, scale = tmp_path / "my styles" / "mine.json", tmp_path / "just.scl"
    assert list(spec(text, folder=tmp_path).files) == [style, scale]
    style.parent.mkdir()
    style.touch()
    scale.write_bytes("Fête\n2\n600.0\n2/1\n".encode("cp1252"))
    draft = drafted(text, folder=tmp_path)
    assert (draft.style, draft.model.tuning) == (style, Tuning.equal(2))
    scale.write_bytes(b"Broken\n2\n600.0\nx\n")
    with pytest.raises(InputError, match=r"just\.scl:4:1: .x. is not a pitch"):
        drafted(text, folder=tmp_path)


def test_a_spec_knows_its_lines_and_survives_pickling():
    read = spec("# top; melody C4:1 | # one; ; % two;   D4:1 |; range C4..G5")
    assert [(s.keyword, s.place.line, s.last_line) for s in read.statements] == [
        ("melody", 2, 5),
        ("range", 6, 6),
    ]
    assert pickle.loads(pickle.dumps(read)) == read


@pytest.mark.parametrize("keyword", STATEMENTS)
def test_the_example_offered_as_a_cure_is_valid_and_has_a_place(keyword):
    assert str(drafted(STATEMENTS[keyword].example).places[keyword]) == "tune.flow:1:1"


def test_reading_a_spec_loads_no_heavy_library():
    script = (
        "import sys, flowscore.language.draft.build as d, flowscore.language.parse.parser as p;"
        "d.draft_of(p.parse_spec('instrument flute'));"
        "print(*{'numpy', 'music21', 'abjad', 'lxml'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT).split() == []


def test_a_forms_letters_take_any_case():
    sections = drafted("form A A' b A''").sections
    assert [(s.name, s.primes) for s in sections] == [("A", 0), ("A", 1), ("B", 0), ("A", 2)]
