"""Writes compressed MusicXML (.mxl): a zip of the score and a container file that names it."""

from __future__ import annotations

from io import BytesIO
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile, ZipInfo

_SCORE = "score.musicxml"
_CONTAINER = f"""<?xml version="1.0" encoding="UTF-8"?>
<container>
  <rootfiles>
    <rootfile full-path="{_SCORE}" media-type="application/vnd.recordare.musicxml+xml"/>
  </rootfiles>
</container>
"""
_UNIX = 3
"""The zip format's code for the system that made a member."""
_PERMISSIONS = 0o644 << 16
"""rw-r--r--, in the upper half of a member's attributes, where a zip keeps a Unix mode."""


def to_mxl(xml: bytes) -> bytes:
    """Zip a MusicXML document. The bytes do not depend on the date or the operating system."""
    members = (
        # The standard wants the media type first, and uncompressed.
        ("mimetype", b"application/vnd.recordare.musicxml", ZIP_STORED),
        ("META-INF/container.xml", _CONTAINER.encode(), ZIP_DEFLATED),
        (_SCORE, xml, ZIP_DEFLATED),
    )
    buffer = BytesIO()
    with ZipFile(buffer, "w") as archive:
        for name, data, compression in members:
            member = ZipInfo(name)
            member.create_system = _UNIX
            member.external_attr = _PERMISSIONS
            archive.writestr(member, data, compression)
    return buffer.getvalue()
