"""Each fault gets its place, a caret and a cure. In the specs, ‹› marks the carets."""

import pytest

from flowscore import limits
from flowscore.errors import InputError
from flowscore.language.parse.parser import parse_spec, read_spec
from tests.support.spec_text import drafted

FAULTS = [
    ("bars 8; ‹rnage› C4..G5", 'Did you mean "range"?'),
    ("melody C4:1 |; ‹rnage› C4..G5", 'Did you mean "range"?'),
    ("‹meeter› 3/4", 'Did you mean "time"?'),
    ("‹//› note", "comment with #"),
    ("melody C4:1; ‹D4›:1", "end that one with |"),
    ("tempo 90; ‹TEMPO› 96", "twice: here and on line 1"),
    ("rhythm a = 4; ‹rhythm› A = 8", "rhythm a is stated twice"),
    ("bars 8; ‹tones 3›", "Keep one"),
    ("‹end›", "like this: end tonic"),
    ("annotate ‹twice›", "alone on its line"),
    # Pitch
    ("seed E4 ‹H4›", "Did you mean B4?"),
    ("range ‹D›..C5", "as in D4"),
    ("seed ‹F4#›", "F#4"),
    ("seed ‹С4›", "Did you mean C4?"),
    ("seed ‹A9›", "C-1 to G9"),
    ("seed ‹C4:4›", "use melody"),
    ("melody C4:1 |;   ‹H4›:1", "B4"),
    ("range ‹G5..C4›", "range C4..G5"),
    ("range C4..‹G›", "no octave"),
    ("range ‹C4›", "two pitches"),
    ("only C ‹D4›", "every octave"),
    ("leap ‹P3›", "m3 M3"),
    ("end ‹tonik›", "end tonic"),
    ("key G ‹majr›", 'Did you mean "major"?'),
    ("key ‹G# major›", "key Ab major"),
    ("chords C | ‹Hm›", "not a chord symbol"),
    ("chords ‹EM›", "E major or E minor"),
    ("‹seed C4 D4›; melody C4 E4", "tone 2 is D4 in the seed, but E4"),
    ("bars 1; rhythm 1; ‹seed C4 D4›", "has only 1"),
    # Time
    ("time 3/4; melody C4:4 D4 E4 ‹F4 G4› | C4:2.", "bar 1 is too long: it holds 5 quarter notes"),
    ("time 3/4; melody C4:4 ‹|› C4:2.", "pickup 4"),
    ("pickup 4; melody ‹C4:1› | D4:1", "start it with ... |"),
    ("melody C4:1 | ... ‹...› | C4", "no time left"),
    ("rhythm 1 | 2 2 ‹4›", "Shorten it by 1 quarter note"),
    ("rhythm 1 | ‹2›", "Lengthen it by 2 quarter notes"),
    ("pickup 4; rhythm 4 ‹|› 1", "leave the upbeat out"),
    ("‹pickup 1›", "shorter than a bar"),
    ("chords C | ‹|› G", "nothing between"),
    ("rhythm ‹3›", "not a duration"),
    ("melody C4:‹5›", "not a duration"),
    ("melody C4 ‹8›", "?:8"),
    ("rhythm ‹walz›", 'Did you mean "waltz"?'),
    ("time 4/4; rhythm ‹waltz›", "Write time 3/4"),
    ("time 3/4; rhythm 4 ‹waltz›", "middle of a bar"),
    ("rhythm a = b; rhythm b = ‹a›; rhythm a", "itself"),
    ("‹rhythm 1~›", "never strikes"),
    ("rhythm 2‹~› r2", "leads to a rest"),
    ("melody C4‹~› D4", "two different pitches"),
    ("bars 1; melody C4:1‹~›", "on the last note"),
    ("melody r4‹~› C4", "follows no note"),
    ("rhythm ‹3(›8 8) 2", "does not divide into 3"),
    ("rhythm ‹3(›8 8 8", "never closed"),
    ("rhythm ‹0(›8)", "not a tuplet"),
    ("rhythm 3(8 ‹3(›8 8 8))", "inside another"),
    ("rhythm 3(8 8 ‹|› 8)", "cross a bar line"),
    ("rhythm 2.. 3(‹8› 8 8)", "cross a bar line"),
    ("rhythm 3(8 8 8)‹)›", "closes nothing"),
    ("time ‹3/5›", "1, 2, 4, 8, 16 or 32"),
    ("bars 8; ‹form A B A›", "bars 6 or bars 9"),
    ("‹bars 1›; melody C4:1 | D4:1", "Write bars 2"),
    ("‹tones 1›; melody C4 D4", "more than 1 tone"),
    ("‹tones 1›; rhythm 4; melody C4 D4", "more than 1 tone"),
    # The rest
    ('title ‹"›Morning', "never closed"),
    ('title "Morning" ‹t›empo 96', "line of its own"),
    ('title "a‹\a›b"', "<U+0007>"),
    ("instrument ‹clarnet›", 'Did you mean "clarinet"?'),
    ("style ‹jazz›", "hymn, "),
    ('‹style "none.json"›', "there is no file"),
    ("tempo ‹whatever›", "from 10 to 600"),
    ("flow ‹1.5›", "from 0 to 1"),
    ("flow ‹nan›", "must be a number"),
    ("temperature ‹1,000›", "decimals or thousands"),
    ("spectrum ‹1 2,1 3,2›", "commas"),
    ("spectrum ‹2 1›", "must rise"),
    ("spectrum 1:1 ‹2›", "every partial a weight"),
    ("tuning ‹19›", "19-edo"),
    ("model ‹kapa› 1", 'Did you mean "kappa"?'),
    ("model kappa 1; ‹model› κ 2", "model kappa is stated twice"),
    ("seed C4 ‹|› D4", "does not belong here"),
    ("model kappa ‹99›", "from 0 to 10"),
]


