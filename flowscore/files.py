"""Reads, writes and decodes users' files, and explains in plain words whatever goes wrong.

Reads have a size limit. Writes are all or nothing: the data is first staged in a temporary file
beside its target, and then renamed over it.
"""

from __future__ import annotations

import codecs
import errno
import os
import stat
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from flowscore.errors import FlowscoreError, InputError, Place

_READ_FAULTS = {
    errno.ENOENT: ("there is no such file", "Check the name and the folder."),
    errno.ENOTDIR: ("there is no such file", "Check the name and the folder."),
    errno.EISDIR: ("this is a folder, not a file", "Name a file inside it."),
    errno.EACCES: ("you have no permission to read this file", "Check its permissions."),
}
"""The message and the cure, by errno."""
_UNWRITABLE = "Choose another place, or change the permissions; close any program that has it open."
_WRITE_FAULTS = {
    errno.ENOENT: ("its folder does not exist", "Make the folder first, or choose another."),
    errno.ENOTDIR: ("its folder does not exist", "Make the folder first, or choose another."),
    errno.EISDIR: ("it is a folder", "Give the name of a file."),
    errno.EACCES: ("you have no permission to write there", _UNWRITABLE),
    errno.EPERM: ("you have no permission to write there", _UNWRITABLE),
    errno.EROFS: ("the disk is read-only", "Choose another place."),
    errno.ENAMETOOLONG: ("its name is too long", "Choose a shorter name."),
}
_WINDOWS_WRITE_FAULTS = {
    32: ("another program has it open", "Close it there, or choose another name."),
    123: ("Windows allows no such name", 'Choose a short name without < > : " | ? or *.'),
}
"""By Windows' own error number, which says more than errno."""
# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32-LE"),
    (codecs.BOM_UTF32_BE, "UTF-32-BE"),
    (codecs.BOM_UTF16_LE, "UTF-16-LE"),
    (codecs.BOM_UTF16_BE, "UTF-16-BE"),
    (codecs.BOM_UTF8, "UTF-8"),
)
_ENCODING_BY_OPENING = {
    "x000": "UTF-32-LE",
    "000x": "UTF-32-BE",
    "x0": "UTF-16-LE",
    "0x": "UTF-16-BE",
}
"""By the pattern of a file's first bytes, where 0 is a zero byte and x is any other."""


def read_bytes(path: str | Path, limit: int) -> bytes:
    """Return a file's contents. One of more than `limit` bytes is refused, not read whole."""
    place = Place(str(path))
    try:
        with Path(path).open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        code = errno.EISDIR if os.path.isdir(path) else error.errno  # noqa: PTH112 (never raises)
        unusual = (f"this file cannot be read: {error.strerror}", "Check the name and the disk.")
        raise InputError(*_READ_FAULTS.get(code or 0, unusual), place) from error
    except ValueError as error:
        raise InputError("this cannot be a file's name", "Check the name.", place) from error
    if len(data) > limit:
        message = f"this file is larger than the limit of {limit / 1e6:g} MB"
        raise InputError(message, "Check that it is the right file, or split it up.", place)
    return data


def write_atomically(path: str | Path, data: bytes) -> None:
    """Write a whole file or, whatever goes wrong, leave its folder as it was."""
    write_together([(Path(path), data)])


def write_together(contents: Iterable[tuple[Path, bytes]]) -> None:
    """Write several files. None is touched until all of them are safely on disk."""
    with _staging() as staged:
        for path, data in contents:
            with _explaining_errors(path):
                if _is_device(path):
                    path.write_bytes(data)
                else:
                    _stage(path, data, staged)
        for temporary, path in staged.items():
            with _explaining_errors(path):
                temporary.replace(_resolved(path))


def check_writable(path: str | Path) -> None:
    """Raise the error that writing to a path would raise, if any, and leave nothing behind."""
    with _staging() as staged, _explaining_errors(Path(path)):
        if not _is_device(Path(path)):
            _stage(Path(path), b"", staged)


@contextmanager
def _staging() -> Iterator[dict[Path, Path]]:
    """Yield a map from temporary files to their targets; on exit, remove any that remain."""
    staged: dict[Path, Path] = {}
    try:
        yield staged
    finally:
        for temporary in staged:
            with suppress(OSError):
                temporary.unlink()


