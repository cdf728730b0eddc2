"""Generated and damaged specs give a sound draft or a placed message, and nothing else."""

import re
from fractions import Fraction
from itertools import pairwise

from hypothesis import given, settings
from hypothesis import strategies as st

from flowscore.errors import InputError
from flowscore.language.draft.build import draft_of
from flowscore.language.draft.tones import draft_of_tones
from flowscore.language.parse.parser import parse_spec, read_spec
from flowscore.language.parse.statements import STATEMENTS
from flowscore.language.templates import starter_names, starter_text
from flowscore.notation.rhythm import notate
from tests.support.spec_text import drafted

FRAGMENTS = """C4 bb3 H4 E4-21c G ? ... | ~ = ( ) 3( 5:3( 0( : , . .. r r4 4 8. 32 1 0 -1 0.5 1e9 ²
    C4:2 ?:8 " “ ' # % / N.C. C7(b9) waltz lilt A' tonic 3/4 19-edo 0-ed0/0 1:1 kappa \\ \0 İ ß ﬂ
    :| |: - V7/V vii°6 5 q dotted rest beat on minor pentatonic Andante bpm x2 verse auto 8.6.8.6"""
WORDS = st.sampled_from([*FRAGMENTS.split(), "\n", "\ud800"])
SOUP = st.lists(st.tuples(WORDS, st.sampled_from(["", " ", " "])).map("".join), max_size=6).map(
    "".join
)
CELLS = {"4": [1], "8 8": [0.5] * 2, "3(4 8)": ["2/3", "1/3"], "8. r16": [0.75], "r4": []}
BEATS = st.lists(st.sampled_from(list(CELLS)), min_size=3, max_size=3)


@st.composite
def damaged(draw):
    text = starter_text(draw(st.sampled_from(starter_names())))
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(text)))
        filler = draw(WORDS | st.text(max_size=2))
        text = text[:start] + filler + text[start + draw(st.integers(0, 6)) :]
    return text


@st.composite
def timed(draw):
    """Well-formed statements about time, which may or may not agree with one another."""

    def some(words):
        return " ".join(draw(st.lists(st.sampled_from(words.split(",")), min_size=1, max_size=5)))

    lines = {
        "time": draw(st.sampled_from(["2/4", "3/4", "6/8", "7/8", "1/32", "2/1"])),
        "pickup": some("8,16~,r8,3(16 16 16)")[:12].partition(" 3")[0],
        draw(st.sampled_from(["bars", "tones"])): draw(st.integers(1, 12)),
        "rhythm": some("4,8.,2~,r4,3(8 8 8),1"),
        "melody": some("C4:4,?:8,C4:2~,r4,...,3(C4:8 ? r)"),
        "seed": some("C4"),
        "form": "A B",
        "style": "paper",
    }
    chosen = draw(st.sets(st.sampled_from(list(lines))))
    return "\n".join(f"{keyword} {value}" for keyword, value in lines.items() if keyword in chosen)


@st.composite
def sectioned(draw):
    form = draw(st.sampled_from(["", "form A A' B", "form B A A\nrepeats", "syllables 3.2"]))
    texts = [re.sub(r"(?m)^(tones|form|style).*", "", draw(timed())) for _ in range(3)]
    own = [re.sub(r"(?m)^pickup.*", "", text) for text in texts[1:]]
    return f"{form}\n{texts[0]}\nsection A\nchords I V\n{own[0]}\nsection B\n{own[1]}"


def check(make):
    try:
        draft = make()
    except InputError as error:
        assert error.cure
        assert error.place.file
        assert "_TUPLET" not in str(error)
        return
    spans = sorted((each.offset, each.end) for each in (*draft.slots, *draft.gaps))
    edges = [0, *(edge for span in spans for edge in span), draft.bars[-1].end]
    assert edges == sorted(edges)
    assert all(start < end for start, end in spans)
    assert all(bar.end == following.offset for bar, following in pairwise(draft.bars))
    for gap in draft.gaps:
        assert any(bar.offset <= gap.offset and gap.end <= bar.end for bar in draft.bars)
    for bar, row in zip(draft.bars, notate(draft.bars, draft.slots, draft.tuplets), strict=True):
        assert sum(written.duration for written in row) == bar.length


@settings(max_examples=500)
@given(st.sampled_from(list(STATEMENTS)), SOUP)
def test_any_words_after_any_keyword(keyword, words):
    check(lambda: draft_of(parse_spec(f"{keyword} {words}")))
    check(lambda: draft_of_tones(words))


@settings(max_examples=200)
@given(damaged())
def test_damaged_starters(text):
    check(lambda: draft_of(parse_spec(text)))


@settings(max_examples=300)
@given(timed())
def test_statements_about_time_in_any_company(text):
    check(lambda: draft_of(parse_spec(text)))


@settings(max_examples=100)
@given(sectioned())
def test_sections_in_any_company(text):
    check(lambda: draft_of(parse_spec(text)))


@given(data=st.binary(max_size=30), opening=st.sampled_from([b"", b'title "', b"\xff\xfe", b"# "]))
def test_any_bytes(tmp_path, data, opening):
    (tmp_path / "tune.flow").write_bytes(opening + data + b'"')
    check(lambda: draft_of(read_spec(tmp_path / "tune.flow")))


@given(st.lists(BEATS, min_size=1, max_size=4), st.integers(1, 40))
def test_tones_takes_just_so_many_notes_from_the_pattern(bars, tones):
    bars = [["4", "4", "4"], *bars]
    rhythm = " | ".join(" ".join(bar) for bar in bars)
    lengths = [Fraction(length) for bar in bars for cell in bar for length in CELLS[cell]]
    draft = drafted(f"time 3/4; tones {tones}; rhythm {rhythm}")
    assert [slot.duration for slot in draft.slots] == (lengths * tones)[:tones]
    assert draft.bars[-1].offset < draft.slots[-1].end <= draft.bars[-1].end
