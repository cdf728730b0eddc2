import pytest

from flowscore.cli.main import run
from flowscore.errors import InputError
from flowscore.language.draft.build import draft_of
from flowscore.language.parse.overrides import with_overrides_in_text
from flowscore.language.parse.parser import parse_spec
from tests.support.spec_text import drafted, spec, without_places


@pytest.mark.parametrize(
    ("text", "overrides", "same"),
    [
        ("range C4..C5; leap 4", ["range D4..G5"], "range D4..G5; leap 4"),
        ("leap 4", ["Key: G", "max leap fifth", "key F"], "key F; leap 7"),
        ("tones 20", ["bars 4"], "bars 4"),
        ("diatonic; annotate", ["diatonic off"], "annotate"),
        ("model kappa 1; model alpha 0.1", ["model κ 2"], "model kappa 2; model alpha 0.1"),
        ("rhythm a = 1; rhythm a", ["rhythm a = 2"], "rhythm 2"),
        ("melody C4:1 |; D4:1; bars 2", ["melody E4:1 |\n F4:1"], "bars 2; melody E4:1 | F4:1"),
        ("seed C D", ["clef bass"], "seed C3 D3; clef bass"),
        ("", ["bars 4\nkey G", "time 3/4"], "bars 4; key G; time 3/4"),
    ],
)
def test_an_override_stands_in_place_of_the_specs_statement(text, overrides, same):
    changed = spec(text, overrides=overrides)
    for each in (changed, with_overrides_in_text(changed)):
        assert without_places(draft_of(each)) == without_places(drafted(same))


def test_an_override_is_the_pieces_and_says_which_sections_keep_their_own():
    changed = spec("section A; leap 2; section B", overrides=["leap 5"])
    assert [section.rules.leap for section in draft_of(changed).sections] == [2, 5]
    assert "does not change the leap of a" in changed.notices[0].message


def test_rewriting_keeps_comments_and_line_ends_and_stays_above_the_sections():
    text = "Key: G  # bright\r\n\r\n# first\r\nsection A\r\n  bars 4\r\n"
    changed = with_overrides_in_text(
        parse_spec(text, overrides=["key F", "leap 4", "section A\nrun 3"])
    )
    assert changed.text == (
        "key F  # bright\r\nleap 4\r\n\r\n# first\r\nsection A\r\nrun 3\r\n  bars 4\r\n"
    )


def test_a_fault_in_an_override_is_placed_there():
    with pytest.raises(InputError, match=r"^--set:2:7: this range is reversed"):
        spec("bars 4", overrides=["key G", "range G5..C4"])


def test_check_takes_overrides_and_prints_notices(tmp_path, capsys):
    path = tmp_path / "tune.flow"
    path.write_text("style paper\nbars 2\nchords C G Am F", encoding="utf-8")
    assert not run(["check", str(path), "--set", "time 3/4", "--set", "key G"])
    printed = capsys.readouterr()
    assert "2 bars of 3/4 in G major" in printed.out
    assert "tune.flow:3:8: these 4 chords share one bar" in printed.err
