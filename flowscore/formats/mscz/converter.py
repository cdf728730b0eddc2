"""Converts MuseScore's own files, .mscz and .mscx, by having an installed MuseScore export them."""

from __future__ import annotations

import io
import re
import tempfile
import zipfile
import zlib
from functools import lru_cache
from pathlib import Path

from flowscore import files, limits
from flowscore.errors import InputError, Place
from flowscore.formats.mscz import program

_HOW_TO_EXPORT = (
    "Open the score in MuseScore, choose File > Export, pick MusicXML, "
    "and give flowscore the exported file."
)
_MSCX_HEAD = re.compile(
    rb"<museScore version=.{0,200}?(?:<programVersion>([0-9]+(?:\.[0-9]+)+)|<[A-Z])", re.DOTALL
)
"""The start of a score. Group 1 is the version of MuseScore that saved it, if that is stated."""


def musescore_to_musicxml(path: Path) -> bytes:
    """Return a MuseScore file as MusicXML. Raise InputError if MuseScore is missing or fails."""
    place = Place(str(path))
    data = files.read_bytes(path, limits.SCORE_BYTES)
    score = _unzipped(data, place) if path.suffix.lower() == ".mscz" else data
    head = _MSCX_HEAD.search(score)
    if not head or b"</museScore>" not in score[-200:]:
        raise _not_a_score(place)
    musescore = program.find_musescore()
    if musescore is None:
        raise InputError(
            "reading this file takes MuseScore, which was not found",
            f"{_HOW_TO_EXPORT} Or set {program.VARIABLE} to MuseScore's program file.",
            place,
        )
    exported = _export(musescore, data, path.suffix.lower())
    lost_its_notes = b"<Note>" in score and not re.search(rb"<(un)?pitch", exported)
    if b"</score-partwise>" in exported and not lost_its_notes:
        return exported
    _export.cache_clear()  # A failure is not remembered.
    saved_by = (head[1] or b"").decode()
    installed = program.version_of(musescore)
    why = "MuseScore could not export this score"
    if saved_by and installed and _release(saved_by) > _release(installed):
        why = f"MuseScore {installed} is too old for this score, saved by MuseScore {saved_by}"
    raise InputError(why, _HOW_TO_EXPORT, place)


@lru_cache(maxsize=1)
def _export(musescore: Path, data: bytes, suffix: str) -> bytes:
    """Have MuseScore export a copy of a file, and return the MusicXML; empty if it made none.

    The result is cached, since each melody of `--count` asks again and MuseScore is slow to start.
    """
    with tempfile.TemporaryDirectory(prefix="flowscore-", ignore_cleanup_errors=True) as folder:
        copy, target = Path(folder, "score" + suffix), Path(folder, "score.musicxml")
        copy.write_bytes(data)
        program.export(musescore, copy, target)
        return files.read_bytes(target, limits.UNZIPPED_BYTES) if target.exists() else b""


def _unzipped(data: bytes, place: Place) -> bytes:
    """Return the main score in a .mscz archive."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > limits.UNZIPPED_BYTES:
                raise InputError(
                    f"this score unpacks to more than {limits.UNZIPPED_BYTES // 10**6} MB",
                    _HOW_TO_EXPORT,
                    place,
                )
            scores = (name for name in archive.namelist() if name.endswith(".mscx"))
            return archive.read(min(scores, key=lambda name: name.count("/")))  # Parts lie deeper.
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError):
        raise _not_a_score(place) from None


def _not_a_score(place: Place) -> InputError:
    return InputError(
        "this is not a MuseScore file, or it is damaged or cut short",
        "Save the score again from MuseScore, or export it as MusicXML.",
        place,
    )


def _release(version: str) -> list[int]:
    """Return a version's major and minor numbers."""
    return [int(number) for number in version.split(".")[:2]]
