"""Decodes a MusicXML file and parses it into a tree.

The text is kept beside the tree, in an encoding that gives back the file's exact bytes, so that it
can be edited in place. The file is not trusted: its size and depth are limited, no entity is
expanded, and no DTD is fetched.
"""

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
"""Matches comments, CDATA and processing instructions, in which a `<` opens no tag.

A pattern that starts with this alternative skips them, and captures what it seeks in a group.
"""

_EXPORT_AGAIN = "Export the score again as MusicXML."
_DECLARATION_WITHIN_BYTES = 500
_DOCTYPE_WITHIN_CHARACTERS = 100_000
_WIDE_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.-]+)""")
_UTF8_LETTER = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}")
"""A character of two or three bytes in UTF-8."""
_OPENING = re.compile(r"[\ufeff\s]*(?:<\?xml\s[^>]*>)?")
"""What precedes the content: any byte-order mark, white space and XML declaration."""
_ENTITY_DECLARATION = re.compile(UNPARSED + r"|(<!ENTITY)", re.DOTALL)
_DOCTYPE = re.compile(UNPARSED + r"|(<!DOCTYPE[^<>\[]*+(?:\[[^\]]*+\]\s*)?>)", re.DOTALL)
_NAMED_ENTITY = re.compile(r"&(?!amp;|lt;|gt;|quot;)([A-Za-z]{2,8});")
_OTHER_FORMATS = {
    b"%PDF": ("a PDF", "A PDF is only a picture of the notes. Export the score as MusicXML."),
    b"\x89PNG": ("a picture", "Export the score as MusicXML."),
    b"\xff\xd8\xff": ("a picture", "Export the score as MusicXML."),
    b"MThd": ("a MIDI file", "Give it the extension .mid."),
    b"\x0fSIBELIUS": ("a Sibelius file", "Export it from Sibelius as MusicXML."),
    b"ENIGMA": ("a Finale file", "Export it from Finale as MusicXML."),
}
"""By a file's first bytes: what it is, and what the user can do about it."""
_OTHER_ROOTS = {
    "museScore": ("a MuseScore file", "Give it the extension .mscx, or export it as MusicXML."),
    "opus": ("a list of scores (a MusicXML opus)", "Name one of the scores in it."),
    "mei": ("an MEI file", "Open it in MuseScore and export it as MusicXML."),
    "html": ("a web page", "Download the score itself."),
}
"""The same for other kinds of XML, by the root element."""


@dataclass(frozen=True)
class Document:
    """A MusicXML file as text and as a tree. The tree has no comments, and no namespaces."""

    name: str
    text: str
    """Every character of the file, byte-order mark and line ends included."""
    encoding: str
    root: Element

    def encode(self, text: str) -> bytes:
        """Return an edited text in the file's own encoding."""
        errors = "surrogateescape" if self.encoding == "utf-8" else "xmlcharrefreplace"
        return text.encode(self.encoding, errors)


def parse_document(data: bytes, name: str) -> Document:
    """Parse uncompressed MusicXML, or raise InputError. `name` is for messages."""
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
    # Each /* steps down one level, so this path finds any element that lies too deep.
    if root.xpath(f"boolean({'/*' * (limits.XML_DEPTH + 1)})"):
        raise _too_deep_error(place)
    return Document(name, text, encoding, root)


def _decode(data: bytes, place: Place) -> tuple[str, str]:
    """Return a file's text, and the first likely encoding that turns it back into the same bytes.

    Text editors re-save a file without updating its declaration, so that cannot be relied on.
    A wrong guess at a code page can garble titles and names, but no note and no byte written back.
    """
    wide = _wide_encoding(data)
    candidates = [(wide, "strict")] if wide else _narrow_encodings(data)
    for encoding, errors in candidates:
        try:
            text = data.decode(encoding, errors)
            has_right_width = bool(wide) or "<".encode(encoding) == b"<"
            if has_right_width and text.encode(encoding, errors) == data:
                return text, codecs.lookup(encoding).name
        except (UnicodeError, LookupError):
            continue
    raise InputError("this file's text is damaged or cut short", _EXPORT_AGAIN, place)


