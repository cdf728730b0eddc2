"""Converts Humdrum kern to MusicXML, through music21.

A kern file is a table, with a column, called a spine, for each part. music21 silently passes over
what it cannot read, so the text is checked first.
"""

from __future__ import annotations

import re
import warnings
from pathlib import Path

from lxml import etree
from music21.humdrum.spineParser import HumdrumDataCollection
from music21.musicxml.m21ToXml import ScoreExporter
from music21.stream import Score

from flowscore import files, limits
from flowscore.errors import InputError, Place
from flowscore.formats.musicxml.document import Element
from flowscore.formats.streams import MUSIC21_ERRORS, clear_defaults
from flowscore.music.key import MODES, Key
from flowscore.music.pitch import PitchClass

_CURE = "Mend it, or export the score as MusicXML."
_KEY = re.compile(r"^\*([A-Ga-g][#-]?):([a-z]*)", re.M)
"""A stated key, such as `*e:` or `*D:dor`. A small letter is minor, and `-` is a flat."""
_NOTE = re.compile(r"(?=.*[0-9qQ])[^A-Ga-gr%]*(?:([A-Ga-g])\1*[^A-Ga-g%]*|r[^%]*)")
"""A note or rest: a length or a grace sign, and either `r` or one letter, repeated for its octave.

A length with `%`, such as `3%2`, does not match.
"""


def kern_to_musicxml(path: Path) -> bytes:
    """Read a kern file as MusicXML. Raise InputError if any of its notes would be lost."""
    text = files.decode_text(files.read_bytes(path, limits.TEXT_SCORE_BYTES), str(path))
    _check(text, str(path))
    # Kern's notes are at sounding pitch already, so an instrument's transposition, *ITr, goes.
    spines = HumdrumDataCollection(re.sub(r"\*ITr\S*", "*", text))
    try:
        with warnings.catch_warnings(action="ignore"):
            spines.parse()
            if not isinstance(spines.stream, Score):
                raise InputError("this file holds several kern scores", _CURE, Place(str(path)))
            # Making notation would pad a short bar with rests.
            exporter = ScoreExporter(spines.stream, makeNotation=False)
            exporter.parse()
            score = etree.fromstring(exporter.asBytes())
    except MUSIC21_ERRORS as error:
        raise InputError(f"this cannot be read as kern: {error}", _CURE, Place(str(path))) from None
    clear_defaults(score)
    _add_mode(score, text)
    return etree.tostring(score, encoding="UTF-8", xml_declaration=True)


def _add_mode(score: Element, text: str) -> None:
    """Add the mode of a stated key, such as `*e:`, which music21 drops, to the key signatures."""
    if not (stated := _KEY.search(text)):
        return
    tonic = PitchClass.parse(stated[1].replace("-", "b"))
    usual = "minor" if stated[1][0].islower() else "major"
    key = Key(tonic, next((mode for mode in MODES if mode[:3] == stated[2]), usual))
    for signature in score.iterfind("part/measure[1]/attributes/key"):
        if signature.findtext("fifths") == str(key.sharps) and signature.find("mode") is None:
            etree.SubElement(signature, "mode").text = key.mode


def _check(text: str, file: str) -> None:
    """Raise InputError for spines that split or join, an unreadable note, or too long a score."""
    spines: list[str] = []
    notes = 0
    for number, line in enumerate(text.splitlines(), start=1):
        cells = line.split("\t")
        place = Place(file, number, 1, line, len(line))
        if line.startswith("**"):
            spines = cells
        elif {"*^", "*v", "*x", "*+"} & set(cells):
            raise InputError("kern spines that split, join or swap cannot be read", _CURE, place)
        elif not line.startswith(("!", "*", "=")):  # Not a comment, an instruction or a bar line.
            for spine, cell in zip(spines, cells, strict=False):
                if spine == "**kern" and cell != ".":
                    notes += 1
                    if not all(map(_NOTE.fullmatch, cell.split())):
                        raise InputError(f"{cell!r} cannot be read as a kern note", _CURE, place)
    if text.count("\n=") > limits.BARS + 1 or notes > limits.TONES:
        message = f"this is past the limit of {limits.BARS:,} bars or {limits.TONES:,} notes"
        raise InputError(message, "Split it into movements.", Place(file))
