"""The files that one studio may touch: the one it was opened on, and copies of uploaded scores."""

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


class ChangedOnDiskError(Exception):
    def __init__(self, on_disk: OpenFile) -> None:
        self.on_disk = on_disk


class Workspace:
    def __init__(self, file: Path | None, scratch: Path) -> None:
        """`scratch` is an empty folder for uploads. A spec need not exist yet."""
        self._file = file.absolute() if file else None
        self._scratch = scratch
        self._uploads: dict[str, Path] = {}
        self._lock = threading.Lock()
        self._is_score = file is not None and _is_score(file.name)
        if file and self._is_score:
            read_bytes(file, limits.SCORE_BYTES)
        elif file and not file.parent.is_dir():
            cure = "Check the name, or make the folder first."
            raise InputError("its folder does not exist", cure, Place(str(file)))
        self.opened("")  # A spec that cannot be read is refused now, in the terminal.

    @property
    def folder(self) -> Path | None:
        return self._file.parent if self._file else None

    def opened(self, starter: str) -> OpenFile:
        """The file as it is now. With no spec on disk, the text is `starter`."""
        if self._file is None:
            return OpenFile(f"untitled{_SPEC_SUFFIX}", starter)
        if self._is_score:
            return OpenFile(self._file.name, score=_OPENED_SCORE)
        data = _contents(self._file)
        text = starter if data is None else decode_text(data, self._file.name)
        return OpenFile(self._file.name, text, _version(data))

    def save(self, text: str, version: str) -> str:
        """Write the spec, if its file is still at `version` or gone. Returns the new version."""
        if self._file is None or self._is_score:
            raise InputError("the studio was not opened on a spec", "Download the spec instead.")
        with self._lock:
            old = _contents(self._file)
            if old is not None and _version(old) != version:
                raise ChangedOnDiskError(self.opened(""))
            windows = old is not None and "\r\n" in decode_text(old, self._file.name)
            data = (text.replace("\n", "\r\n") if windows else text).encode()
            if old and old.startswith(BOM_UTF8):
                data = BOM_UTF8 + data
            _check_size(data, self._file.name)
            write_atomically(self._file, data)
        return _version(data)

    def receive(self, name: str, data: bytes) -> OpenFile:
        """Take in a file chosen in the browser. Its name is only ever shown."""
        name = PureWindowsPath(name).name
        if not _is_score(name):
            _check_size(data, name)
            return OpenFile(name, decode_text(data, name))
        score = _version(data)
        with self._lock:
            path = self._uploads.pop(score, self._scratch / (score + Path(name).suffix.lower()))
            write_atomically(path, data)
            self._uploads[score] = path
            if len(self._uploads) > _UPLOADS_KEPT:
                self._uploads.pop(next(iter(self._uploads))).unlink()
        return OpenFile(name, score=score)

    def score_path(self, score: str) -> Path:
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
        for normal in (os.path.abspath, os.path.realpath):
            if not Path(normal(path)).is_relative_to(normal(self.folder)):
                cure = "Copy that file into the folder, and name it here without a path."
                raise InputError("the studio reads only in its own file's folder", cure, place)


def _is_score(name: str) -> bool:
    suffix = Path(name).suffix.lower()
    if suffix not in SUFFIXES:
        message = f"the studio opens a spec ({_SPEC_SUFFIX}) or a score ({' '.join(SUFFIXES[1:])})"
        raise InputError(message, "Export it from its program as MusicXML.", Place(name))
    return suffix != _SPEC_SUFFIX


def _contents(spec: Path) -> bytes | None:
    return read_bytes(spec, limits.SPEC_BYTES) if os.path.lexists(spec) else None


def _version(data: bytes | None) -> str:
    return _NO_FILE if data is None else hashlib.sha256(data).hexdigest()


def _check_size(spec: bytes, name: str) -> None:
    if len(spec) > limits.SPEC_BYTES:
        message = f"this spec is larger than the limit of {limits.SPEC_BYTES / 1e6:g} MB"
        raise InputError(message, "Check that it is the right file.", Place(name))
