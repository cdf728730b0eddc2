"""Adapts MusicXML for Verovio, which would print some correct MusicXML wrongly."""

from __future__ import annotations

from dataclasses import replace

from lxml import etree

from flowscore.engrave.verovio.svg import Element
from flowscore.formats.musicxml.editor import make
from flowscore.formats.musicxml.write.score import score_element
from flowscore.notation.score import WrittenScore

UNDERSCORE = "\u02cd"
"""Stands in for "_" in lyrics, which Verovio would print as an elision. The SVG gets "_" back."""
_NO_BREAK_SPACE = "\u00a0"
_SIGNS = str.maketrans("b#", "♭♯")


def musicxml_for_verovio(score: WrittenScore) -> str:
    """Write a score that was laid out from a piece as MusicXML for Verovio to engrave."""
    root = score_element(replace(score, number=0))  # `_label_parts` shows any number.
    _remove_flow_marks(root)
    _label_parts(root, score)
    _prepare_lyrics(root, score.verses)
    _give_ids_to_tied_heads(root)
    mend_for_verovio(root)
    _make_each_line_a_page(root)
    return etree.tostring(root, encoding="unicode")


def _remove_flow_marks(root: Element) -> None:
    """Remove the figures and colours that show how well each note's harmonics carry on: its flow.

    The figures are written as a verse of lyrics. A diagram under each system takes their place.
    """
    for flow in root.findall(".//lyric[@name='flow']"):
        next(flow.iterancestors()).remove(flow)
    for coloured in root.iterfind(".//*[@color]"):
        del coloured.attrib["color"]


def _label_parts(root: Element, score: WrittenScore) -> None:
    """Hide a lone player's name, which the heading has, and show any number of the piece.

    A piece has a number, from 1, only on a sheet: several pieces that are printed together.
    """
    if score.player:
        for name in root.iter("part-name"):
            name.set("print-object", "no")
    is_on_sheet = score.number > 0
    if is_on_sheet:
        name = next(root.iter("part-name"))
        name.text = f"{score.number}."
        name.set("print-object", "yes")


def _prepare_lyrics(root: Element, verses: int) -> None:
    """Protect underscores, and put each verse's number before its words if there are several."""
    for text in root.iterfind(".//lyric/text"):
        text.text = (text.text or "").replace("_", UNDERSCORE)
    if verses > 1:
        for verse in range(1, verses + 1):
            first = root.find(f".//lyric[@number='{verse}']/text")
            if first is not None:
                first.text = f"{verse}.{_NO_BREAK_SPACE}{first.text}"


def _give_ids_to_tied_heads(root: Element) -> None:
    """Name the melody's heads that are tied from `note-4` as `note-4-1`, `note-4-2` and so on."""
    first_id = ""
    count = 0
    for head in root.iterfind("part[1]/measure/note[voice='1'][pitch]"):
        if head_id := head.get("id"):
            first_id = head_id
            count = 0
        else:
            count += 1
            head.set("id", f"{first_id}-{count}")


def _make_each_line_a_page(root: Element) -> None:
    """Turn line breaks into page breaks, which spares Verovio a trial layout."""
    # With no break at all, Verovio would choose its own.
    next(root.iter("measure")).insert(0, etree.Element("print"))
    for start in root.iter("print"):
        start.attrib.clear()
        start.set("new-page", "yes")


def mend_for_verovio(root: Element) -> None:
    """Work around Verovio's faults in any MusicXML score."""
    _print_chords_as_typed(root)
    _align_closing_words(root)
    for part in root.iterfind("part"):
        notes_with_extenders = part.iterfind(".//extend/../..")  # <note><lyric><extend>
        for voice in {note.findtext("voice") for note in notes_with_extenders}:
            _end_extenders(part, voice)


def _end_extenders(part: Element, voice: str | None) -> None:
    """Stop a voice's extender lines at rests and marked bar lines.

    Verovio draws one up to the verse's next syllable, so a blank syllable goes on the next note.
    """
    extending: set[str] = set()
    is_interrupted = False
    for child in part.iterfind("measure/*"):
        if child.tag == "barline" and child.findtext("bar-style") != "none":
            is_interrupted = True
        if child.tag != "note" or child.findtext("voice") != voice:
            continue
        if child.find("rest") is not None:
            is_interrupted = True
            continue
        sung = {lyric.get("number", "1"): lyric for lyric in child.iterfind("lyric[text]")}
        extending -= sung.keys()
        if is_interrupted:
            for verse in sorted(extending):
                child.append(make("lyric", make("text", _NO_BREAK_SPACE), number=verse))
            extending.clear()
        extending |= {verse for verse, lyric in sung.items() if lyric.find("extend") is not None}
        is_interrupted = False


def _print_chords_as_typed(root: Element) -> None:
    """Remove hidden degrees, which Verovio prints, and put real flats and sharps in suffixes."""
    for harmony in root.iter("harmony"):
        for degree in harmony.findall("degree[@print-object='no']"):
            harmony.remove(degree)
        for kind in harmony.iterfind("kind[@text]"):
            kind.set("text", kind.get("text", "").translate(_SIGNS))


def _align_closing_words(root: Element) -> None:
    """End words such as Fine at their bar line. Verovio reads `halign`, and not `justify`."""
    for words in root.iterfind(".//direction-type/words[@justify='right']"):
        words.set("halign", "right")
