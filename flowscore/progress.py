"""Lets long work say how far it has come, to whoever is listening."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Reporter = Callable[[str, int, int], None]

_reporter: ContextVar[Reporter | None] = ContextVar("reporter", default=None)


def report(stage: str, done: int, total: int) -> None:
    """`stage` is for the user to read, such as "choosing pitches"."""
    if reporter := _reporter.get():
        reporter(stage, done, total)


@contextmanager
def reporting_to(reporter: Reporter | None) -> Iterator[None]:
    token = _reporter.set(reporter)
    try:
        yield
    finally:
        _reporter.reset(token)
