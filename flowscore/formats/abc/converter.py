"""ABC and Humdrum kern, read by lytk once they are known to hold nothing it would misread."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path

import lytk
from lxml import etree

from flowscore import files, limits
from flowscore.errors import InputError, Place
from flowscore.formats.abc.mending import mend
from flowscore.formats.abc.tunes import AbcTune, split_tunes

_KERN_NOTE = re.compile(r"(?=.*[0-9qQ])[^A-Ga-gr%]*(?:([A-Ga-g])\1*[^A-Ga-g%]*|r[^%]*)")


def abc_tunes(path: Path) -> list[AbcTune]:
    return split_tunes(_text_of(path), str(path))


def tune_to_musicxml(tune: AbcTune) -> bytes:
    return _read(lytk.from_abc_string, tune.checked_text(), Place(tune.file, tune.lines[0][0]))


def abc_to_musicxml(path: Path) -> bytes:
    first, *others = abc_tunes(path)
    if others:
        raise InputError(
            f"this file holds {len(others) + 1} tunes, and only `flowscore learn` reads several",
            "Copy the tune you mean, from its X: line on, into a file of its own.",
            Place(str(path), others[0].lines[0][0]),
        )
    return tune_to_musicxml(first)


def kern_to_musicxml(path: Path) -> bytes:
    text = _text_of(path)
    _check_kern(text, str(path))
    # Kern's notes are at sounding pitch already; lytk would transpose them once more.
    return _read(lytk.from_humdrum_string, re.sub(r"\*ITr\S*", "*", text), Place(str(path)))


def _text_of(path: Path) -> str:
    return files.decode_text(files.read_bytes(path, limits.TEXT_SCORE_BYTES), str(path))


def _check_kern(text: str, file: str) -> None:
    cure = "Mend it, or export the score as MusicXML."
    if text.count("\n=") > limits.BARS + 1:
        raise _too_long(Place(file))
    spines: list[str] = []
    for number, line in enumerate(text.splitlines(), start=1):
        cells = line.split("\t")
        place = Place(file, number, 1, line, len(line))
        if line.startswith("**"):
            spines = cells
        elif {"*^", "*v", "*x", "*+"} & set(cells):
            raise InputError("kern spines that split, join or swap cannot be read", cure, place)
        elif not line.startswith(("!", "*", "=")):
            for spine, cell in zip(spines, cells, strict=False):
                if spine == "**kern" and cell != "." and not _is_kern_chord(cell):
                    raise InputError(f"{cell!r} cannot be read as a kern note", cure, place)


def _is_kern_chord(cell: str) -> bool:
    return all(_KERN_NOTE.fullmatch(note) for note in cell.split())


def _read(reader: Callable[[str], lytk.Score], text: str, place: Place) -> bytes:
    try:
        read = reader(text)
        counts = lytk.info(read)
        if counts["bar_count"] > limits.BARS or counts["note_count"] > limits.TONES:
            raise _too_long(place)
        score = etree.fromstring(lytk.to_musicxml(read).encode())
    except (lytk.LytkError, ValueError, etree.XMLSyntaxError) as error:
        raise InputError(
            f"this cannot be read: {str(error).removeprefix('parse error: ')}",
            "Mend it, or export it as MusicXML.",
            place,
        ) from None
    mend(score)
    return etree.tostring(score.getroottree(), encoding="UTF-8", xml_declaration=True)


def _too_long(place: Place) -> InputError:
    message = f"this is past the limit of {limits.BARS:,} bars or {limits.TONES:,} notes"
    return InputError(message, "Split it into movements.", place)
