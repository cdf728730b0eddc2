"""Runs the same calls of the public API here and in the first release, to compare them."""

from __future__ import annotations

import json
import subprocess
import sys
import tarfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).parents[1]
FIRST_RELEASE = "579101a"

_WORKER = """
import json, sys, flowscore
for function, source, spec, options in json.load(sys.stdin):
    try:
        spec = {"spec": flowscore.parse_spec(spec)} if spec else {}
        made = getattr(flowscore, function)(source, **spec, **options)
        print(flowscore.render(getattr(made, "melody", made), "json").decode().strip())
    except flowscore.FlowscoreError:
        print("null")
"""
Call = tuple[str, str, str, dict[str, object]]
"""A function's name, its first argument, the text of its `spec` if any, and its other options."""


@contextmanager
def first_release() -> Iterator[Path]:
    command = ["git", "archive", FIRST_RELEASE]
    packed = subprocess.run(command, cwd=ROOT, capture_output=True, check=True)
    with TemporaryDirectory() as folder, tarfile.open(fileobj=BytesIO(packed.stdout)) as archive:
        archive.extractall(folder, filter="data")
        yield Path(folder)


def results(checkout: Path, calls: Sequence[Call]) -> list[dict | None]:
    """The JSON result of each call, or None where it was refused."""
    command = [sys.executable, "-c", _WORKER]
    options = {"stdout": subprocess.PIPE, "check": True, "encoding": "utf-8"}
    done = subprocess.run(command, cwd=checkout, input=json.dumps(calls), **options)
    return [json.loads(line) for line in done.stdout.splitlines()]
