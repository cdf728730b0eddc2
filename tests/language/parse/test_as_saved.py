"""Files as people type them and as their editors save them give the clean file's draft."""

import re

import pytest

from flowscore.errors import InputError
from flowscore.language.draft.build import draft_of
from flowscore.language.parse.parser import read_spec
from tests.support.spec_text import without_places

CLEAN = """\
# Fête du matin
title "Café Waltz"  # für Zoë
time 3/4
key Bb major
seed Bb4 F#4 G4
range C4..G5
no-repeat 2
melody Bb4:2. | ... |
       ?:2 F4:4
form A A' B A''
chords Bb | Eb F7
flow 0.75
"""


def outside_text(change):
    return lambda text: re.sub(r'"[^"]*"|([^"]+)', lambda m: change(m[1]) if m[1] else m[0], text)


TYPINGS = {
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "blank lines": lambda text: "\n" + text.replace("\n", " \n\n  "),
    "no last newline": str.rstrip,
    "end-of-file mark": lambda text: text + "\x1a",
    "tabs": lambda text: text.replace(" ", "\t"),
    "no-break spaces": lambda text: text.replace(" ", "\u00a0"),
    "zero-width spaces": outside_text(lambda text: text.replace(" ", "\u200b \u200b")),
    "curly quotes": lambda text: text.replace(' "', " “").replace('"', "”").replace("'", "’"),
    "double prime": lambda text: text.replace("''", '"'),
    "ellipsis": lambda text: text.replace("...", "…"),
    "decomposed accents": lambda text: text.replace("é", "e\u0301"),
    "upper case": outside_text(str.upper),
    "lower case": outside_text(str.lower),
    "signs": lambda text: text.replace("Bb", "B♭").replace("F#", "F♯"),
    "hyphen": lambda text: text.replace("C4..G5", "C4-G5"),
    "dashes": lambda text: text.replace("C4..G5", "C4 – G5").replace("no-", "no‑"),
    "to": lambda text: text.replace("C4..G5", "C4 to G5"),
    "spaced": lambda text: text.replace("C4..G5", "C4 .. G5").replace("3/4", "3 / 4"),
    "commas": lambda text: text.replace("Bb4 F#4 G4", "Bb4, F#4,G4"),
    "decimal comma": lambda text: text.replace("0.75", "0,75"),
    "leading bar line": lambda text: text.replace(" |\n", "\n|"),
    "both bar lines": lambda text: text.replace(" |\n", " |\n|").replace("F7", "F7 ||"),
}


@pytest.fixture
def read(tmp_path):
    def read(data):
        path = tmp_path / "ma mélodie.flow"
        path.write_bytes(data)
        return without_places(draft_of(read_spec(path)))

    return read


@pytest.mark.parametrize("name", TYPINGS)
def test_as_typed(read, name):
    typed = TYPINGS[name](CLEAN)
    assert typed != CLEAN
    assert read(typed.encode()) == read(CLEAN.encode())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_as_encoded(read, encoding, line_end):
    assert read(CLEAN.replace("\n", line_end).encode(encoding)) == read(CLEAN.encode())


@pytest.mark.parametrize("line_end", ["\n", "\r"])
def test_a_code_page_in_doubt_is_refused_only_where_it_matters(read, line_end):
    assert read('title "A" # Fête'.encode("cp1252")) == read(b'title "A"')
    lines = ['composer "A"', "# a comment", 'title "# Fête"']
    with pytest.raises(InputError, match=r":3:11: .*may be ê or ę"):
        read(line_end.join(lines).encode("cp1252"))
