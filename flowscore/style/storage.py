"""Styles as versioned JSON."""

from __future__ import annotations

import json
from collections.abc import Mapping
from functools import cache
from math import log
from pathlib import Path
from typing import Any

import numpy as np

from flowscore.errors import InputError, Place
from flowscore.files import decode_text, read_bytes, write_atomically
from flowscore.flow.arrays import Floats
from flowscore.style.choices import CELLS, Tables
from flowscore.style.model import Models, Style
from flowscore.style.pitch.scorer import PLAN_TERMS, Scorer, weight_shapes

FORMAT = 2
SHIPPED = Path(__file__).parent / "shipped"
_TABLES = ("form", "rhythm", "words")
_SINCE_FORMAT_2 = frozenset(
    {"after_repeats", "variety", "implied_triad", "after_cadence", "less_key", "less_motif"}
)
_DECIMALS = 2
_LARGEST_FILE = 10_000_000
_LARGEST_WEIGHT = 50
"""Fitted weights stay far below this; past it, sums of them would overflow."""
_RELEARN = "Make it again with `flowscore learn SCORE... -o my-style.json`."


def save_style(style: Style, path: Path) -> None:
    """One table a line, so that the file can be read and compared."""
    models = style._models
    terms = {
        # Adding zero turns -0.0 into 0.0.
        term: _lines(
            {name: (table.round(_DECIMALS) + 0.0).tolist() for name, table in tables.items()}
        )
        for term, tables in models.pitch.weights.items()
    }
    counts = {
        "format": FORMAT,
        "kind": "flowscore style",
        "tunes": style.tunes,
        "notes": style.notes,
    }
    fields = {name: json.dumps(value) for name, value in counts.items()}
    fields["wide_leap_share"] = f"{models.wide_leap_share:.3g}"
    fields["terms"] = _joined(terms)
    fields |= {name: _lines(dict(sorted(getattr(models, name).stored.items()))) for name in _TABLES}
    write_atomically(path, f"{_joined(fields)}\n".encode())


def _lines(tables: Mapping[str, object]) -> str:
    return _joined(
        {name: json.dumps(table, separators=(",", ":")) for name, table in tables.items()}
    )


def _joined(fields: Mapping[str, str]) -> str:
    return (
        "{\n" + ",\n".join(f"{json.dumps(name)}: {text}" for name, text in fields.items()) + "\n}"
    )


def load_style(path: Path) -> Style:
    text = decode_text(read_bytes(path, _LARGEST_FILE), str(path))
    try:
        stored = json.loads(text)
    except json.JSONDecodeError as error:
        line = text.split("\n")[error.lineno - 1]
        place = Place(str(path), error.lineno, error.colno, line if '"terms"' in text else "")
        raise InputError("this is not a whole style file", _RELEARN, place) from None
    except (RecursionError, ValueError):
        stored = None
    place = Place(str(path))
    if not isinstance(stored, dict) or not isinstance(stored.get("format"), int):
        raise InputError("this is not a flowscore style", _RELEARN, place)
    if stored["format"] > FORMAT:
        raise InputError(
            f"this style is in format {stored['format']}, from a newer flowscore",
            "Upgrade flowscore to use it.",
            place,
        )
    try:
        style = _style_of(stored)
        for name in _TABLES:
            _check(getattr(style._models, name))
        return style
    except (KeyError, TypeError, ValueError, OverflowError, AttributeError):
        raise InputError("this style is damaged or incomplete", _RELEARN, place) from None


def _style_of(stored: dict[str, Any]) -> Style:
    tunes, notes = int(stored["tunes"]), int(stored["notes"])
    if stored["format"] < 2:
        return Style(_from_format_1(stored, notes), tunes, notes)
    form, rhythm, words = (Tables(stored[name]) for name in _TABLES)
    share = float(stored["wide_leap_share"])
    if not 0 < share < 1:
        raise ValueError("wide leaps")
    return Style(Models(form, rhythm, words, _scorer_of(stored["terms"]), share), tunes, notes)


def _from_format_1(stored: dict[str, Any], notes: int) -> Models:
    """It knew pitch alone, and keeps its odds. The rest is taken from `folk`."""
    folk, terms = models_of("folk"), stored["terms"]
    for term, name, shape in weight_shapes():
        if term in PLAN_TERMS:
            terms.setdefault(term, {})[name] = folk.pitch.weights[term][name]
        elif name in _SINCE_FORMAT_2:
            terms[term][name] = np.zeros(shape)
    wide_leaps, openings = int(stored["wide_leaps"]), np.array(stored["openings"], np.int64)
    if not 0 <= wide_leaps <= notes < 10**12:
        raise ValueError("counts")
    form = dict(folk.form.stored)
    for mode, by_beat in zip(("major", "minor"), openings.reshape(2, 2, 12).tolist(), strict=True):
        for beat, counts in zip(("a downbeat", "an upbeat"), by_beat, strict=True):
            name = f"opening degree in {mode} on {beat}"
            form[name] = {n: folk.form[name][n] + log(1 + count) for n, count in enumerate(counts)}
    share = (wide_leaps + 1) / (notes + 500)
    return Models(Tables(form), folk.rhythm, folk.words, _scorer_of(terms), share, False)


def _scorer_of(terms: Mapping[str, Mapping[str, Any]]) -> Scorer:
    weights: dict[str, dict[str, Floats]] = {}
    for term, name, shape in weight_shapes():
        table = np.array(terms[term][name], dtype=np.float64).reshape(shape)
        if not (np.abs(table) <= _LARGEST_WEIGHT).all():
            raise ValueError(name)
        weights.setdefault(term, {})[name] = table
    return Scorer(weights)


def _check(tables: Tables) -> None:
    for cells in tables.stored.values():
        if not all(0 <= int(n) < CELLS and abs(w) <= _LARGEST_WEIGHT for n, w in cells.items()):
            raise ValueError("a weight")


def shipped_names() -> list[str]:
    return sorted(path.stem for path in SHIPPED.glob("*.json"))


@cache
def _shipped(name: str) -> Models:
    return _style_of(json.loads((SHIPPED / f"{name}.json").read_bytes()))._models


def models_of(style: str | Path) -> Models:
    """Of a shipped style's name, or a learned style's file."""
    return load_style(style)._models if isinstance(style, Path) else _shipped(style)
