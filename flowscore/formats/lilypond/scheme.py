"""Scheme as nested lists. It is taken apart to be looked at, and never run."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import TypeAlias

from flowscore import limits
from flowscore.formats.lilypond.text import STRING, Scanner, Spot

Form: TypeAlias = str | Spot | list["Form"]
"""A symbol, number or quoted string as typed; the inside of #{ #}; or a list."""

_TOKEN = re.compile(
    rf"""(?>(?:\s+|;[^\r\n]*|\#!.*?!\#|\#\|.*?\|\#)*)
    (\#\{{|\#?\(|\)|,@|['`,]|{STRING}|\#\\.\w*|[^\s()";]+)""",
    re.DOTALL | re.VERBOSE,
)


def form_at(source: Scanner, spot: Spot) -> Form:
    """`spot` covers the expression, with the # or $ before it."""
    start = spot.start + (2 if spot.file.text.startswith("@", spot.start + 1) else 1)
    open_lists: list[list[Form]] = [[]]
    while token := _TOKEN.match(source.text, start, spot.end):
        source.charge(2)
        start, text = token.end(), token[1]
        if len(open_lists) > limits.LILYPOND_DEPTH:
            raise spot.too_much("this Scheme is nested too deeply")
        if text in ("(", "#(", "'", "`"):
            open_lists.append([] if text.endswith("(") else ["'"])
        elif not text.startswith(","):
            done: Form = text
            if text == "#{":
                start = source.block_end(start - 1)
                done = Spot(spot.file, token.end(), start - 2)
            elif text == ")" and len(open_lists) > 1:
                done = open_lists.pop()
            while open_lists[-1] == ["'"]:
                done = [*open_lists.pop(), done]
            open_lists[-1].append(done)
    return open_lists[0][0] if open_lists[0] else ""


def text_of(form: Form) -> str:
    if isinstance(form, Spot):
        return "#{ #}"
    if isinstance(form, str):
        return form
    if form[:1] == ["'"]:
        return "'" + text_of(form[-1])
    return f"({' '.join(map(text_of, form))})"


def lists_in(form: Form) -> Iterator[list[Form]]:
    if isinstance(form, list):
        yield form
        for item in form:
            yield from lists_in(item)


def head_of(form: Form) -> str:
    return form[0] if isinstance(form, list) and form and isinstance(form[0], str) else ""
