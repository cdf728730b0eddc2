"""Runs the command line in a scratch folder: in this process, or as a real one."""

import json
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from tests.support.outside import ROOT


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def objects(self):
        assert self.status == 0, self.err
        return [json.loads(line) for line in self.out.splitlines()]


def files():
    """The names in the current folder, hidden ones too."""
    return sorted(path.name for path in Path().iterdir())


def write(name, text):
    Path(name).write_text(text, encoding="utf-8", newline="")
    return name


def start(*arguments, python=(), stdout=subprocess.PIPE, stderr=subprocess.PIPE, **environment):
    """A real process, in a process group of its own, as a shell would start it."""
    return subprocess.Popen(
        [sys.executable, *python, "-m", "flowscore", *arguments],
        stdout=stdout,
        stderr=stderr,
        env={**os.environ, "PYTHONPATH": str(ROOT), **environment},
        start_new_session=True,
    )


def finish(process):
    out, err = process.communicate(timeout=120)
    return Outcome(
        process.returncode, *((data or b"").decode(errors="replace") for data in (out, err))
    )
