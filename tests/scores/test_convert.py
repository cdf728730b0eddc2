import subprocess
import zipfile
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from flowscore.errors import InputError
from flowscore.formats.mscz.program import VARIABLE
from flowscore.formats.reading import read_draft, read_tunes, to_musicxml
from tests.support.outside import data_path, program
from tests.support.score_checker import schema_faults

HEAD = "X:1\nT:Tune\nM:4/4\nL:1/4\nK:C\n"


def saved(folder, text, name="tune.abc"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def notes(draft):
    return " ".join(
        slot.pitch.name + (f":{slot.duration}" if slot.duration != 1 else "")
        for slot in draft.slots
    )


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("^F F f =F | F4 |", "F#4 F#4 F#5 F4 F4:4"),
        ("^F4- | F F3 |", "F#4:5 F4:3"),
        ("C-D E2 |", "C4 D4 E4:2"),
        ("F4 | [K:D] F4 |\nK:F\nB4 |", "F4:4 F#4:4 Bb4:4"),
        ("F c [K:HP] F c |\nK:Hp\nG c3 |", "F4 C5 F#4 C#5 G4 C#5:3"),
        ("C>D E<F | [L:1/8] G8 |", "C4:3/2 D4:1/2 E4:1/2 F4:3/2 G4:4"),
        ("(3CDE (3:2:2 F2G |", "C4:2/3 D4:2/3 E4:2/3 F4:4/3 G4:2/3"),
        ('">"C {g}D +fermata+E HF |', "C4 D4 E4 F4"),
        ("[CE]2- [CE] G, | c'4 & C4 |", "E4:3 G3 C6:4"),
        ("C4 |\n\nD4 |\n\nTaken from a book", "C4:4 D4:4"),
    ],
)
def test_abc_is_read_as_written(tmp_path, body, expected):
    assert notes(read_draft(saved(tmp_path, HEAD + body))) == expected


def test_abc_keeps_its_mode_pickups_and_chords(tmp_path):
    tune = 'X:1\nM:3/4\nL:1/4\nK:E dor\n"Em"E|B2 c|"D/F#"d2:|\n|:d|e3|]'
    draft = read_draft(saved(tmp_path, tune))
    assert draft.bars[0].key.name == "E dorian"
    assert [bar.lead for bar in draft.bars] == [2, 0, 0, 2, 0]
    assert [bar.number for bar in draft.bars[:2]] == [0, 1]
    symbols = [(each.offset, each.chord.name) for each in draft.harmony if each.printed]
    assert symbols == [(0, "Em"), (4, "D/F#")]


@pytest.mark.parametrize("silence", ["z4|z4", "Z2", "Z|x4", " | ", '"G"z4|"D7" '])
def test_empty_abc_bars_stay_bars(tmp_path, silence):
    draft = read_draft(saved(tmp_path, f"{HEAD}C4|{silence}|G4|]"))
    assert [slot.offset for slot in draft.slots] == [0, 12]