@pytest.mark.parametrize(("marked", "words"), FAULTS)
def test_a_fault_is_shown_where_it_is(marked, words):
    lines = marked.split("; ")
    number, line = next((n, line) for n, line in enumerate(lines, 1) if "‹" in line)
    start, stop = line.index("‹"), line.index("›") - 1
    with pytest.raises(InputError) as caught:
        drafted(marked.replace("‹", "").replace("›", ""))
    first, shown, carets, *cure = str(caught.value).split("\n")
    assert first.startswith(f"tune.flow:{number}:{start + 1}: ")
    assert shown[2 + start : 2 + stop] == line[start + 1 : stop + 1].replace("\a", " ")
    assert carets == " " * (2 + start) + "^" * (stop - start)
    assert cure
    assert words in str(caught.value)


DOUBLING = "; ".join(f"rhythm n{n} = " + f"n{n + 1} " * 9 for n in range(15))
CHAIN = "; ".join(f"rhythm n{n} = n{n + 1}" for n in range(2000))
PAST_LIMITS = {
    "bars": f"bars {limits.BARS + 1}",
    "digits": "bars " + "9" * 5000,
    "tones": f"tones {limits.TONES + 1}",
    "tones in bars": f"tones {limits.TONES}; rhythm 1",
    "notes": f"bars {limits.BARS}; rhythm 32",
    "melody": "melody " + "C4:1 " * (limits.BARS + 1),
    "chords": "chords " + "C | " * (limits.BARS + 1),
    "seed": "seed " + "C4 " * (limits.TONES + 1),
    "words": "melody " + "? " * 400_000,
    "size": "#" * (limits.SPEC_BYTES + 1),
    "title": f'title "{"a" * 2000}"',
    "expansion": f"{DOUBLING}; rhythm n15 = 4; rhythm n0",
    "depth": f"{CHAIN}; rhythm n2000 = 4; rhythm n0",
}


@pytest.mark.parametrize("name", PAST_LIMITS)
def test_past_a_limit_is_refused_briefly(name):
    with pytest.raises(InputError, match="limit") as caught:
        drafted(PAST_LIMITS[name])
    assert len(str(caught.value)) < 600


def test_the_longest_piece_is_not_refused():
    assert len(drafted(f"bars {limits.BARS}; time 5/4; rhythm 8").slots) == limits.TONES


def test_a_score_in_place_of_a_spec_is_named_as_one(tmp_path):
    with pytest.raises(InputError, match="flowscore complete"):
        parse_spec('<?xml version="1.0"?>')
    (tmp_path / "tune.flow").write_bytes(b"%PDF-1.4\n")
    with pytest.raises(InputError, match="is a PDF"):
        read_spec(tmp_path / "tune.flow")


def test_a_forgotten_extension_is_pointed_out(tmp_path):
    (tmp_path / "tune.flow").touch()
    with pytest.raises(InputError, match=r"Did you mean .*tune\.flow"):
        read_spec(tmp_path / "tune")
