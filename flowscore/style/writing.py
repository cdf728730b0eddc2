"""Writes a style's counts and weights as JSON, in the current format. `storage` reads them back.

Each table of weights has a line to itself, so that files can be read and compared.
docs/styles.md lists the fields.
"""

from __future__ import annotations

import json
from collections.abc import Mapping
from pathlib import Path

from flowscore.files import write_atomically
from flowscore.flow.arrays import Floats
from flowscore.style.choices import Tables
from flowscore.style.pitch.scorer import Weights

FORMAT = 2
CHOICE_MODELS = ("form", "rhythm", "words")
"""The models that are `Tables`, by their names both in a file and in `Models`."""
_DECIMALS = 2


def write_style(
    path: Path,
    *,
    tunes: int,
    notes: int,
    wide_leap_share: float,
    pitch: Weights,
    choice_models: Mapping[str, Tables],
) -> None:
    """Write a style file.

    `pitch` holds the pitch model's tables by term, a part of a pitch's score such as "contour".
    `choice_models` holds the tables of each name in CHOICE_MODELS.
    """
    terms = {
        term: _table_lines({name: _rounded(table) for name, table in tables.items()})
        for term, tables in pitch.items()
    }
    fields = {
        "format": json.dumps(FORMAT),
        "kind": json.dumps("flowscore style"),
        "tunes": json.dumps(tunes),
        "notes": json.dumps(notes),
        "wide_leap_share": f"{wide_leap_share:.3g}",
        "terms": _json_object(terms),
    }
    for name, model in choice_models.items():
        fields[name] = _table_lines(dict(sorted(model.stored.items())))
    write_atomically(path, f"{_json_object(fields)}\n".encode())


def _rounded(table: Floats) -> object:
    """Return a table as nested lists of rounded weights."""
    # Adding zero turns -0.0 into 0.0.
    return (table.round(_DECIMALS) + 0.0).tolist()


def _table_lines(tables: Mapping[str, object]) -> str:
    """Return a JSON object with each table packed onto one line."""
    packed = {name: json.dumps(table, separators=(",", ":")) for name, table in tables.items()}
    return _json_object(packed)


def _json_object(fields: Mapping[str, str]) -> str:
    """Return a JSON object that starts each field on a new line. The values are JSON already."""
    lines = [f"{json.dumps(name)}: {value}" for name, value in fields.items()]
    return "{\n" + ",\n".join(lines) + "\n}"
