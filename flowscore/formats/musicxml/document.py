"""MusicXML as text and as a tree, read safely and in a way that gives back the same bytes."""

from __future__ import annotations

import codecs
import re
from dataclasses import dataclass
from html.entities import name2codepoint

from lxml import etree

from flowscore import limits
from flowscore.errors import InputError, Place

Element = etree._Element

UNPARSED = r"<!--.*?(?:-->|\Z)|<!\[CDATA\[.*?(?:\]\]>|\Z)|<\?.*?(?:\?>|\Z)"
"""Stretches of XML in which a `<` opens no tag."""

_EXPORT_AGAIN = "Export the score again as MusicXML."
_WIDE_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.-]+)""")
_UTF8_LETTER = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}")
_OPENING = re.compile(r"[\ufeff\s]*(?:<\?xml\s[^>]*>)?")
_ENTITY = re.compile(UNPARSED + r"|(<!ENTITY)", re.DOTALL)
_DOCTYPE = re.compile(UNPARSED + r"|(<!DOCTYPE[^<>\[]*+(?:\[[^\]]*+\]\s*)?>)", re.DOTALL)
_NAMED_LETTER = re.compile(r"&(?!amp;|lt;|gt;|quot;)([A-Za-z]{2,8});")
_OTHER_FORMATS = {
    b"%PDF": ("a PDF", "A PDF is only a picture of the notes. Export the score as MusicXML."),
    b"\x89PNG": ("a picture", "Export the score as MusicXML."),
    b"\xff\xd8\xff": ("a picture", "Export the score as MusicXML."),
    b"MThd": ("a MIDI file", "Give it the extension .mid."),
    b"\x0fSIBELIUS": ("a Sibelius file", "Export it from Sibelius as MusicXML."),
    b"ENIGMA": ("a Finale file", "Export it from Finale as MusicXML."),
}
_OTHER_ROOTS = {
    "museScore": ("a MuseScore file", "Give it the extension .mscx, or export it as MusicXML."),
    "opus": ("a list of scores (a MusicXML opus)", "Name one of the scores in it."),
    "mei": ("an MEI file", "Open it in MuseScore and export it as MusicXML."),
    "html": ("a web page", "Download the score itself."),
}


@dataclass(frozen=True)
class Document:
    name: str
    text: str
    """Every character of the file, byte-order mark and line ends included."""
    encoding: str
    root: Element

    def encode(self, text: str) -> bytes:
        errors = "surrogateescape" if self.encoding == "utf-8" else "xmlcharrefreplace"
        return text.encode(self.encoding, errors)


def parse_document(data: bytes, name: str) -> Document:
    place = Place(name)
    for mark, (kind, cure) in _OTHER_FORMATS.items():
        if data.startswith(mark):
            raise InputError(f"this is {kind}, not a MusicXML score", cure, place)
    text, encoding = _decode(data, place)
    root = _parse(text, name)
    if etree.QName(root).namespace:
        for element in root.iter(etree.Element):
            element.tag = etree.QName(element).localname
    if root.tag not in ("score-partwise", "score-timewise"):
        unknown = (f"an XML file of another kind (<{root.tag!s}>)", _EXPORT_AGAIN)
        kind, cure = _OTHER_ROOTS.get(str(root.tag), unknown)
        raise InputError(f"this is {kind}, not a MusicXML score", cure, place)
    if root.xpath(f"boolean({'/*' * (limits.XML_DEPTH + 1)})"):
        raise _too_deep(place)
    return Document(name, text, encoding, root)


def _decode(data: bytes, place: Place) -> tuple[str, str]:
    """The first likely encoding that gives the bytes back.

    Editors re-save a file without mending its declaration, so that is only one clue. A wrong
    guess at a code page can touch titles and names, but no note and no byte of the result.
    """
    declared = _DECLARED.match(data[:500])
    wide = [
        encoding
        for encoding in _WIDE_ENCODINGS
        if data.startswith(tuple(first.encode(encoding) for first in "\ufeff< \r\n"))
    ]
    stated = [declared[1].decode()] if declared else []
    trials = [(encoding, "strict") for encoding in wide[:1] or ["ascii", "utf-8", *stated]]
    if not wide:
        if not data.isascii() and _UTF8_LETTER.search(data):
            trials.append(("utf-8", "surrogateescape"))  # UTF-8 but for a stray byte.
        trials += [("cp1252", "strict"), ("latin-1", "strict")]
    for encoding, errors in trials:
        try:
            text = data.decode(encoding, errors)
            if (wide or "<".encode(encoding) == b"<") and text.encode(encoding, errors) == data:
                return text, codecs.lookup(encoding).name
        except (UnicodeError, LookupError):
            continue
    raise InputError("this file's text is damaged or cut short", _EXPORT_AGAIN, place)


def _parse(text: str, name: str) -> Element:
    place = Place(name)
    opening = _OPENING.match(text)
    start = opening.end() if opening else 0
    body = "\n" * text.count("\n", 0, start) + text[start:]
    if not body or body.isspace():
        raise InputError("this file is empty", _EXPORT_AGAIN, place)
    if not re.match(r"\s*<", body):
        cure = "Check that it is the right file, and that its extension is the one it came with."
        raise InputError("this is not a MusicXML score", cure, place)
    if body.count("<") > limits.XML_TAGS:
        message = f"this file holds more XML tags than the limit of {limits.XML_TAGS:,}"
        raise InputError(message, "Export one movement at a time.", place)
    if "<!ENTITY" in body and any(found[1] for found in _ENTITY.finditer(body)):
        message = "this file declares XML entities, which flowscore never expands"
        raise InputError(message, _EXPORT_AGAIN, place)
    parser = etree.XMLParser(
        encoding="utf-8",
        resolve_entities=False,
        load_dtd=False,
        no_network=True,
        remove_comments=True,
        remove_pis=True,
        remove_blank_text=True,
    )
    try:
        return etree.fromstring(_self_contained(body).encode("utf-8", "replace"), parser)
    except etree.XMLSyntaxError as error:
        raise _syntax_fault(error, body, name) from error


def _self_contained(text: str) -> str:
    """The text without its DOCTYPE, so that no setting or version of the parser can follow it.

    Old files may use the DTD's names for accented letters, such as &eacute;.
    """
    doctype = next((found for found in _DOCTYPE.finditer(text[:100_000]) if found[1]), None)
    if doctype:
        text = text[: doctype.start()] + re.sub(".", " ", doctype[1]) + text[doctype.end() :]
    return _NAMED_LETTER.sub(
        lambda found: f"&#{name2codepoint[found[1]]};" if found[1] in name2codepoint else found[0],
        text,
    )


def _syntax_fault(error: etree.XMLSyntaxError, text: str, name: str) -> InputError:
    line, column = error.position
    if "Excessive depth" in error.msg:
        return _too_deep(Place(name, line))
    lines = text.encode("utf-8", "replace").decode().split("\n", line)
    place = Place(name, line, column, lines[line - 1].rstrip() if 0 < line <= len(lines) else "")
    if "<score-" in text and not re.search(r"</score-\w+wise\s*>", text):
        message = "this file is cut short: it ends in the middle of the score"
        return InputError(message, "Copy or download it again, or export it again.", place)
    detail = re.sub(r", line \d+, column \d+$", "", error.msg).strip()
    return InputError(f"this is not well-formed XML: {detail}", _EXPORT_AGAIN, place)


def _too_deep(place: Place) -> InputError:
    message = f"this file's XML is nested deeper than the limit of {limits.XML_DEPTH}"
    return InputError(message, _EXPORT_AGAIN, place)
