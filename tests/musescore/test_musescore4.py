"""The plugin and its panel in MuseScore 4.6's Qt, against a mock of its score API."""

import json
import re
import shutil
from itertools import count

import pytest

from flowscore.style.storage import SHIPPED
from tests.support.musescore4 import MuseScore4, mock_score, qt_process
from tests.support.scores import lyric, note, part, score, solo

EMPTY = "r:4"
HALF_WRITTEN = solo("C4 E4 G4 E4", "D4:2 G4:2", EMPTY, EMPTY)
WRITTEN = solo("G4 B4 D5 B4", "C5 E5 C5 A4", "F#4 A4 D5 C5", "B4:2 G4:2", sharps=1)
FILL, CHORDS = "Fill with melody", "Suggest chords"


@pytest.fixture(scope="module")
def qt():
    pytest.importorskip("PySide6")
    with qt_process() as process:
        yield process


@pytest.fixture
def opened(qt, tmp_path):
    folders = (tmp_path / f"José {number}" for number in count())

    def open_score(musicxml=HALF_WRITTEN, bars=(3, 4), **options):
        musescore = MuseScore4(qt, next(folders), mock_score(musicxml, **options))
        if bars:
            musescore.select(*bars)
        return musescore

    return open_score


def new_notes(musescore, start=8):
    return [note for note in musescore.notes() if note[0] >= start]


def test_the_shortcut_fills_with_no_dialog_and_one_undo_takes_it_back(opened):
    musescore = opened()
    before, given = musescore.state(), musescore.notes()
    assert musescore.shortcut() == ""
    assert musescore.notes()[: len(given)] == given
    assert new_notes(musescore)
    musescore.undo()
    assert musescore.state() == before


def test_a_retake_reaches_the_last_note_of_the_score(opened):
    musescore = opened()
    musescore.open_panel()
    musescore.type("more", "rhythm 4 4 2\nend C4")
    musescore.click(FILL)
    assert musescore.notes()[-1] == (14, 16, 60)
    musescore.type("more", "rhythm 4 4 2\nend G4")
    assert musescore.click("Next take").endswith(", in bars 3-4.")
    assert musescore.notes()[-1] == (14, 16, 67)


def test_previous_and_next_walk_through_the_same_takes(opened):
    musescore = opened()
    musescore.open_panel()
    takes = []
    for button in (FILL, "Next take", "Next take", "Previous take", "Previous take", "Next take"):
        musescore.click(button)
        takes.append(tuple(musescore.notes()))
    assert [takes.index(take) for take in takes] == [0, 1, 2, 1, 0, 1]
    musescore.click("Previous take")
    assert musescore.click("Previous take") == "There is no earlier take of these bars."


def test_settings_are_remembered_for_the_shortcut_and_the_next_panel(opened):
    musescore = opened()
    musescore.open_panel()
    musescore.type("range", "C5..G5")
    for name, across in [("hymn", 0.5), ("sparse", 0.5), ("flow", 1), ("daring", 0.25)]:
        musescore.click(name, across)
    saved = json.loads((musescore.plugins / "flowscore-settings.json").read_bytes())
    assert saved == {"range": "C5..G5", "style": "hymn", "density": "sparse"} | {
        "flow": 1,
        "daring": 0.5,
    }
    assert musescore.shortcut() == ""
    assert {key for _, _, key in new_notes(musescore)} <= set(range(72, 80))
    musescore.open_panel()
    assert musescore.text("range") == "C5..G5"
    musescore.click("Reset the settings")
    assert musescore.text("range") == ""


def test_a_learned_style_is_offered_and_used(opened):
    musescore = opened()
    learned = musescore.plugins / "flowscore-styles" / "Zoë's hymns.json"
    shutil.copy(SHIPPED / "hymn.json", learned)
    musescore.open_panel()
    musescore.click(learned.name)
    assert musescore.click(FILL) == "Take 1, in bars 3-4."
    learned.write_bytes(b"{")
    assert musescore.click(FILL).startswith(f"{learned.name}: ")


@pytest.mark.parametrize(
    ("field", "text", "words"),
    [
        ("more", "leap 5\nrnage C4..C5", "In the flowscore panel, “rnage C4..C5”: "),
        ("range", "high up", "“range high up”"),
        ("more", "range C4..E4\nend G4", "range"),
    ],
)
def test_a_fault_in_the_settings_is_quoted_and_changes_nothing(opened, field, text, words):
    musescore = opened()
    before = musescore.state()
    musescore.open_panel()
    musescore.type(field, text)
    assert words in musescore.click(FILL)
    assert words in musescore.shortcut()
    assert musescore.state() == before


@pytest.mark.parametrize("text", ["", "{", "null", "[1]", '{"flow": {}}'])
def test_damaged_settings_never_stop_the_panel(opened, text):
    musescore = opened()
    (musescore.plugins / "flowscore-settings.json").write_text(text, encoding="utf-8")
    musescore.open_panel()
    musescore.click("Reset the settings")
    assert musescore.click(FILL).startswith("Take 1")


def test_both_fronts_ask_before_replacing_the_composers_notes(opened):
    musescore = opened(WRITTEN, bars=(2, 3))
    before = musescore.notes()
    musescore.open_panel()
    assert "notes of yours, in bars 2-3" in musescore.click(FILL)
    musescore.click("Cancel")
    assert "notes of yours" in musescore.shortcut()
    assert musescore.notes() == before
    musescore.answer("k")
    assert musescore.notes() != before
    assert [note[:2] for note in musescore.notes()] == [note[:2] for note in before]