def _wide_encoding(data: bytes) -> str | None:
    """Return the form of UTF-16 or UTF-32 that a file's first character is in, if any."""
    for encoding in _WIDE_ENCODINGS:
        if data.startswith(tuple(first.encode(encoding) for first in "\ufeff< \r\n")):
            return encoding
    return None


def _narrow_encodings(data: bytes) -> list[tuple[str, str]]:
    """List the other encodings to try, likeliest first, each with its error handler."""
    candidates = [("ascii", "strict"), ("utf-8", "strict")]
    if declared := _DECLARED_ENCODING.match(data[:_DECLARATION_WITHIN_BYTES]):
        candidates.append((declared[1].decode(), "strict"))
    if not data.isascii() and _UTF8_LETTER.search(data):
        candidates.append(("utf-8", "surrogateescape"))  # UTF-8 but for a stray byte.
    return [*candidates, ("cp1252", "strict"), ("latin-1", "strict")]


def _parse(text: str, name: str) -> Element:
    """Return the root element of a text, after checking that it is safe to parse."""
    place = Place(name)
    opening = _OPENING.match(text)
    start = opening.end() if opening else 0
    # The declaration goes, since it may name a wrong encoding. Line numbers must stay the same.
    body = "\n" * text.count("\n", 0, start) + text[start:]
    if not body or body.isspace():
        raise InputError("this file is empty", _EXPORT_AGAIN, place)
    if not re.match(r"\s*<", body):
        cure = "Check that it is the right file, and that its extension is the one it came with."
        raise InputError("this is not a MusicXML score", cure, place)
    if body.count("<") > limits.XML_TAGS:
        message = f"this file holds more XML tags than the limit of {limits.XML_TAGS:,}"
        raise InputError(message, "Export one movement at a time.", place)
    if "<!ENTITY" in body and any(found[1] for found in _ENTITY_DECLARATION.finditer(body)):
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
        return etree.fromstring(_without_dtd(body).encode("utf-8", "replace"), parser)
    except etree.XMLSyntaxError as error:
        raise _syntax_error(error, body, name) from error


def _without_dtd(text: str) -> str:
    """Return the text with its DOCTYPE blanked, so that no parser can follow it.

    Old files may use the DTD's names for accented letters, such as &eacute;. These become numbers.
    """
    for found in _DOCTYPE.finditer(text[:_DOCTYPE_WITHIN_CHARACTERS]):
        if doctype := found[1]:
            text = text[: found.start()] + re.sub(".", " ", doctype) + text[found.end() :]
            break
    return _NAMED_ENTITY.sub(_numeric_entity, text)


def _numeric_entity(entity: re.Match[str]) -> str:
    name = entity[1]
    return f"&#{name2codepoint[name]};" if name in name2codepoint else entity[0]


def _syntax_error(error: etree.XMLSyntaxError, text: str, name: str) -> InputError:
    """Turn the parser's error into one for the user, which quotes the faulty line."""
    line, column = error.position
    if "Excessive depth" in error.msg:
        return _too_deep_error(Place(name, line))
    lines = text.encode("utf-8", "replace").decode().split("\n", line)
    faulty_line = lines[line - 1].rstrip() if 0 < line <= len(lines) else ""
    place = Place(name, line, column, faulty_line)
    if "<score-" in text and not re.search(r"</score-\w+wise\s*>", text):
        message = "this file is cut short: it ends in the middle of the score"
        return InputError(message, "Copy or download it again, or export it again.", place)
    detail = re.sub(r", line \d+, column \d+$", "", error.msg).strip()
    return InputError(f"this is not well-formed XML: {detail}", _EXPORT_AGAIN, place)


def _too_deep_error(place: Place) -> InputError:
    message = f"this file's XML is nested deeper than the limit of {limits.XML_DEPTH}"
    return InputError(message, _EXPORT_AGAIN, place)
