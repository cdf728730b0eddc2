"""Applies edits to an ABC file's text, and parses the tune that results."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from flowscore.errors import InputError
from flowscore.formats.abc.music import AbcScore, AbcToken
from flowscore.formats.abc.parser import parse_tune
from flowscore.formats.abc.tunes import split_tunes
from flowscore.formats.source import SpliceError


class AbcEdit(NamedTuple):
    """New text for the span between two offsets in the file."""

    start: int
    end: int
    text: str


def insertion(position: int, text: str) -> AbcEdit:
    return AbcEdit(position, position, text)


def replacement(token: AbcToken, text: str = "") -> AbcEdit:
    """Return the edit that replaces a token; with no text, the token is deleted."""
    return AbcEdit(token.start, token.end, text)


def edited(score: AbcScore, edits: Iterable[AbcEdit]) -> AbcScore:
    """Apply edits to a tune's file and parse the tune again.

    Insertions at one place keep their order.
    """
    tune = score.tune
    pieces = []
    done = 0
    for start, end, text in sorted(edits, key=lambda edit: (edit.start, edit.end)):
        pieces += [tune.text[done:start], text]
        done = max(done, end)
    if not pieces:
        return score
    try:
        return parse_tune(split_tunes("".join([*pieces, tune.text[done:]]), tune.file)[tune.index])
    except InputError as error:
        cause = f"with the changes, the tune could not be read again: {error.message}"
        raise SpliceError(cause, "Write MusicXML instead.", tune.place) from None


def refusal(score: AbcScore, position: int, cause: str, cure: str) -> SpliceError:
    """Return the error for a change that the text cannot take at `position`."""
    return SpliceError(cause, f"{cure} Or write MusicXML instead.", score.tune.place_at(position))
