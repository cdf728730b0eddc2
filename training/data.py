"""Where the collections of outside scores are kept. docs/licences.md gives each one's address."""

from __future__ import annotations

import os
from pathlib import Path

ROOT = Path(__file__).parents[1]
DATA = Path(os.environ.get("FLOWSCORE_DATA") or ROOT.parent / "shared" / "data")
"""The one setting, which the tests and the benchmarks follow too."""


def folder_of(name: str) -> Path:
    """Return the folder of a collection, such as "songs/lieder", or exit saying how to get it."""
    folder = DATA / name
    if not folder.is_dir():
        raise SystemExit(
            f"There is no {folder}. Set FLOWSCORE_DATA to the folder of the collections; "
            "docs/licences.md says where each comes from."
        )
    return folder
