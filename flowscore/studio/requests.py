"""Declares the JSON body of each request that the studio's page makes, and checks its shape.

Each dataclass is the body of one route. Its `source` is the state of the page: the text of a spec
(a `.flow` file), and perhaps a score to complete.
"""

from __future__ import annotations

from dataclasses import dataclass, is_dataclass
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

from flask import abort, request

from flowscore import limits
from flowscore.studio.session import PageState

_Body = TypeVar("_Body")
_LARGEST_BODY = 2 * limits.SPEC_BYTES
"""Room for the largest spec, with JSON's escapes."""
_LARGEST_NUMBER = 2**53
"""JavaScript's integers are exact up to this."""


@dataclass(frozen=True)
class Draw:
    """Asks for the music drawn `width` pixels wide.

    `lines` asks for the flow lines too, which join each note's harmonics to those of the next.
    """

    source: PageState
    width: int
    lines: bool


@dataclass(frozen=True)
class Take:
    """Asks for the melody's version number `take`, with the bars numbered in `keep` unchanged."""

    source: PageState
    take: int
    keep: list[int]


@dataclass(frozen=True)
class SlideRule:
    """Asks for the slide rule: the page's chart of the pitches that could stand at one note.

    `at` is that note's index, or None for a new note after the last.
    """

    source: PageState
    at: int | None


@dataclass(frozen=True)
class Tone:
    """Asks to give the note with index `at` a pitch, such as "F#4".

    If `at` is None, a new last note is added, `length` quarter notes long.
    """

    source: PageState
    at: int | None
    pitch: str
    length: float


@dataclass(frozen=True)
class Download:
    """Asks for the music as a file. `format` is an extension."""

    source: PageState
    format: str


@dataclass(frozen=True)
class Save:
    """Asks to write the spec's text, if its file still has the hash `version`."""

    text: str
    version: str


def body(shape: type[_Body]) -> _Body:
    """Return the current request's JSON as the dataclass `shape`, or abort with 400."""
    request.max_content_length = _LARGEST_BODY
    try:
        read: _Body = _checked(shape, request.get_json())
    except (TypeError, KeyError, UnicodeError, RecursionError):
        abort(400, "This is not a request that the studio's page makes.")
    return read


def _checked(kind: Any, value: Any) -> Any:
    """Return a JSON value as the type `kind`, checking dataclasses and lists all the way down.

    Raises TypeError, KeyError or UnicodeError if it does not fit.
    """
    if isinstance(kind, type) and is_dataclass(kind) and isinstance(value, dict):
        kinds = get_type_hints(kind)
        return kind(**{name: _checked(kinds[name], item) for name, item in value.items()})
    if get_origin(kind) is list and isinstance(value, list):
        return [_checked(get_args(kind)[0], item) for item in value]
    accepted = int | float if kind is float else kind
    if not isinstance(value, accepted):
        raise TypeError(value)
    # Written with `not`, so that NaN is refused too.
    if isinstance(value, int | float) and not abs(value) <= _LARGEST_NUMBER:
        raise TypeError(value)
    if isinstance(value, str):
        value.encode()  # JSON can hold half a character, which no file can.
    return value
