"""Data and programs from outside the project. A test that lacks one skips, saying which."""

import shutil

import pytest

from training.data import DATA, ROOT

__all__ = ["DATA", "NEEDS_DATA", "ROOT", "data_path", "program"]

NEEDS_DATA = "needs the collections (see FLOWSCORE_DATA in docs/architecture.md)"


def data_path(*parts):
    path = DATA.joinpath(*parts)
    if not path.exists():
        pytest.skip(f"{NEEDS_DATA}: {'/'.join(parts)}")
    return path


def program(name):
    return shutil.which(name) or pytest.skip(f"needs {name} on PATH")
