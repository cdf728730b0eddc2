"""Parses Scheme into nested lists, so that it can be inspected. It is never run.

A quoted form, 'x, becomes the list ["'", x].
"""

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
"""Blanks and comments, and then in group 1: #{, a bracket, a quote, a string or any other word."""


def form_at(source: Scanner, spot: Spot) -> Form:
    """Parse the Scheme expression that `spot` covers, with the # or $ before it."""
    position = spot.start + 1
    if spot.file.text.startswith("@", position):
        position += 1
    open_lists: list[list[Form]] = [[]]
    while token := _TOKEN.match(source.text, position, spot.end):
        source.charge(effort=2)  # This raises once the file has taken too much work.
        position = token.end()
        text = token[1]
        if len(open_lists) > limits.LILYPOND_DEPTH:
            raise spot.limit_error("this Scheme is nested too deeply")
        if text in ("(", "#("):
            open_lists.append([])
        elif text in ("'", "`"):
            open_lists.append(["'"])
        elif not text.startswith(","):  # An unquote is dropped, and the form after it kept.
            form: Form = text
            if text == "#{":
                position = source.block_end(position - 1)
                form = Spot(spot.file, token.end(), position - len("#}"))
            elif text == ")" and len(open_lists) > 1:
                form = open_lists.pop()
            while open_lists[-1] == ["'"]:  # A quote takes one form, and has no closing bracket.
                form = [*open_lists.pop(), form]
            open_lists[-1].append(form)
    return open_lists[0][0] if open_lists[0] else ""


def text_of(form: Form) -> str:
    """Return a form as text with single spaces, leaving out any embedded LilyPond."""
    if isinstance(form, Spot):
        return "#{ #}"
    if isinstance(form, str):
        return form
    if form[:1] == ["'"]:
        return "'" + text_of(form[-1])
    return f"({' '.join(map(text_of, form))})"


def lists_in(form: Form) -> Iterator[list[Form]]:
    """Yield a form and all the forms inside it, if they are lists."""
    if isinstance(form, list):
        yield form
        for item in form:
            yield from lists_in(item)


def head_of(form: Form) -> str:
    """Return the symbol that a list starts with, or "" for any other form."""
    if isinstance(form, list) and form and isinstance(form[0], str):
        return form[0]
    return ""
