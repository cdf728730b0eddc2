"""Humdrum kern, read by music21 once it is known to hold nothing that would be passed over."""

from __future__ import annotations

import re
import warnings
from pathlib import Path

from lxml import etree
from music21 import humdrum
from music21.exceptions21 import Music21Exception
from music21.musicxml.m21ToXml import GeneralObjectExporter

from flowscore import files, limits
from flowscore.errors import InputError, Place

_CURE = "Mend it, or export the score as MusicXML."
_NOTE = re.compile(r"(?=.*[0-9qQ])[^A-Ga-gr%]*(?:([A-Ga-g])\1*[^A-Ga-g%]*|r[^%]*)")


def kern_to_musicxml(path: Path) -> bytes:
    text = files.decode_text(files.read_bytes(path, limits.TEXT_SCORE_BYTES), str(path))
    _check(text, str(path))
    # Kern's notes are at sounding pitch already, whatever the instrument.
    spines = humdrum.spineParser.HumdrumDataCollection(re.sub(r"\*ITr\S*", "*", text))
    try:
        with warnings.catch_warnings(action="ignore"):
            spines.parse()
            score = etree.fromstring(GeneralObjectExporter(spines.stream).parse())
    except (Music21Exception, ValueError, LookupError, ArithmeticError, etree.LxmlError) as error:
        raise InputError(f"this cannot be read as kern: {error}", _CURE, Place(str(path))) from None
    return etree.tostring(score, encoding="UTF-8", xml_declaration=True)


def _check(text: str, file: str) -> None:
    spines: list[str] = []
    notes = 0
    for number, line in enumerate(text.splitlines(), start=1):
        cells = line.split("\t")
        place = Place(file, number, 1, line, len(line))
        if line.startswith("**"):
            spines = cells
        elif {"*^", "*v", "*x", "*+"} & set(cells):
            raise InputError("kern spines that split, join or swap cannot be read", _CURE, place)
        elif not line.startswith(("!", "*", "=")):
            for spine, cell in zip(spines, cells, strict=False):
                if spine == "**kern" and cell != ".":
                    notes += 1
                    if not all(map(_NOTE.fullmatch, cell.split())):
                        raise InputError(f"{cell!r} cannot be read as a kern note", _CURE, place)
    if text.count("\n=") > limits.BARS + 1 or notes > limits.TONES:
        message = f"this is past the limit of {limits.BARS:,} bars or {limits.TONES:,} notes"
        raise InputError(message, "Split it into movements.", Place(file))
