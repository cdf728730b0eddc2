"""Styles as versioned JSON."""

from __future__ import annotations

import json
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from flowscore import limits
from flowscore.errors import InputError, Place
from flowscore.files import decode_text, read_bytes, write_atomically
from flowscore.style.gamut import Floats
from flowscore.style.model import Scorer, Style, weight_shapes
from flowscore.style.terms import TERMS

FORMAT = 1
SHIPPED = Path(__file__).parent / "shipped"
OPENINGS_SHAPE = (2, 2, 12)
_DECIMALS = 3
_LARGEST_WEIGHT = 50
"""Fitted weights stay far below this; past it, sums of them would overflow."""
_RELEARN = "Make it again with `flowscore learn SCORE... -o my-style.json`."


def save_style(style: Style, path: Path) -> None:
    counts = {
        "format": FORMAT,
        "kind": "flowscore style",
        "tunes": style.tunes,
        "notes": style.notes,
        "wide_leaps": style._wide_leaps,
        "openings": style._openings.astype(int).tolist(),
    }
    terms = [
        f'  "{term}": {{\n' + ",\n".join(_table_line(*table) for table in tables.items()) + "\n  }"
        for term, tables in style._weights.items()
    ]
    lines = [f' "{name}": {json.dumps(value)}' for name, value in counts.items()]
    lines.append(' "terms": {\n' + ",\n".join(terms) + "\n }")
    write_atomically(path, ("{\n" + ",\n".join(lines) + "\n}\n").encode())


def _table_line(name: str, table: Floats) -> str:
    # Adding zero turns -0.0 into 0.0.
    numbers = json.dumps((table.round(_DECIMALS) + 0.0).tolist(), separators=(",", ":"))
    return f'   "{name}": {numbers}'


def load_style(path: Path) -> Style:
    text = decode_text(read_bytes(path, limits.SPEC_BYTES), str(path))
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
        return _style_of(stored)
    except (KeyError, TypeError, ValueError, OverflowError):
        raise InputError("this style is damaged or incomplete", _RELEARN, place) from None


def _style_of(stored: dict[str, Any]) -> Style:
    weights: dict[str, dict[str, Floats]] = {term: {} for term in TERMS}
    for term, name, shape in weight_shapes():
        table = np.array(stored["terms"][term][name], dtype=np.float64).reshape(shape)
        if not (np.abs(table) <= _LARGEST_WEIGHT).all():
            raise ValueError(name)
        weights[term][name] = table
    openings = np.array(stored["openings"], dtype=np.int64).reshape(OPENINGS_SHAPE)
    tunes, notes, wide_leaps = (int(stored[name]) for name in ("tunes", "notes", "wide_leaps"))
    if openings.min() < 0 or not 0 <= wide_leaps <= notes < 10**12:
        raise ValueError("counts")
    return Style(weights, openings.astype(np.float64), wide_leaps, tunes, notes)


@cache
def shipped_style(name: str) -> Style:
    return load_style(SHIPPED / f"{name}.json")


@cache
def _shipped_scorer(name: str) -> Scorer:
    return Scorer(shipped_style(name))


def scorer_for(style: str | Path) -> Scorer:
    """`paper` has no odds of its own, so its notes are judged as `folk` would judge them."""
    if isinstance(style, Path):
        return Scorer(load_style(style))
    return _shipped_scorer("folk" if style == "paper" else style)
