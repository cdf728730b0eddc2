"""Reads and writes the files that one studio may touch.

These are the file that it was opened on, copies of the scores uploaded from the browser, and files
in the opened file's folder that a spec (the text of a `.flow` file) names. A version is a hash of a
file's contents. The page sends it back with each save, so that a change made in another program is
not overwritten.
"""

from __future__ import annotations

import hashlib
import os
import threading
from codecs import BOM_UTF8
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

from flowscore import limits
from flowscore.errors import InputError, Place
from flowscore.files import decode_text, read_bytes, write_atomically
from flowscore.formats.musicxml.score import MUSICXML_SUFFIXES
from flowscore.formats.reading import CONVERTERS

_SPEC_SUFFIX = ".flow"
SUFFIXES = (_SPEC_SUFFIX, *MUSICXML_SUFFIXES, *CONVERTERS)
_UPLOADS_KEPT = 8
_OPENED_SCORE = "opened"
"""The id of the score that the studio was opened on. An upload's id is its version."""
_NO_FILE = "absent"
"""The version of a spec that is not on disk."""


@dataclass(frozen=True)
class OpenFile:
    """What the page works on: a spec, or a score with the text of its rules."""

    name: str
    text: str = ""
    version: str | None = None
    """Names the file's contents on disk; None for a text that has no file to be saved to."""
    score: str | None = None
    """The id to give to `Workspace.score_path`; None for a spec."""


class ChangedOnDiskError(Exception):
    """A save was refused, because the file has changed since the page read it."""

    def __init__(self, on_disk: OpenFile) -> None:
        self.on_disk = on_disk


class Workspace:
    """The opened file, if there is one, and the last few uploads."""

    def __init__(self, file: Path | None, scratch: Path) -> None:
        """Check that `file` can be opened. A spec need not exist yet.

        `scratch` is an empty folder for uploads.
        """
        self._file = file.absolute() if file else None
        self._scratch = scratch
        self._uploads: dict[str, Path] = {}
        self._lock = threading.Lock()
        self._is_score = file is not None and _is_score(file.name)
        if file and self._is_score:
            read_bytes(file, limits.SCORE_BYTES)  # Refuses one that is missing or too large.
        elif file and not file.parent.is_dir():
            cure = "Check the name, or make the folder first."
            raise InputError("its folder does not exist", cure, Place(str(file)))
        self.opened("")  # A spec that cannot be read is refused now, in the terminal.

    @property
    def folder(self) -> Path | None:
        return self._file.parent if self._file else None

    def opened(self, starter: str) -> OpenFile:
        """Return the opened file as it is now. With no spec on disk, the text is `starter`."""
        if self._file is None:
            return OpenFile(f"untitled{_SPEC_SUFFIX}", starter)
        if self._is_score:
            return OpenFile(self._file.name, score=_OPENED_SCORE)
        data = _contents(self._file)
        text = starter if data is None else decode_text(data, self._file.name)
        return OpenFile(self._file.name, text, _version(data))

    def save(self, text: str, version: str) -> str:
        """Write the spec, if its file is still at `version` or gone, and return the new version.

        The file keeps its kind of line end, and its byte order mark if it has one.
        """
        if self._file is None or self._is_score:
            raise InputError("the studio was not opened on a spec", "Download the spec instead.")
        with self._lock:
            old = _contents(self._file)
            if old is not None and _version(old) != version:
                raise ChangedOnDiskError(self.opened(""))
            if old is not None and "\r\n" in decode_text(old, self._file.name):
                text = text.replace("\n", "\r\n")
            data = text.encode()
            if old and old.startswith(BOM_UTF8):
                data = BOM_UTF8 + data
            _check_size(data, self._file.name)
            write_atomically(self._file, data)
        return _version(data)

    def receive(self, name: str, data: bytes) -> OpenFile:
        """Take in a file chosen in the browser: decode a spec, or store a copy of a score.

        The name is only shown, and never used as a path.
        """
        name = PureWindowsPath(name).name
        if not _is_score(name):
            _check_size(data, name)
            return OpenFile(name, decode_text(data, name))
        score = _version(data)
        with self._lock:
            # Taking out an earlier upload of this score and putting it back makes it the newest.
            path = self._uploads.pop(score, self._scratch / (score + Path(name).suffix.lower()))
            write_atomically(path, data)
            self._uploads[score] = path
            if len(self._uploads) > _UPLOADS_KEPT:
                oldest = next(iter(self._uploads))
                self._uploads.pop(oldest).unlink()
        return OpenFile(name, score=score)

    def score_path(self, score: str) -> Path:
        """Return the file of the score with this id."""
        if score == _OPENED_SCORE and self._file and self._is_score:
            return self._file
        if score not in self._uploads:
            raise InputError("this score is no longer open", "Open it again.")
        return self._uploads[score]

    def check_reachable(self, path: Path, place: Place) -> None:
        """Refuse a file that a spec names, unless it lies in the opened file's folder."""
        if self.folder is None:
            cure = "Save the spec beside that file, then run: flowscore studio SPEC.flow"
            raise InputError("a studio opened on no file reads no files", cure, place)
        # The name is judged before links are followed, since a look at \\host\share calls the host.
        for resolve in (os.path.abspath, os.path.realpath):
            if not Path(resolve(path)).is_relative_to(resolve(self.folder)):
                cure = "Copy that file into the folder, and name it here without a path."
                raise InputError("the studio reads only in its own file's folder", cure, place)


def _is_score(name: str) -> bool:
    """Return whether a name is a score's rather than a spec's, and refuse any other."""
    suffix = Path(name).suffix.lower()
    if suffix not in SUFFIXES:
        message = f"the studio opens a spec ({_SPEC_SUFFIX}) or a score ({' '.join(SUFFIXES[1:])})"
        raise InputError(message, "Export it from its program as MusicXML.", Place(name))
    return suffix != _SPEC_SUFFIX


def _contents(spec: Path) -> bytes | None:
    """Return the bytes of a spec's file, or None if there is no such file."""
    return read_bytes(spec, limits.SPEC_BYTES) if os.path.lexists(spec) else None


def _version(data: bytes | None) -> str:
    return _NO_FILE if data is None else hashlib.sha256(data).hexdigest()


def _check_size(spec: bytes, name: str) -> None:
    if len(spec) > limits.SPEC_BYTES:
        message = f"this spec is larger than the limit of {limits.SPEC_BYTES / 1e6:g} MB"
        raise InputError(message, "Check that it is the right file.", Place(name))
