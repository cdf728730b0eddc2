"""The plugin as a musician meets it: by keyboard, in MuseScore's own window."""

import json
import re

from lxml import etree

from flowscore.musescore.settings import panel_choices
from flowscore.music.pitch import Pitch
from tests.support.musescore import (
    changed_bars,
    musescore_window,
    run_jobs,
    score_from_abc,
    wait_for,
)
from tests.support.outside import ROOT

MUSIC = 'V:1\n"C"C E G E|"G"D2 G2|"F"z2 z2|"C"z4|"F"A G F E|z4|]\nV:2\nZ6|]'
SELECT_BARS_3_AND_4 = ("ctrl+Home", *["ctrl+Right"] * 2, *["ctrl+shift+Right"] * 2)
SELECTED = {(0, 2), (0, 3)}


def test_select_fill_take_again_undo_and_answer(tmp_path):
    score = tmp_path / "tune.mscx"
    run_jobs(tmp_path, [{"in": score_from_abc(tmp_path, MUSIC), "out": score}])
    with musescore_window(tmp_path, score) as window:

        def changes_since(earlier, name="now.mscx"):
            return set(changed_bars(tmp_path / earlier, window.saved_as(name)))

        def answer(key):
            window.run_plugin()
            window.press(key, window=window.dialog())
            wait_for(lambda: not window.find("^flowscore$"))

        window.saved_as("original.mscx")
        window.press(*SELECT_BARS_3_AND_4)
        window.run_plugin()
        assert changes_since("original.mscx", "first.mscx") == SELECTED

        window.run_plugin()
        assert set() < changes_since("first.mscx") <= SELECTED
        window.press("ctrl+z")
        assert not changes_since("first.mscx")
        window.press("ctrl+z")
        assert not changes_since("original.mscx")

        # Undo has dropped the selection, but the empty last bar is still not meant.
        window.run_plugin()
        assert set() < changes_since("first.mscx", "third.mscx") <= SELECTED

        window.press("ctrl+a")
        answer("Escape")
        assert not changes_since("third.mscx")
        window.press("ctrl+a")
        answer("r")
        assert changes_since("third.mscx") >= {(0, 0), (0, 1), (0, 4), (0, 5)}
        window.press("ctrl+z")
        assert not changes_since("third.mscx")


def test_the_manuals_example_half_a_melody_with_piano_in_another_style_and_range(tmp_path):
    manual = (ROOT / "docs" / "musescore.md").read_text(encoding="utf-8")
    example = re.search(
        r"Style\*\* to (\w+).*?`(.+?)` in \*\*Range.*?`(.+?)` in \*\*More", manual, re.S
    )
    style, compass, statement = example.groups()
    score = tmp_path / "tune.mscx"
    run_jobs(tmp_path, [{"in": ROOT / "docs" / "half-a-melody.musicxml", "out": score}])
    with musescore_window(tmp_path, score) as window:
        original = window.saved_as("original.mscx")
        window.press("ctrl+Home", *["ctrl+Right"] * 4, *["ctrl+shift+Right"] * 4)
        panel = window.open_panel()
        place = panel_choices(tmp_path)["styles"].index(style)
        window.press("Tab", *["Right"] * place, "Tab", window=panel)
        window.xdotool("type", f"{compass}\t\t\t\t{statement}\t ")
        wait_for((tmp_path / "Plug ins é" / "flowscore-takes.json").exists)
        filled = window.saved_as("filled.mscx")

    settings = json.loads((tmp_path / "Plug ins é" / "flowscore-settings.json").read_bytes())
    assert settings == {"style": style, "range": compass, "more": statement}
    assert changed_bars(original, filled) == [(0, index) for index in range(4, 8)]
    keys = [int(key) for key in etree.parse(filled).xpath("//Note[color]/pitch/text()")]
    low, high = (Pitch.parse(name).key_number for name in compass.split(".."))
    assert low <= min(keys) <= max(keys) <= high
    assert keys[-1] % 12 == 7
