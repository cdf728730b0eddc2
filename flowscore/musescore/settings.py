"""Gives the MuseScore panel its choices, and turns the panel's settings into a spec.

The panel has a few fields, each of which stands for one statement, and a box in which more
statements can be typed. A statement is a line of the `.flow` language, such as `range C4..G5`, and
a spec is the parsed whole.
"""

from __future__ import annotations

import json
from pathlib import Path

from flowscore.language.parse.parser import parse_spec
from flowscore.language.spec import Spec
from flowscore.language.templates import style_names
from flowscore.musescore.snapshot import Json
from flowscore.music.draft import Draft

SOURCE = "the flowscore panel"
"""Stands for a file's name in the place of a fault."""
_DEFAULTS = {
    "style": Draft.style,
    "range": "",
    "density": "as written",
    "flow": Draft.flow,
    "daring": Draft.temperature,
}
"""Each field's default, which for most is that of the composer's `Draft`. `flow`, from 0 to 1, is
how strongly a note's harmonics are made to carry on those before."""


def panel_choices(styles_folder: Path) -> Json:
    """Return what the panel offers: the styles, each field's default, and the folder of styles.

    The default style comes first, then the other shipped ones, then `paper` (the method of
    Anderson's paper on melodic consonance), and last the user's learned ones.
    """
    learned = sorted(path.name for path in styles_folder.glob("*.json"))
    styles = sorted(style_names(), key=lambda name: (name != Draft.style, name == "paper", name))
    return {"styles": styles + learned, "defaults": _DEFAULTS, "folder": styles_folder.as_uri()}


def spec_of(settings: Json, styles_folder: Path) -> Spec:
    """Return the spec that the panel's fields and its box add up to.

    A statement in the box takes the place of the field with the same keyword.
    """
    more = str(settings.get("more", ""))
    stated = parse_spec(more, name=SOURCE, folder=styles_folder)
    lines = []
    for name, default in _DEFAULTS.items():
        keyword = "temperature" if name == "daring" else name
        value = " ".join(str(settings.get(name, default)).splitlines()).strip()
        if value not in ("", str(default)) and not stated.find(keyword):
            if name == "style" and value.lower().endswith(".json"):
                value = json.dumps(value, ensure_ascii=False)  # A file's name is quoted.
            lines.append(f"{keyword} {value}")
    return parse_spec("\n".join([*lines, more]), name=SOURCE, folder=styles_folder)
