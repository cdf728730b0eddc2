"""MusicXML adapted to what Verovio makes of it."""

from __future__ import annotations

from dataclasses import replace

from lxml import etree

from flowscore.engrave.verovio.svg import Element
from flowscore.formats.musicxml.editor import make
from flowscore.formats.musicxml.write.score import score_element
from flowscore.notation.score import WrittenScore

UNDERSCORE = "\u02cd"
"""Stands in for one in the words, which Verovio would print as an elision."""
_SIGNS = str.maketrans("b#", "♭♯")


def musicxml_for_verovio(score: WrittenScore) -> str:
    """Without flow figures, which the diagram has. A head tied from `note-4` is `note-4-1`."""
    root = score_element(replace(score, number=0))
    for flow in root.findall(".//lyric[@name='flow']"):
        next(flow.iterancestors()).remove(flow)
    for coloured in root.iterfind(".//*[@color]"):
        del coloured.attrib["color"]
    if score.player:
        for name in root.iter("part-name"):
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
    mend_for_verovio(root)
    # Each line is a page, which spares Verovio a trial layout. With none it would make its own.
    next(root.iter("measure")).insert(0, etree.Element("print"))
    for start in root.iter("print"):
        start.attrib.clear()
        start.set("new-page", "yes")
    return etree.tostring(root, encoding="unicode")


def mend_for_verovio(root: Element) -> None:
    """What any score needs."""
    _print_chords_as_typed(root)
    for part in root.iterfind("part"):
        for voice in {note.findtext("voice") for note in part.iterfind(".//extend/../..")}:
            _end_extenders(part, voice)


def _end_extenders(part: Element, voice: str | None) -> None:
    """Verovio draws one up to the verse's next syllable, so a blank one must stop it."""
    extending: set[str] = set()
    is_over = False
    for child in part.iterfind("measure/*"):
        if child.tag == "barline":
            is_over |= child.findtext("bar-style") != "none"
        elif child.tag == "note" and child.findtext("voice") == voice:
            if child.find("rest") is not None:
                is_over = True
                continue
            sung = {lyric.get("number", "1"): lyric for lyric in child.iterfind("lyric[text]")}
            for verse in sorted(extending - sung.keys()) if is_over else ():
                child.append(make("lyric", make("text", "\u00a0"), number=verse))
            extending = set() if is_over else extending - sung.keys()
            extending |= {verse for verse, own in sung.items() if own.find("extend") is not None}
            is_over = False


def _print_chords_as_typed(root: Element) -> None:
    """Verovio prints even hidden degrees, and takes a "b" in a chord's suffix for a letter."""
    for harmony in root.iter("harmony"):
        for degree in harmony.findall("degree[@print-object='no']"):
            harmony.remove(degree)
        for kind in harmony.iterfind("kind[@text]"):
            kind.set("text", kind.get("text", "").translate(_SIGNS))
