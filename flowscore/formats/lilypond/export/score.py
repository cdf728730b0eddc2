"""The whole MusicXML document: its heading, its list of parts, and what it leaves out."""

from __future__ import annotations

from lxml import etree

from flowscore.formats.lilypond.book import PlayedScore
from flowscore.formats.lilypond.export.directions import printable
from flowscore.formats.lilypond.export.parts import PartWriter
from flowscore.formats.lilypond.staves import PlayedStaff
from flowscore.formats.musicxml.document import Element
from flowscore.formats.musicxml.editor import make
from flowscore.resources import TEMPLATES
from flowscore.wording import listed

_CREATORS = {"composer": "composer", "arranger": "arranger", "poet": "lyricist"}


def to_musicxml(score: PlayedScore) -> bytes:
    header = {name: printable(text) for name, text in score.entry.header.items() if text.strip()}
    title = header.get("title")
    credits = [
        make("creator", header[f], type=role) for f, role in _CREATORS.items() if f in header
    ]
    credits += [make("rights", header["copyright"])] if "copyright" in header else []
    subtitle = make("credit-words", header.get("subtitle") or header.get("piece"))
    root = make(
        "score-partwise",
        make("work", make("work-title", title)) if title else None,
        make("identification", *credits) if credits else None,
        make("credit", make("credit-type", "subtitle"), subtitle) if subtitle.text else None,
        make("part-list", *(_listing(part, f"P{n}") for n, part in enumerate(score.parts, 1))),
        version="4.0",
    )
    for number, part in enumerate(score.parts, 1):
        root.append(make("part", *PartWriter(score, part).measures(), id=f"P{number}"))
    etree.indent(root)
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True)


def _listing(part: list[PlayedStaff], identity: str) -> Element:
    staff = part[0].context
    owners = [staff.parent, staff] if len(part) > 1 and staff.parent else [staff]

    def named(field: str) -> str:
        return printable(next(filter(None, (it.properties.get(field) for it in owners)), ""))

    short, sound = named("shortInstrumentName"), staff.setting("midiInstrument")
    listing = make("score-part", make("part-name", named("instrumentName")), id=identity)
    listing.extend([make("part-abbreviation", short)] if short else [])
    sounds = (TEMPLATES / "lilypond" / "midi-instruments.txt").read_text("utf-8").splitlines()
    if sound in sounds:
        program = make("midi-program", str(sounds.index(sound) + 1))
        listing.append(make("score-instrument", make("instrument-name", ""), id=f"{identity}-I1"))
        listing.append(make("midi-instrument", program, id=f"{identity}-I1"))
    return listing


def omissions(score: PlayedScore) -> tuple[str, ...]:
    performance = score.performance
    signs = [timed.sign for timed in performance.signs]
    marks = {mark.name for played in performance.played for mark in played.marks}
    laid = sum(len(underlay.onsets) for underlay in score.underlays)
    facts = {
        "figured bass": any(sign.kind == "figures" for sign in signs),
        "fret diagrams": any(context.kind == "FretBoards" for context in performance.contexts),
        "fingering": "FingeringEvent" in marks,
        "unusual key signature": any(sign.name == "keyAlterations" for sign in signs),
        "names of the drums": any(played.atom.kind == "drum" for played in performance.played),
        "words that have no notes": laid < sum(len(verse.items) for verse in performance.verses),
        "text outside the score": score.book.has_text,
    }
    lost = [name for name, is_there in facts.items() if is_there]
    return (f"Only a .ly file keeps the {listed(lost)}.",) if lost else ()
