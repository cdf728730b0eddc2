from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

import flowscore
from flowscore.formats.reading import read_draft
from flowscore.language.draft.build import apply_spec
from flowscore.music.pitch import Pitch
from tests.support.spec_text import drafted, spec, timeline

SONG = """key G major; form verse verse chorus; repeats; leap 7; end tonic; density busy
section verse
  bars 6; range D4..B4; chords G | Em | C | D | C D | G
section Chorus
  bars 8; density sparse; range G4..G5; contour rise; seed G4 B4"""


def outline(draft):
    return " ".join(f"{s.name}{chr(39) * s.primes}:{len(s.bars)}" for s in draft.sections)


def chords(draft):
    return " ".join(f"{h.chord.name if h.chord else '-'}@{h.offset}" for h in draft.harmony)


def test_a_section_has_the_pieces_settings_with_its_own_over_them():
    draft = drafted(SONG)
    first, second, chorus = draft.sections
    assert [s.bars for s in draft.sections] == [range(6), range(6, 12), range(12, 20)]
    assert (draft.repeats, draft.marks_sections, chorus.name) == (True, True, "Chorus")
    assert (first.density, chorus.density) == ("busy", "sparse")
    assert (second.rules.leap, second.rules.range[1], draft.rules.range) == (
        7,
        Pitch.parse("B4"),
        None,
    )
    assert [s.rules.end_on_tonic for s in draft.sections] == [False, False, True]
    assert (first.contour, chorus.contour, len(chorus.seed), draft.seed) == (None, "rise", 2, ())
    assert set(first.places) == {"bars", "range", "chords"}
    assert chords(draft).endswith("G@20 G@24 Em@28 C@32 D@36 C@40 D@42 G@44 -@48")
    assert not draft.harmony[-1].printed


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("form A A' B A", "A:2 A':2 B:2 A:2"),
        ("form face", "F:2 A:2 C:2 E:2"),
        ("form face; section face", "face:8"),
        ("form intro head", "intro:8 head:8"),
        ("form AABB; repeats", "A:8 A:8 B:8 B:8"),
        ("form AABB; repeats; bars 16", "A:4 A:4 B:4 B:4"),
        ("bars 16; form AABA; section b; density busy", "A:4 A:4 B:4 A:4"),
        ("bars 20; form AABA; section B; bars 8", "A:4 A:4 B:8 A:4"),
        ("bars 8; section verse; section chorus; bars 12", "verse:8 chorus:12"),
        ("section verse; chords C|F|G|C|G|C; section coda; chords C", "verse:6 coda:8"),
        ("bars 18; section a; chords C|F|G|C; section b", "A:6 B:12"),
        ("section tag; melody C4:1 | C4 | C4 | C4", "tag:4"),
        ("form verse chorus verse'; section verse; bars 6", "verse:6 chorus:8 verse':6"),
        ("form A A'; section A; bars 4; section A'; bars 5", "A:4 A':5"),
        ("form verse 1, chorus x2, verse 2", "verse:8 chorus:8 chorus:8 verse:8"),
        ("form verse-chorus pre-chorus", "verse:8 chorus:8 pre-chorus:8"),
        ("form A middle 8; section Middle 8; bars 4", "A:8 Middle 8:4"),
        ("form ternary; bars 12", "A:4 B:4 A:4"),
        ("form A A; repeats; chords " + "C |" * 12, "A:12 A:12"),
        ("section verse; bars 4; form verse verse", "verse:4 verse:4"),
    ],
)
def test_the_sections_and_their_lengths(text, expected):
    assert outline(drafted(text)) == expected


def test_one_section_may_go_beyond_the_instruments_range():
    draft = drafted("instrument alto; section A; section B; range C5..G5")
    assert [[end.name for end in s.rules.range] for s in draft.sections] == [
        ["G3", "D5"],
        ["C5", "G5"],
    ]
    assert (draft.instrument.lowest, draft.instrument.highest) == (55, 79)


def test_only_names_of_the_users_own_are_printed():
    texts = ["form A B", "form A A; repeats", "form A B; section B", "form verse chorus"]
    assert [drafted(text).marks_sections for text in texts] == [False, False, True, True]


