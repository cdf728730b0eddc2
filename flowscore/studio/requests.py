"""The bodies of the page's requests, and the check that one has the right shape."""

from __future__ import annotations

from dataclasses import dataclass, is_dataclass
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

from flask import abort, request

from flowscore import limits
from flowscore.studio.session import PageState

_Body = TypeVar("_Body")
_LARGEST = 2 * limits.SPEC_BYTES
"""Room for the largest spec, with JSON's escapes."""
_LARGEST_NUMBER = 2**53


@dataclass(frozen=True)
class Draw:
    source: PageState
    width: int
    lines: bool


@dataclass(frozen=True)
class Take:
    source: PageState
    take: int
    keep: list[int]


@dataclass(frozen=True)
class Slide:
    source: PageState
    at: int | None


@dataclass(frozen=True)
class Tone(Slide):
    pitch: str
    length: float


@dataclass(frozen=True)
class Download:
    source: PageState
    format: str


@dataclass(frozen=True)
class Save:
    text: str
    version: str


def body(shape: type[_Body]) -> _Body:
    request.max_content_length = _LARGEST
    try:
        read: _Body = _checked(shape, request.get_json())
    except (TypeError, KeyError, UnicodeError, RecursionError):
        abort(400, "This is not a request that the studio's page makes.")
    return read


def _checked(kind: Any, value: Any) -> Any:
    if isinstance(kind, type) and is_dataclass(kind) and isinstance(value, dict):
        kinds = get_type_hints(kind)
        return kind(**{name: _checked(kinds[name], each) for name, each in value.items()})
    if get_origin(kind) is list and isinstance(value, list):
        return [_checked(get_args(kind)[0], each) for each in value]
    if not isinstance(value, int | float if kind is float else kind):
        raise TypeError(value)
    if isinstance(value, int | float) and not abs(value) <= _LARGEST_NUMBER:
        raise TypeError(value)
    if isinstance(value, str):
        value.encode()  # JSON can hold half a character, which no file can.
    return value
