"""Checks out the latest release, so that a benchmark can time it beside this tree."""

from __future__ import annotations

import subprocess
import tarfile
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

from training.data import ROOT

LAST_RELEASE = "c7ec6a3"


@contextmanager
def last_release() -> Iterator[Path]:
    command = ["git", "archive", LAST_RELEASE]
    packed = subprocess.run(command, cwd=ROOT, capture_output=True, check=True)
    with TemporaryDirectory() as folder, tarfile.open(fileobj=BytesIO(packed.stdout)) as archive:
        archive.extractall(folder, filter="data")
        yield Path(folder)
