"""Loads styles from JSON: those that ship with flowscore, and the files that users have learned.

A file states its format, and one of an older format is converted as it is read. Users' files are
checked, so that a damaged one is refused at once. `writing` writes the files.

A file holds named tables of weights for form, rhythm and words. Under "terms" it holds those of the
pitch model, grouped by the part of a pitch's score that they add to, such as "contour" or "key".
The plan's terms are those that steer a melody to the range, cadences and repeats planned for it.
"""

from __future__ import annotations

import json
from collections.abc import Mapping
from functools import cache
from math import log
from pathlib import Path
from typing import Any

import numpy as np

from flowscore.errors import InputError, Place
from flowscore.files import decode_text, read_bytes
from flowscore.flow.arrays import Floats, Ints
from flowscore.style.choices import CELLS, Tables
from flowscore.style.model import Models, Style, estimate_wide_leap_share
from flowscore.style.pitch.scorer import PLAN_TERMS, Scorer, weight_shapes
from flowscore.style.writing import CHOICE_MODELS, FORMAT

SHIPPED = Path(__file__).parent / "shipped"
_SINCE_FORMAT_2 = frozenset(
    {"after_repeats", "variety", "implied_triad", "after_cadence", "less_key", "less_motif"}
)
"""The pitch features that a file of format 1 lacks, besides those of the plan's terms."""
_LARGEST_FILE = 10_000_000
"""In bytes."""
_NOTE_COUNT_LIMIT = 10**12
_LARGEST_WEIGHT = 50
"""Fitted weights stay far below this; past it, sums of them would overflow."""
_RELEARN = "Make it again with `flowscore learn SCORE... -o my-style.json`."


def models_of(style: str | Path) -> Models:
    """Return the models of a shipped style, given its name, or of a style file, given its Path."""
    if isinstance(style, Path):
        return load_style(style)._models
    return _shipped_models(style)


def shipped_names() -> list[str]:
    return sorted(path.stem for path in SHIPPED.glob("*.json"))


@cache
def _shipped_models(name: str) -> Models:
    return _style_of(json.loads((SHIPPED / f"{name}.json").read_bytes()))._models


def load_style(path: Path) -> Style:
    """Read a style file. Raise InputError if it is no style, too new, or damaged."""
    stored = _read_json(path)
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
        for name in CHOICE_MODELS:
            _check_tables(getattr(style._models, name))
        return style
    except (KeyError, TypeError, ValueError, OverflowError, AttributeError):
        raise InputError("this style is damaged or incomplete", _RELEARN, place) from None


def _read_json(path: Path) -> object:
    """Return a file's JSON, or None if it is too deep or its numbers too long to parse."""
    text = decode_text(read_bytes(path, _LARGEST_FILE), str(path))
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        # A user's text may name any file as its style, so a line is quoted only from a file that
        # looks like one.
        looks_like_style = '"terms"' in text
        line = text.split("\n")[error.lineno - 1] if looks_like_style else ""
        place = Place(str(path), error.lineno, error.colno, line)
        raise InputError("this is not a whole style file", _RELEARN, place) from None
    except (RecursionError, ValueError):
        return None


def _style_of(stored: dict[str, Any]) -> Style:
    """Build a style from a file's parsed JSON."""
    tunes, notes = int(stored["tunes"]), int(stored["notes"])
    if stored["format"] < 2:
        return Style(_from_format_1(stored, notes), tunes, notes)
    form, rhythm, words = (Tables(stored[name]) for name in CHOICE_MODELS)
    wide_leap_share = float(stored["wide_leap_share"])
    if not 0 < wide_leap_share < 1:
        raise ValueError("wide leaps")
    models = Models(form, rhythm, words, _scorer_of(stored["terms"]), wide_leap_share)
    return Style(models, tunes, notes)


def _from_format_1(stored: dict[str, Any], notes: int) -> Models:
    """Convert a file of format 1, which holds only pitch weights and counts of opening notes.

    Newer pitch features weigh 0, so that notes keep their probabilities. The plan's terms, form,
    rhythm and words are taken from the shipped style "folk".
    """
    folk = models_of("folk")
    terms = stored["terms"]
    for term, name, shape in weight_shapes():
        if term in PLAN_TERMS:
            terms.setdefault(term, {})[name] = folk.pitch.weights[term][name]
        elif name in _SINCE_FORMAT_2:
            terms[term][name] = np.zeros(shape)
    wide_leaps = int(stored["wide_leaps"])
    if not 0 <= wide_leaps <= notes < _NOTE_COUNT_LIMIT:
        raise ValueError("counts")
    return Models(
        form=_with_openings(folk.form, np.array(stored["openings"], np.int64)),
        rhythm=folk.rhythm,
        words=folk.words,
        pitch=_scorer_of(terms),
        wide_leap_share=estimate_wide_leap_share(wide_leaps, notes),
        knows_phrases=False,
    )


def _with_openings(form: Tables, openings: Ints) -> Tables:
    """Return a form model that also favours the first notes counted in `openings`.

    The counts are [major or minor, downbeat or upbeat, semitones above the tonic].
    """
    tables = dict(form.stored)
    for mode, by_beat in zip(("major", "minor"), openings.reshape(2, 2, 12).tolist(), strict=True):
        for beat, counts in zip(("a downbeat", "an upbeat"), by_beat, strict=True):
            name = f"opening degree in {mode} on {beat}"
            tables[name] = {
                cell: form[name][cell] + log(1 + count) for cell, count in enumerate(counts)
            }
    return Tables(tables)


def _scorer_of(terms: Mapping[str, Mapping[str, Any]]) -> Scorer:
    """Build the pitch model. Raise if a table is missing, misshapen or out of range."""
    weights: dict[str, dict[str, Floats]] = {}
    for term, name, shape in weight_shapes():
        table = np.array(terms[term][name], dtype=np.float64).reshape(shape)
        if not (np.abs(table) <= _LARGEST_WEIGHT).all():
            raise ValueError(name)
        weights.setdefault(term, {})[name] = table
    return Scorer(weights)


def _check_tables(tables: Tables) -> None:
    """Raise ValueError if a cell's number or its weight is out of range."""
    for cells in tables.stored.values():
        for cell, weight in cells.items():
            if not (0 <= int(cell) < CELLS and abs(weight) <= _LARGEST_WEIGHT):
                raise ValueError("a weight")
