"""MusicXML adapted to what Verovio makes of it."""

from __future__ import annotations

from dataclasses import replace

from lxml import etree

from flowscore.engrave.svg import Element
from flowscore.formats.staff.score import PrintedScore

UNDERSCORE = "\u02cd"
"""Stands in for one in the words, which Verovio would print as an elision."""
_SIGNS = str.maketrans("b#", "♭♯")


def musicxml_for_verovio(score: PrintedScore) -> str:
    """Without flow figures, which the plate has. A head tied from `note-4` is `note-4-1`."""
    from flowscore.formats.musicxml.write import score_element

    plain = replace(score.printed, piece=replace(score.piece, annotate=False))
    root = score_element([replace(score, printed=plain, number=0)])
    for name in root.iter("part-name") if score.is_named_in_heading else ():
        name.set("print-object", "no")
    if score.number:
        name = next(root.iter("part-name"))
        name.text, name.attrib["print-object"] = f"{score.number}.", "yes"
    for text in root.iterfind(".//lyric/text"):
        text.text = (text.text or "").replace("_", UNDERSCORE)
    for verse in range(1, score.verses + 1) if score.verses > 1 else ():
        if (first := root.find(f".//lyric[@number='{verse}']/text")) is not None:
            first.text = f"{verse}.\u00a0{first.text}"
    first_id, count = "", 0
    for head in root.iterfind("part[1]/measure/note[voice='1'][pitch]"):
        first_id, count = (head.get("id", ""), 0) if head.get("id") else (first_id, count + 1)
        head.set("id", f"{first_id}-{count}" if count else first_id)
    print_chords_as_typed(root)
    # Each line is a page, which spares Verovio a trial layout. With none it would make its own.
    next(root.iter("measure")).insert(0, etree.Element("print"))
    for start in root.iter("print"):
        start.attrib.clear()
        start.set("new-page", "yes")
    return etree.tostring(root, encoding="unicode")


def print_chords_as_typed(root: Element) -> None:
    """Verovio prints even hidden degrees, and takes a "b" in a chord's suffix for a letter."""
    for harmony in root.iter("harmony"):
        for degree in harmony.findall("degree[@print-object='no']"):
            harmony.remove(degree)
        for kind in harmony.iterfind("kind[@text]"):
            kind.set("text", kind.get("text", "").translate(_SIGNS))
