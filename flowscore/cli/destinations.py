"""Where results go: checked before any work, and never over an input."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from flowscore.errors import InputError, Place
from flowscore.files import check_writable
from flowscore.tasks.save import format_of


def destinations(outputs: Sequence[Path], count: int, inputs: Iterable[Path]) -> list[list[Path]]:
    """The files for each of `count` results: NAME-1.pdf and so on, if there are several."""
    for path in outputs:
        format_of(path)
    groups = [
        [path.with_stem(f"{path.stem}-{number}") if count > 1 else path for path in outputs]
        for number in range(1, count + 1)
    ]
    inputs = list(inputs)
    for group in groups:
        for path in group:
            # New files share their folders, so the last take's, the longest names, stand for all.
            if group is groups[-1] or os.path.lexists(path):
                check_destination(path, inputs)
    return groups


def check_destination(path: Path, inputs: Iterable[Path]) -> None:
    for source in inputs:
        # Asking the disk sees through links, and through case where the disk ignores it.
        with suppress(OSError, ValueError):
            if path.samefile(source):
                which = "an input" if path == source else f"the input {source}"
                raise InputError(
                    f"this file is {which}, which flowscore never overwrites",
                    "Choose another name with -o.",
                    Place(str(path)),
                )
    check_writable(path)
