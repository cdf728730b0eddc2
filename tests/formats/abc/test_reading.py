import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from flowscore.errors import InputError
from flowscore.formats.reading import musicxml_of, read_draft, read_score, read_tunes, tunes_in
from tests.support.abc import HEAD, notes, saved
from tests.support.musescore import run_jobs
from tests.support.schema import schema_faults


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("^F F f =F | F4 |", "F#4 F#4 F#5 F4 F4:4"),
        ("%%propagate-accidentals octave\n^F F f2|", "F#4 F#4 F5:2"),
        ("[I:propagate-accidentals not]^F F f2|", "F#4 F4 F5:2"),
        ("K:D exp _b ^g\nF G B2|", "F4 G#4 Bb4:2"),
        ("K:C clef=treble-8\nc2 [K:clef=bass octave=-2]c2|", "C4:2 C3:2"),
        ("K:D transpose=-2\nD2 F2|", "C4:2 E4:2"),
        ("+CE+2 !+!G +f+A|", "E4:2 G4 A4"),
        ("C5/4 D/4 E2/3 F2/3 G2/3 A/|", "C4:5/4 D4:1/4 E4:2/3 F4:2/3 G4:2/3 A4:1/2"),
        ("C4|\n%%begintext\nNo | music\n%%endtext\nD4|", "C4:4 D4:4"),
        ("C2 D>E/F/|", "C4:2 D4 E4:1/2 F4:1/2"),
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
        musicxml_of(saved(tmp_path, HEAD + body))
    assert (refusal.value.place.line, refusal.value.place.column) == (6, column)


@pytest.mark.parametrize(("bar", "count"), [("C4|", 2_001), ("C4|", 70_000), ("Z999|", 9_000)])
def test_abc_past_the_limits_is_refused(tmp_path, bar, count):
    with pytest.raises(InputError, match="limit"):
        musicxml_of(saved(tmp_path, HEAD + bar * count))


def test_a_book_is_read_tune_by_tune(tmp_path):
    book = saved(tmp_path, "L:1/2\n\nX:1\nK:C\nCD|\n\nX:2\nK:C\nE?|\n\nX:3\nK:G\nFG|\n")
    with pytest.raises(InputError, match="holds 3 tunes"):
        musicxml_of(book)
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


def test_converted_abc_is_valid_and_musescore_reads_the_same_notes(tmp_path):
    tune = 'X:1\nM:5/8\nL:1/8\nK:G\n"G".[CE]5-|[CE]3 z2|Z|z5|{A}(3^C>DE F3-|F2-F G-A|]\nw:a b'
    converted = tmp_path / "tune.musicxml"
    converted.write_bytes(musicxml_of(saved(tmp_path, tune)))
    assert not schema_faults(converted.read_bytes())
    again = tmp_path / "again.musicxml"
    run_jobs(tmp_path, [{"in": converted, "out": again}])
    assert notes(read_draft(again)) == "E4:4 C#4:1/2 D4:1/6 E4:1/3 F#4:3 G4:1/2 A4:1/2"
    assert read_draft(again).slots == read_draft(converted).slots


def found(tmp_path, body, path):
    xml = musicxml_of(saved(tmp_path, HEAD + body))
    assert not schema_faults(xml)
    return etree.fromstring(xml).xpath(path)


@pytest.mark.parametrize(
    ("body", "lengths"),
    [
        ("|:cdeg|fedB|   :|c4|]", [4, 4, 4, 4]),
        ("|:  |c4|1  :|2  |]", [4, 4, 4, 4]),
        ("G|cdeg|   :|", [1, 4, 3]),
        ('"C"|"F" "G" |c4||  |c4', [4] * 5),
        ("c4:| |:c4|\n|c4| |:c4:|  |:c4|| |c4| [1c4", [4] * 7),
    ],
)
def test_a_blank_bar_is_a_bar_but_the_space_between_two_bar_lines_is_not(tmp_path, body, lengths):
    assert [bar.length for bar in read_draft(saved(tmp_path, HEAD + body)).bars] == lengths


def test_chords_share_a_blank_bar_and_may_have_a_lower_case_bass(tmp_path):
    body = 'c4|"F" "G" |"E/g#"z2"D/f+"z2|[M:3/4]"Am(C)""N.C."|"Fine""^G"c3|]'
    symbols = [it for it in read_draft(saved(tmp_path, HEAD + body)).harmony if it.printed]
    assert [(it.offset, it.chord and it.chord.name) for it in symbols] == [
        *[(4, "F"), (6, "G"), (8, "E/G#"), (10, "D/F#"), (12, "Am"), (14, None)]
    ]


def test_parts_jumps_and_lists_of_endings_reach_the_musicxml(tmp_path):
    body = "P:A\nS|:cdeg|!fine!c4|1,3 d4:|2 e4:|4-6 c4||\n[P:B]!p!O!D.C.!G4|]"
    assert found(tmp_path, body, "//rehearsal/text()|//words/text()") == [
        "A",
        "Fine",
        "B",
        "D.C. al Fine",
    ]
    assert found(tmp_path, body, "//ending[@type='start']/@number") == ["1, 3", "2", "4, 5, 6"]
    assert len(found(tmp_path, body, "//segno|//coda|//p|//sound[@dacapo]")) == 4


@pytest.mark.parametrize(
    ("body", "sung"),
    [
        ("CDEF|G2 z A|\nw:a_ b--c d~e\\-f", "a . b . c d e-f"),
        ("|CDEF|G4|\nw:|a|b", "a . . . b"),
        ("C2D2|\nE2F2|\nw:a b", ". . a b"),
        ("C2D2|\nE2F2|\nw:a b\n+:c d", "a b c d"),
        ("C2D2|z4|E4|\nw:a b c", "a b . c"),
        ("C2D2|z4|E4|\nw:a b c d \\'e", "a b c d é"),
        ("C2D2|z4|  |E2F2|\nw:a|b c d|e", "a . b c d e ."),
        ("C4|z4|E4|Z|\nw:a b c d e f", "a b c d e f"),
    ],
)
def test_words_lie_on_their_notes_and_any_too_many_on_the_empty_bars(tmp_path, body, sung):
    heads = found(tmp_path, body, "//note[pitch or lyric or rest/@measure]")
    assert " ".join(head.findtext("lyric/text") or "." for head in heads) == sung


def test_each_voice_is_a_part_with_its_own_fields(tmp_path):
    text = 'X:1\nM:2/4\nL:1/4\nV:A name="Alto"\nV:B clef=bass\nK:G\nV:B\nL:1/2\nF,|G,|\nV:A\nFG|\n'
    path = saved(tmp_path, text)
    assert [notes(read_draft(path, part)) for part in ("Alto", 2)] == ["F#4 G4", "F#3:2 G3:2"]
    assert len(read_draft(path, "Alto").bars) == 2


def test_what_only_abc_can_hold_is_told(tmp_path):
    reading = read_score(saved(tmp_path, HEAD + "!editorial!c4|\nW:More words"))
    assert reading.omitted == ("Only ABC output keeps the tune's W: lines and !editorial!.",)


@pytest.mark.parametrize("bar", ["z4", "Z", " ", '"Am"', "!fermata!x4", "[K:G]z2\\\nz2", "z4&C4"])
def test_a_glance_at_a_book_misses_no_gap(tmp_path, bar):
    book = saved(tmp_path, f"{HEAD}|:c3z|\nc4:|\n\n{HEAD}c4|{bar}|c4|]")
    assert [tune.may_have_gap for tune in tunes_in(book)] == [False, True]
