"""ABC and Humdrum kern, read by lytk once they are known to hold nothing it would misread."""

from __future__ import annotations

import re
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

import lytk
from lxml import etree

from flowscore import files, limits
from flowscore.errors import InputError, Place
from flowscore.scores.abc import AbcTune, split_tunes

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
    return files.decode_text(files.read_bytes(path, limits.SCORE_BYTES), str(path))


def _check_kern(text: str, file: str) -> None:
    cure = "Mend it, or export the score as MusicXML."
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
        score = etree.fromstring(lytk.to_musicxml(reader(text)).encode())
    except (lytk.LytkError, ValueError, etree.XMLSyntaxError) as error:
        raise InputError(
            f"this cannot be read: {str(error).removeprefix('parse error: ')}",
            "Mend it, or export it as MusicXML.",
            place,
        ) from None
    for tune_number in score.findall("identification/creator[@type='X']"):
        score.findall("identification")[0].remove(tune_number)
    for part in score.iterfind("part"):
        _number_from_pickup(part)
        _pair_ties(part)
    return etree.tostring(score.getroottree(), encoding="UTF-8", xml_declaration=True)


def _number_from_pickup(part: etree._Element) -> None:
    bars = part.findall("measure")
    if bars and bars[0].get("implicit") == "yes":
        for number, bar in enumerate(bars):
            bar.set("number", str(number))


def _pair_ties(part: etree._Element) -> None:
    """lytk marks only where an ABC tie starts, and transcribers use the sign for slurs too."""
    if part.find("measure/note/tie") is None:
        return
    voices: dict[str | None, list[list[etree._Element]]] = {}
    for note in part.iterfind("measure/note"):
        if note.find("grace") is None:
            chords = voices.setdefault(note.findtext("voice"), [])
            if note.find("chord") is None or not chords:
                chords.append([])
            chords[-1].append(note)
    for chords in voices.values():
        for chord, following in pairwise([*chords, []]):
            for note in chord:
                if note.find("tie[@type='start']") is not None:
                    _end_tie(note, following)


def _end_tie(note: etree._Element, following: list[etree._Element]) -> None:
    target = next((other for other in following if _pitch(other) == _pitch(note)), None)
    if target is None:
        note.remove(note.findall("tie[@type='start']")[0])
        for notations in note.iterfind("notations"):
            notations[:] = [m for m in notations if (m.tag, m.get("type")) != ("tied", "start")]
    elif target.find("tie[@type='stop']") is None:
        target.findall("duration")[0].addnext(etree.Element("tie", type="stop"))
        notations = etree.Element("notations")
        etree.SubElement(notations, "tied", type="stop")
        later = (index for index, child in enumerate(target) if child.tag in ("notations", "lyric"))
        target.insert(next(later, len(target)), notations)


def _pitch(note: etree._Element) -> list[str | None]:
    return [part.text for part in note.iterfind("pitch/*")]
