"""Compressed MusicXML (.mxl)."""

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


def to_mxl(xml: bytes) -> bytes:
    """The same score always gives the same bytes."""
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
            member.create_system, member.external_attr = _UNIX, 0o644 << 16
            archive.writestr(member, data, compression)
    return buffer.getvalue()
