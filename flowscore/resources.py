"""Finds grammars/ and templates/: inside the package in a wheel, beside it in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).parent


def _folder(name: str) -> Path:
    in_wheel = _PACKAGE / name
    in_checkout = _PACKAGE.parent / name
    return in_wheel if in_wheel.is_dir() else in_checkout


GRAMMARS = _folder("grammars")
TEMPLATES = _folder("templates")
