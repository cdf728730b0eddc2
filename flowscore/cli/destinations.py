"""Names a command's output files, and checks them before any work is done.

An output must have a known format, must be writable, and must not be one of the inputs.
"""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from flowscore.errors import InputError, Place
from flowscore.files import check_writable
from flowscore.tasks.save import format_of


def destinations(outputs: Sequence[Path], count: int, inputs: Iterable[Path]) -> list[list[Path]]:
    """Return the checked paths for each of `count` results: NAME-1.pdf and so on, for several."""
    for path in outputs:
        format_of(path)  # Refuses an unknown extension.
    groups = [
        [path.with_stem(f"{path.stem}-{number}") if count > 1 else path for path in outputs]
        for number in range(1, count + 1)
    ]
    inputs = list(inputs)
    for group in groups:
        for path in group:
            # Every existing file is checked. New ones differ only in their number, so the last
            # group, which has the longest names, stands for them all.
            if group is groups[-1] or os.path.lexists(path):
                check_destination(path, inputs)
    return groups


def check_destination(path: Path, inputs: Iterable[Path]) -> None:
    """Raise InputError if a path is one of the inputs, or cannot be written."""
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
