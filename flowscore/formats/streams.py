"""Converts music21 streams to and from MusicXML, which is how flowscore takes and gives them."""

# music21's annotations are incomplete.
# mypy: disable-error-code="no-untyped-call"

from __future__ import annotations

import warnings
from functools import partial
from xml.etree import ElementTree

from lxml import etree
from music21.exceptions21 import Music21Exception
from music21.musicxml.m21ToXml import GeneralObjectExporter
from music21.musicxml.xmlToM21 import MusicXMLImporter
from music21.stream import Opus, Score, Stream

from flowscore.errors import InputError, Place
from flowscore.formats.musicxml.document import Element, parse_document
from flowscore.formats.musicxml.timewise import make_partwise
from flowscore.formats.source import Reading, Tune

MUSIC21_ERRORS = (Music21Exception, ValueError, LookupError, ArithmeticError, etree.LxmlError)
"""What music21 raises for music that it cannot read or write."""


def stream_tunes(stream: Stream, place: Place) -> list[Tune]:  # type: ignore[type-arg]
    """Return a stream as one tune, or an Opus as one for each of its scores."""
    scores = list(stream.scores) if isinstance(stream, Opus) else [stream]
    if not scores:
        raise InputError("this Opus holds no scores", "Give a Score, or a Part.", place)
    tunes = []
    for number, score in enumerate(scores, 1):
        title = score.metadata.bestTitle if score.metadata else None
        tunes.append(Tune(number, title or "", place, read=partial(_read, score, place)))
    return tunes


def to_stream(musicxml: bytes) -> Score:
    """Return an uncompressed MusicXML document as music21 reads it."""
    root = parse_document(musicxml, "the score").root
    make_partwise(root)
    importer = MusicXMLImporter()
    importer.xmlRootToScore(ElementTree.fromstring(etree.tostring(root)), importer.stream)
    return importer.stream


def clear_defaults(score: Element) -> None:
    """Take out what music21 makes up in exporting: a title, a composer, a date and random ids."""
    for path in ("movement-title", "identification/creator"):
        for element in score.findall(path):
            if (element.text or "").startswith("Music21"):
                element.text = None
    etree.strip_elements(score, "encoding")
    etree.strip_tags(score, etree.Comment)
    ids: dict[str, str] = {}
    for element in score.iterfind(".//*[@id]"):
        element.set("id", ids.setdefault(element.attrib["id"], f"P{len(ids) + 1}"))


def _read(stream: Stream, place: Place) -> Reading:  # type: ignore[type-arg]
    """Export a copy of a stream. music21 adds any bar lines, ties and beams that it lacks."""
    try:
        with warnings.catch_warnings(action="ignore"):
            score = etree.fromstring(GeneralObjectExporter(stream).parse())
    except MUSIC21_ERRORS as error:
        cure = "Mend it until stream.write('musicxml') works."
        raise InputError(f"music21 cannot write this stream out: {error}", cure, place) from error
    clear_defaults(score)
    return Reading(etree.tostring(score, encoding="UTF-8", xml_declaration=True))
