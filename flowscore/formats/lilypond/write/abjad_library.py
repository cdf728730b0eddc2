"""abjad, imported so that it loads under any user name. Import it from here.

On import abjad writes the home folder's name to a settings file in the system's code page, and
crashes if the name has a letter outside it. Such a user's abjad is lent a temporary home, whose
settings name no folder.
"""

from __future__ import annotations

import locale
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

__all__ = ["abjad"]


def _home_fits_the_code_page() -> bool:
    homes = [os.environ.get(name, "") for name in ("HOME", "HOMEPATH", "APPDATA")]
    try:
        "".join([*homes, tempfile.gettempdir()]).encode(locale.getpreferredencoding(False))
    except UnicodeEncodeError:
        return False
    return True


@contextmanager
def _borrowed_home() -> Iterator[None]:
    """Point HOME at a temporary folder with abjad's settings in it, within the block."""
    real_home = os.environ.get("HOME")
    with tempfile.TemporaryDirectory(prefix="flowscore-", ignore_cleanup_errors=True) as home:
        Path(home, ".abjad").mkdir()
        Path(home, ".abjad", "abjad.cfg").write_bytes(b"abjad_output_directory = .\n")
        os.environ["HOME"] = home
        try:
            yield
        finally:
            del os.environ["HOME"]
            if real_home is not None:
                os.environ["HOME"] = real_home


if _home_fits_the_code_page():
    import abjad
else:
    with _borrowed_home():
        import abjad