@pytest.mark.parametrize(
    ("body", "column", "cause"),
    [
        ("C D ^/F G|", 5, "microtonal"),
        ('C D "Am E F|', 5, "quotation mark"),
        ("C [CE D E|", 3, "chord is never closed"),
        ("C {ga D E|", 3, "grace notes"),
        ("C D # F|", 5, "'#'"),
        ("C0 D E F|", 2, "'0'"),
        ("C4|[K:H] C4|", 4, "'H' is not a key"),
        ("K:G# major", 1, "not a key"),
        ("M:3", 1, "not a metre"),
        ("K:C shift=CD", 1, "transposition"),
        ("%%transpose 3", 1, "transposition"),
    ],
)
def test_abc_that_would_be_misread_is_refused_in_place(tmp_path, body, column, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        to_musicxml(saved(tmp_path, HEAD + body))
    assert (refusal.value.place.line, refusal.value.place.column) == (6, column)


@pytest.mark.parametrize(("bar", "count"), [("C4|", 2_001), ("C4|", 70_000), ("Z999|", 9_000)])
def test_abc_past_the_limits_is_refused(tmp_path, bar, count):
    with pytest.raises(InputError, match="limit"):
        to_musicxml(saved(tmp_path, HEAD + bar * count))


def test_a_book_of_tunes_is_for_learning_only(tmp_path):
    book = saved(tmp_path, "L:1/2\n\nX:1\nK:C\nCD|\n\nX:2\nK:C\nE?|\n\nX:3\nK:G\nFG|\n")
    with pytest.raises(InputError, match="holds 3 tunes"):
        to_musicxml(book)
    with pytest.raises(InputError, match=r"tune.abc:9:2"):
        read_tunes(book)
    skipped = []
    assert [notes(draft) for draft in read_tunes(book, skipped.append)] == [
        "C4:2 D4:2",
        "F#4:2 G4:2",
    ]
    assert [error.place.line for error in skipped] == [9]


@given(st.text('CDEcz|:[]{}()"!^_=,/-><~&Z123 \nKM', max_size=14))
def test_any_abc_is_read_or_refused(tmp_path, body):
    try:
        draft = read_draft(saved(tmp_path, f"{HEAD}C4|{body}"))
    except InputError as error:
        assert error.cure
    else:
        assert all(slot.duration > 0 for slot in draft.slots)


KERN = "**kern\n*ITrd1c2\n*M3/4\n*k[f#]\n*e:\n4e\n=1\n[2f#\n4f#]\n=2\n2.r\n=3\n2.g\n==\n*-\n"


def test_kern_is_read_at_sounding_pitch(tmp_path):
    draft = read_draft(saved(tmp_path, KERN, "tune.krn"))
    assert notes(draft) == "E4 F#4:3 G4:3"
    assert draft.slots[-1].offset == Fraction(7)
    assert draft.bars[0].key.name == "E minor"


@pytest.mark.parametrize(("line", "cause"), [("fog", "'fog'"), ("*^", "split")])
def test_kern_that_would_be_misread_is_refused(tmp_path, line, cause):
    with pytest.raises(InputError, match=cause):
        to_musicxml(saved(tmp_path, KERN.replace("2.r", line), "tune.krn"))


def test_an_unknown_extension_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"a \.sib file"):
        to_musicxml(tmp_path / "tune.sib")


@pytest.fixture
def musescore(monkeypatch):
    monkeypatch.setenv(VARIABLE, program("musescore3"))
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    return program("musescore3")


@pytest.mark.parametrize("name", ["Étude 1.mscz", "-o.mscx"])
def test_musescore_files_are_exported_by_musescore(tmp_path, musescore, name):
    original = data_path("exports", "ms2_entchen_coloured.musicxml")
    subprocess.run([musescore, "-o", tmp_path / name, original], capture_output=True, check=True)
    assert read_draft(tmp_path / name).slots == read_draft(original).slots
    assert to_musicxml(tmp_path / name) is to_musicxml(tmp_path / name), "exported twice"


def test_converted_abc_is_valid_and_musescore_reads_the_same_notes(tmp_path, musescore):
    tune = 'X:1\nM:5/8\nL:1/8\nK:G\n"G".[CE]5-|[CE]3 z2|Z|z5|{A}(3^C>DE F3-|F2-F G-A|]\nw:a b'
    converted = tmp_path / "tune.musicxml"
    converted.write_bytes(to_musicxml(saved(tmp_path, tune)))
    assert not schema_faults(converted.read_bytes())
    again = tmp_path / "again.musicxml"
    subprocess.run([musescore, "-o", again, converted], capture_output=True, check=True)
    assert notes(read_draft(again)) == "E4:4 C#4:1/2 D4:1/6 E4:1/3 F#4:3 G4:1/2 A4:1/2"
    assert read_draft(again).slots == read_draft(converted).slots


def test_a_musescore_too_old_for_the_file_is_named(musescore):
    with pytest.raises(InputError, match=r"(?s)3\.2\.3 is too old.*4\.6\.2.*File > Export"):
        to_musicxml(data_path("exports", "mscz4", "hensel_bitte.mscz"))


def test_without_musescore_the_cure_is_to_export(monkeypatch):
    monkeypatch.setattr("flowscore.formats.mscz.program.find_musescore", lambda: None)
    with pytest.raises(InputError, match=r"(?s)not found.*File > Export"):
        to_musicxml(data_path("exports", "mscz4", "hensel_bitte.mscz"))


def test_damaged_musescore_files_are_refused(tmp_path):
    whole = data_path("exports", "mscz4", "hensel_bitte.mscz")
    with zipfile.ZipFile(whole) as archive:
        text = archive.read("lc5987963.mscx")
    damaged = {"a.mscz": whole.read_bytes()[:9000], "b.mscx": text[:9000], "c.mscz": b"%PDF-1.4"}
    for name, data in damaged.items():
        (tmp_path / name).write_bytes(data)
        with pytest.raises(InputError, match="damaged or cut short"):
            to_musicxml(tmp_path / name)
