"""Data and programs from outside the project. A test that lacks one skips, saying which."""

import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
DATA = ROOT.parent / "shared" / "data"


def data_path(*parts):
    path = DATA.joinpath(*parts)
    if not path.exists():
        pytest.skip(f"needs ../shared/data/{'/'.join(parts)}")
    return path


def program(name):
    return shutil.which(name) or pytest.skip(f"needs {name} on PATH")
