"""Finds grammars/ and templates/: inside the package in a wheel, beside it in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).parent


def _folder(name: str) -> Path:
    beside = _PACKAGE.parent / name
    return _PACKAGE / name if (_PACKAGE / name).is_dir() else beside


GRAMMARS = _folder("grammars")
TEMPLATES = _folder("templates")
