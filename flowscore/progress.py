"""Progress reports from long work.

The work calls `report` as it goes. A front end that wants to show progress runs the work inside
`reporting_to`; otherwise the reports are dropped.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Reporter = Callable[[str, int, int], None]
"""A function that takes the arguments of `report`."""

_reporter: ContextVar[Reporter | None] = ContextVar("reporter", default=None)


def report(stage: str, done: int, total: int) -> None:
    """Report that `done` of `total` steps are finished in a stage, such as "choosing pitches"."""
    if reporter := _reporter.get():
        reporter(stage, done, total)


@contextmanager
def reporting_to(reporter: Reporter | None) -> Iterator[None]:
    """Send the reports made within the block to `reporter`, or drop them if it is None."""
    token = _reporter.set(reporter)
    try:
        yield
    finally:
        _reporter.reset(token)
