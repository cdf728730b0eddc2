"""Opens compressed MusicXML (.mxl): finds the score in the zip, and puts a new one in its place."""

from __future__ import annotations

import copy
import io
import re
import zipfile
import zlib
from dataclasses import dataclass
from html import unescape

from flowscore import limits
from flowscore.errors import InputError, Place

_CONTAINER = "META-INF/container.xml"
# Read by pattern, since real files carry containers that are not well-formed.
_ROOT_FILE = re.compile(r"""<rootfile\s[^<>]*?full-path\s*=\s*(?:"([^"<]*)"|'([^'<]*)')""")
_DAMAGED_ZIP_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    OverflowError,
    RuntimeError,
    ValueError,
)
_MEMBER_MARK = b"PK\x01\x02"
"""The bytes that start each member's entry in a zip's directory."""
_CONTAINER_BYTES_SEARCHED = 10_000
_EXPORT_AGAIN = "Export the score again as MusicXML."


@dataclass(frozen=True)
class Archive:
    """The members of an .mxl file, unzipped and in order. One of them is the score."""

    members: tuple[tuple[zipfile.ZipInfo, bytes], ...]
    score_index: int
    comment: bytes

    @property
    def score(self) -> bytes:
        return self.members[self.score_index][1]

    def with_score(self, musicxml: bytes) -> bytes:
        """Return a zip with the same members, but with `musicxml` as its score."""
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            archive.comment = self.comment
            for index, (member, data) in enumerate(self.members):
                archive.writestr(copy.copy(member), musicxml if index == self.score_index else data)
        return buffer.getvalue()


def open_archive(data: bytes, name: str) -> Archive:
    """Unzip an .mxl file, unless it is damaged or past the limits. `name` is for messages."""
    place = Place(name)
    if data.count(_MEMBER_MARK) > limits.ZIP_MEMBERS:
        message = f"this zip holds more files than the limit of {limits.ZIP_MEMBERS:,}"
        raise InputError(message, _EXPORT_AGAIN, place)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > limits.UNZIPPED_BYTES:
                limit = f"{limits.UNZIPPED_BYTES / 1e6:g} MB"
                message = f"unzipped, this file is larger than the limit of {limit}"
                raise InputError(message, "Export one movement at a time.", place)
            members = tuple(
                (member, _read_member(archive, member)) for member in archive.infolist()
            )
            return Archive(members, _score_index(members, place), archive.comment)
    except _DAMAGED_ZIP_ERRORS as error:
        message = "this compressed score (.mxl) is a damaged or incomplete zip file"
        raise InputError(
            message, "Copy or download it again, or export it again.", place
        ) from error


def _read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """Return a member's bytes, inflating at most one more than its stated size."""
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise zipfile.BadZipFile("MusicXML allows no other compression")
    with archive.open(member) as file:
        return file.read(member.file_size + 1)


def _score_index(members: tuple[tuple[zipfile.ZipInfo, bytes], ...], place: Place) -> int:
    """Return the index of the member that the container names, or else of the first XML file."""
    names = [member.filename for member, _ in members]
    if any(name.lower().endswith(".mscx") for name in names):
        cure = "Give it the extension .mscz, or export it as MusicXML."
        raise InputError("this is a MuseScore file, not MusicXML", cure, place)
    container = members[names.index(_CONTAINER)][1] if _CONTAINER in names else b""
    stated = _ROOT_FILE.search(container[:_CONTAINER_BYTES_SEARCHED].decode("utf-8", "replace"))
    if stated:
        score_name = unescape(stated[1] or stated[2] or "")
        if score_name in names:
            return names.index(score_name)
    for index, name in enumerate(names):
        hidden = name.startswith(("META-INF/", "__MACOSX/"))
        if name.lower().endswith((".xml", ".musicxml")) and not hidden:
            return index
    raise InputError("this zip file holds no MusicXML score", _EXPORT_AGAIN, place)