def _is_device(path: Path) -> bool:
    """Return whether a path is a device or a pipe, which must be written to, not replaced."""
    return path.exists() and not path.is_file() and not path.is_dir()


def _resolved(path: Path) -> Path:
    """Return where a link leads, so that writing through it keeps the link."""
    return Path(os.path.realpath(path))


def _stage(path: Path, data: bytes, staged: dict[Path, Path]) -> None:
    """Write data to a temporary file beside `path`, and record that file in `staged`.

    If `path` exists it must be writable, and the temporary file takes its permissions.
    """
    replacing = path.exists()
    if path.is_dir():
        raise IsADirectoryError(errno.EISDIR, "a folder")
    if replacing and not os.access(path, os.W_OK):
        raise PermissionError(errno.EACCES, "read-only")
    if replacing and os.name == "nt":
        # Windows replaces no file that is open elsewhere. Renaming the file to its own name
        # fails in the same way, but early, and otherwise changes nothing.
        _resolved(path).replace(_resolved(path))
    temporary = _resolved(path).with_name(f".flowscore-{os.urandom(6).hex()}.tmp")
    staged[temporary] = path
    with temporary.open("xb") as file:
        if replacing:
            with suppress(OSError):  # Memory cards and some shares have no permissions.
                temporary.chmod(stat.S_IMODE(path.stat().st_mode))
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


@contextmanager
def _explaining_errors(path: Path) -> Iterator[None]:
    """Turn an OSError from writing `path` into an error that gives a cause and a cure."""
    try:
        yield
    except OSError as error:
        place = Place(str(path))
        windows_fault = _WINDOWS_WRITE_FAULTS.get(getattr(error, "winerror", 0))
        fault = windows_fault or _WRITE_FAULTS.get(error.errno or 0)
        if fault:
            cause, cure = fault
            raise InputError(f"cannot write this file: {cause}", cure, place) from error
        cause = "the disk is full" if error.errno == errno.ENOSPC else str(error.strerror).lower()
        cure = "Make room on the disk, or choose another place."
        raise FlowscoreError(f"cannot write this file: {cause}", cure, place) from error


def decode_text(data: bytes, name: str, significant: Callable[[str], str] = str) -> str:
    """Decode a text file from UTF-8, UTF-16, UTF-32 or a Windows code page.

    A byte-order mark is dropped, and line ends are left alone. `name` is the file's name, for
    errors. `significant` strips a text of what may be misread without harm, such as comments, but
    keeps its lines; only what is left is used to tell the code page.
    """
    encoding = _marked_encoding(data) or _unmarked_encoding(data)
    try:
        text = data.decode(encoding or "UTF-8")
    except UnicodeDecodeError as error:
        if encoding:
            line = data[: error.start].decode(encoding, "replace").count("\n") + 1
            message = f"this file is in the {encoding} encoding, but is damaged here"
            cure = "Open it in a text editor and save it again as UTF-8."
            raise InputError(message, cure, Place(name, line)) from error
        from flowscore.codepages import decode_code_page

        # Latin-1 decodes anything, so that a binary file reaches the NUL check below.
        is_binary = b"\0" in data
        text = data.decode("latin-1") if is_binary else decode_code_page(data, name, significant)
    if "\0" in text:
        place = Place(name, text.count("\n", 0, text.index("\0")) + 1)
        cure = "Check that it is the right file, and save it as plain text (UTF-8)."
        raise InputError("this is not a text file: it holds a NUL character", cure, place)
    return text.lstrip("\ufeff")


def _marked_encoding(data: bytes) -> str | None:
    """Return the encoding that a byte-order mark states, if there is one."""
    return next((encoding for mark, encoding in _BYTE_ORDER_MARKS if data.startswith(mark)), None)


def _unmarked_encoding(data: bytes) -> str | None:
    """Recognize UTF-16 or UTF-32 by the zero bytes of an opening Latin character."""
    pattern = "".join("x" if byte else "0" for byte in data[:4])
    return _ENCODING_BY_OPENING.get(pattern) or _ENCODING_BY_OPENING.get(pattern[:2])
