"""Lists and loads what ships with flowscore and can be asked for by name.

These are the starter specs (.flow files) of `flowscore new`, the rhythm templates, the styles and
the piano accompaniment patterns.
"""

from __future__ import annotations

from functools import cache
from pathlib import Path

from flowscore.errors import InputError, Place
from flowscore.language.tokens import Word, choice
from flowscore.resources import TEMPLATES


def starter_names() -> list[str]:
    return _names("starters")


def starter_text(name: str) -> str:
    """Return the text of a starter spec. Raises InputError if none has that name."""
    try:
        known = choice(Word(name.removesuffix(".flow"), Place("")), starter_names(), "a template")
    except InputError as error:
        # The name stands in no file, so the error is raised again without a place.
        raise InputError(error.message, error.cure) from None
    return _text("starters", known)


@cache
def rhythm_names() -> tuple[str, ...]:
    return tuple(_names("rhythms"))


def rhythm_text(name: str) -> str:
    """Return the text of a rhythm template, which is a spec with a `time` and a `rhythm`."""
    return _text("rhythms", name)


def style_names() -> list[str]:
    """Return the names of the shipped styles, without loading any.

    Each style that was learned from real tunes has a file. `paper`, the generator from Anderson's
    paper on flow lines, needs none, and comes last.
    """
    shipped = Path(__file__).parents[1] / "style" / "shipped"
    return [*sorted(path.name.partition(".")[0] for path in shipped.glob("*.json*")), "paper"]


def accompaniment_names() -> list[str]:
    return _names("accompaniments", "*.toml")


def _names(folder: str, pattern: str = "*.flow") -> list[str]:
    return sorted(path.stem for path in (TEMPLATES / folder).glob(pattern))


def _text(folder: str, name: str) -> str:
    return (TEMPLATES / folder / f"{name}.flow").read_text(encoding="utf-8")