@pytest.mark.parametrize("takes_commands", [True, False])
def test_triplets_and_ties_are_entered_or_else_done_without(opened, takes_commands):
    musescore = opened(takesCommands=takes_commands)
    musescore.open_panel()
    musescore.type("more", "rhythm 3(8 8 8) 2.~ | 4 2.")
    assert musescore.click(FILL) == "Take 1, in bars 3-4."
    ticks = [round(480 * (end - start)) for start, end, _ in new_notes(musescore)]
    assert ticks == ([160, 160, 160, 1920, 1440] if takes_commands else [240, 240, 1920, 1440])
    musescore.type("more", "rhythm 2 2")
    musescore.click(FILL)
    assert [start for start, _, _ in new_notes(musescore)] == [8, 10, 12, 14]


def test_words_on_rests_get_notes_which_keep_them_in_the_next_take(opened):
    words = ["down", "by", "the", "mill"]
    rests = "".join(note("r", extra=lyric(word)) for word in words)
    musescore = opened(solo("C4 E4 G4 E4", rests, EMPTY), bars=(2, 3))
    for _ in range(2):
        assert musescore.shortcut() == ""
        events = musescore.state()["tracks"][0]
        sung = [each["text"] for event in events if event["notes"] for each in event["lyrics"]]
        assert sung == words


def test_the_instrument_is_known_by_its_musicxml_name(opened):
    piccolo = {"partName": "Solo", "instrumentId": "x", "musicXmlId": "wind.flutes.flute.piccolo"}
    musescore = opened(solo(*[EMPTY] * 4), bars=(1, 4), part=piccolo)
    assert musescore.shortcut() == ""
    assert min(key for _, _, key in musescore.notes()) >= 74


def test_chords_in_german_or_solfege_give_the_take_that_english_does(opened):
    def take(style, *names):
        musescore = opened(symbols=dict(zip((8, 10, 12, 14), names, strict=True)), style=style)
        assert musescore.shortcut() == ""
        return musescore.notes()

    english = take({}, "Bb", "B7", "Eb", "Am")
    assert english != take({}, "C", "C", "C", "C")
    german = {"chordSymbolSpelling": 2, "lowerCaseMinorChords": True}
    assert take(german, "B", "H7", "Es", "a") == english
    assert take({"useSolfeggioNoteNames": True}, "Sib", "Si7", "Mib", "Lam") == english


@pytest.mark.parametrize(
    ("symbol", "version", "words"),
    [("imported", 6, "open it again"), ("diagram", 6, "fretboard"), ("diagram", 7, "")],
)
def test_chords_that_cannot_be_read_are_reported_once(opened, symbol, version, words):
    musescore = opened(symbols={8: "F"}, symbol={symbol: True}, minorVersion=version)
    said = musescore.shortcut()
    assert words in said
    assert bool(said) == bool(words)
    assert new_notes(musescore)
    assert musescore.shortcut() == ""


def test_a_symbol_that_names_no_chord_is_reported(opened):
    musescore = opened(symbols={0: "Q", 4: "C", 8: "N.C.", 12: "H7"})
    assert musescore.shortcut().endswith("knows no chord named H7.")


def test_musescore_4_finds_each_title_and_the_panels_type_without_running_anything(opened):
    """It reads lines, and `//4.4` comments, until a second one opens a brace."""
    found = []
    for path in sorted(opened().plugins.glob("*.qml")):
        header = path.read_text("utf-8").split("{\n")[1]
        found.append(re.findall(r'(?m)^ *(?://4\.4 )?(?:title|pluginType): "(.*)"$', header))
    assert found == [["flowscore panel", "dialog"], ["flowscore"]]


def test_chords_are_suggested_around_the_composers_own_and_can_be_retaken(opened):
    musescore = opened(WRITTEN, bars=(1, 3), symbols={4: "Am7"})
    before = musescore.state()
    musescore.open_panel()
    assert musescore.click(CHORDS).startswith("Take 1: ")
    first = musescore.symbols()
    assert (first[4], 0 in first, max(first) < 12) == ("Am7", True, True)
    musescore.click("Next take")
    assert musescore.symbols() != first
    assert len(musescore.symbols()) == len(musescore.state()["symbols"])
    musescore.click("Previous take")
    assert musescore.symbols() == first
    assert musescore.state()["tracks"] == before["tracks"]
    for _ in range(3):
        musescore.undo()
    assert musescore.state() == before


def test_suggested_chords_are_named_as_the_score_names_them_and_as_the_staff_is_written(opened):
    clarinet = {"shift": 2, "key": 3}
    musescore = opened(WRITTEN, bars=None, part=clarinet, style={"chordSymbolSpelling": 3})
    musescore.open_panel()
    musescore.type("more", "chords G | Am | D7/F# | G")
    musescore.click(CHORDS)
    assert musescore.symbols() == {0: "La", 4: "Sim", 8: "Mi7/Sol#", 12: "La"}


def test_a_chord_changes_under_a_long_note_only_where_another_staff_moves(opened):
    melody, bass = part("G4:4", "G4:4"), part("C3:2 E3:2", "G2:4", name="Cello")
    musescore = opened(score(melody, bass), bars=(1, 2))
    musescore.open_panel()
    musescore.type("more", "chords C Em | G G7")
    musescore.click(CHORDS)
    assert musescore.symbols() == {0: "C", 2: "Em", 4: "G"}
    assert {symbol["track"] for symbol in musescore.state()["symbols"]} == {0}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "no notes here"),
        ({"bars": (1, 1), "symbols": {0: "C"}}, "cover these bars already"),
        ({"bars": (1, 2), "symbols": {0: "C"}, "symbol": {"imported": True}}, "cannot be read"),
    ],
)
def test_where_no_chords_can_be_suggested_the_panel_says_why(opened, options, words):
    musescore = opened(**options)
    before = musescore.state()
    musescore.open_panel()
    assert words in musescore.click(CHORDS)
    assert musescore.state() == before