def test_a_sections_key_metre_and_tempo_go_on_its_bars():
    draft = drafted(
        "key G; tempo 90; pickup 4; bars 3; form A B A; section B; key Em; time 6/8; tempo 60"
    )
    tempo = {b: b.tempos[0].per_minute for b in draft.bars if b.tempos}.get
    assert [(b.offset, b.length, b.metre.name, b.key.name, tempo(b)) for b in draft.bars] == [
        (0, 1, "4/4", "G major", None),
        (1, 4, "4/4", "G major", None),
        (5, 3, "6/8", "E minor", 60),
        (8, 3, "4/4", "G major", 90),
    ]
    assert [s.bars for s in draft.sections] == [range(1, 2), range(2, 3), range(3, 4)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "pickup 4; form A A; section A; bars 1; melody G3:4 | C4:2. |",
            "G3@0+1 C4@1+3 G3@4+1 C4@5+3",
        ),
        ("pickup 4; bars 2; section A; section B; melody E4:2 F4:2", "?@0+1 ...@1+3 E4@4+2 F4@6+2"),
        ("pickup 4; bars 2; section A; section B; melody E4:1 |", "?@0+1 ...@1+4 E4@5+4"),
        (
            "pickup 8 8; bars 2; form A A; repeats; rhythm 1",
            "?@0+1/2 ?@1/2+1/2 ?@1+3 ?@4+1/2 ?@9/2+1/2 ?@5+3",
        ),
        (
            "form A A'; section A; bars 2; melody C4:1~ | C4:1",
            "C4@0+8 C4@8+4 ...@12+4",
        ),
        (
            "rhythm 1 | 2 2; section A; bars 1; section B; bars 2",
            "?@0+4 ?@4+4 ?@8+2 ?@10+2",
        ),
        ("bars 2; section A; section B; time 3/4; rhythm 2 4", "...@0+4 ?@4+2 ?@6+1"),
        (
            "bars 2; melody C4:1 | D4:4 ...; section A; section B; time 3/4; melody E4 F4 G4",
            "C4@0+4 D4@4+1 F4@5+1 G4@6+1",
        ),
        ("bars 2; rhythm 2; form A A; repeats; melody C4:1", "C4@0+4 ...@4+4"),
    ],
)
def test_what_lies_where(text, expected):
    assert timeline(drafted(text)) == expected


@pytest.mark.parametrize(
    ("written", "played"),
    [
        ("C", "C C C C C C"),
        ("C|F", "C F C F C F"),
        ("C|F|G|D", "C F C F G D"),
        ("C|D|E|F|G|A",) * 2,
    ],
)
def test_the_pieces_chords_may_be_written_for_a_section_as_printed_or_as_played(written, played):
    draft = drafted(f"bars 6; form A A B; repeats; chords {written}")
    assert [h.chord.name for h in draft.harmony] == played.replace("|", " ").split()


@pytest.mark.parametrize(
    ("time", "bar", "offsets"),
    [
        ("3/4", "C G7", "0 2"),
        ("3/4", "C / / G7", "0 2"),
        ("3/4", "C / / / / G7", "0 5/2"),
        ("4/4", "C F G", "0 2 3"),
        ("2/2", "C F G", "0 2 3"),
        ("6/8", "C G", "0 3/2"),
        ("6/8", "C F G", "0 1 2"),
        ("9/8", "C G", "0 3"),
        ("3/8", "C G", "0 1"),
        ("5/4", "C G", "0 3"),
        ("2+3/4", "C G", "0 2"),
        ("7/8", "C F G", "0 1 2"),
        ("7/8", "C G", "0 2"),
        ("3+2+2/8", "C G", "0 3/2"),
    ],
)
def test_chords_change_on_beats(time, bar, offsets):
    draft = drafted(f"time {time}; bars 1; chords {bar} |")
    assert [h.offset for h in draft.harmony] == list(map(Fraction, offsets.split()))


@pytest.mark.parametrize(
    ("text", "length"),
    [
        ("", 3),
        ("melody G3:4 | C4:2. |", 3),
        ("melody G3:4 | C4:2 ...", 3),
        ("melody G3:4 | C4:2. r4", 4),
        ("melody G3:4 | C4:2. ...", 4),
        ("rhythm 1", 4),
        ("style paper", 4),
    ],
)
def test_the_last_bar_balances_the_pickup_unless_that_would_change_what_is_given(text, length):
    draft = drafted(f"pickup 4; bars 1; {text}")
    assert draft.bars[-1].length == length
    assert all(gap.end <= draft.bars[-1].end for gap in draft.gaps)


def test_the_halves_of_a_split_bar_are_one_bar():
    score = read_draft(Path(__file__).with_name("split-bar.musicxml"), None)
    score = replace(score, slots=(replace(score.slots[0], pitch=None), *score.slots[1:]))
    draft = apply_spec(spec("form A B; chords C | G"), score)
    lengths = [sum(draft.bars[index].length for index in s.bars) for s in draft.sections]
    assert lengths == [16, 15]
    assert [h.chord.name for h in draft.harmony] == ["C", "G"] * 4


def test_sections_bring_their_rhythms_and_chords_to_a_score():
    score = drafted("bars 4; chords F; melody C4:1")
    draft = apply_spec(spec("section A; bars 2; chords C; section B; rhythm 2 2 | 1"), score)
    assert timeline(draft) == "C4@0+4 ...@4+4 ?@8+2 ?@10+2 ?@12+4"
    assert chords(draft) == "C@0 C@4 F@8 F@12"


def test_a_sections_plain_key_is_not_blamed_for_the_pieces_scale():
    text = "scale pentatonic\nform v c\nsection v\nkey E\nstart G\nsection c"
    with pytest.raises(flowscore.ImpossibleError, match="scale pentatonic"):
        flowscore.compose(text)
