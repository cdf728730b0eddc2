"""A long song for voice and piano, as MuseScore exports one, with eight bars left to fill."""

from __future__ import annotations

import io
from collections.abc import Iterator

from lxml import etree

EMPTY_BARS = range(41, 49)

_CHORDS = {
    "G": "G2 D3 B3 D4 G4",
    "C": "C3 G3 C4 E4 G4",
    "D": "D3 A3 A3 D4 F4",
    "e": "E2 B2 B3 E4 G4",
    "a": "A2 E3 C4 E4 A4",
}
"""Two notes for the left hand and three for the right. F is sharp, by the signature."""
_VERSE = (
    ("G", "G4:4 B4:4 D5:6 B4:2"),
    ("C", "C5:4 E5:2 D5:2 C5:4 G4:4"),
    ("a", "A4:6 B4:2 C5:4 E5:4"),
    ("D", "D5:4 C5:2 B4:2 A4:8"),
    ("e", "G4:4 B4:4 E5:6 D5:2"),
    ("C", "C5:4 B4:2 A4:2 G4:4 E4:4"),
    ("D", "F4:4 A4:4 D5:3 C5:1 B4:2 A4:2"),
    ("G", "B4:4 A4:4 G4:8"),
)
"""Each bar's chord, and its tune in sixteenths."""
_VALUES = {1: "16th", 2: "eighth", 3: "eighth", 4: "quarter", 6: "quarter", 8: "half"}
_SIGNS = (
    "<divisions>4</divisions><key><fifths>1</fifths></key>"
    "<time><beats>4</beats><beat-type>4</beat-type></time>"
)
_TREBLE = '<clef number="1"><sign>G</sign><line>2</line></clef>'
_BASS = '<clef number="2"><sign>F</sign><line>4</line></clef>'
_LYRIC = '<lyric number="1"><syllabic>single</syllabic><text>la</text></lyric>'


def big_score(bars: int = 100) -> bytes:
    """MusicXML. The voice is silent in EMPTY_BARS; the piano plays 28 notes in every bar."""
    parts = (
        ("Voice", _TREBLE, _voice),
        ("Piano", f"<staves>2</staves>{_TREBLE}{_BASS}", _piano),
    )
    text = io.StringIO()
    text.write('<score-partwise version="4.0"><part-list>')
    for name, _, _ in parts:
        text.write(f'<score-part id="{name}"><part-name>{name}</part-name></score-part>')
    text.write("</part-list>")
    for name, clefs, music in parts:
        text.write(f'<part id="{name}">')
        for number in range(1, bars + 1):
            opening = f"<attributes>{_SIGNS}{clefs}</attributes>" if number == 1 else ""
            text.write(f'<measure number="{number}">{opening}{"".join(music(number))}</measure>')
        text.write("</part>")
    text.write("</score-partwise>")
    root = etree.fromstring(text.getvalue())
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True, pretty_print=True)


def _voice(number: int) -> Iterator[str]:
    if number in EMPTY_BARS:
        yield '<note><rest measure="yes"/><duration>16</duration><voice>1</voice></note>'
        return
    for word in _VERSE[(number - 1) % len(_VERSE)][1].split():
        name, length = word.split(":")
        yield _note(name, int(length), after=_LYRIC)


def _piano(number: int) -> Iterator[str]:
    low, fifth, *right = _CHORDS[_VERSE[(number - 1) % len(_VERSE)][0]].split()
    for _ in range(8):
        for index, name in enumerate(right):
            yield _note(name, 2, before="<chord/>" if index else "", after="<staff>1</staff>")
    yield "<backup><duration>16</duration></backup>"
    for name in (low, fifth) * 2:
        yield _note(name, 4, voice=5, after="<staff>2</staff>")


def _note(name: str, length: int, voice: int = 1, before: str = "", after: str = "") -> str:
    step, octave = name[0], name[1]
    alter = "<alter>1</alter>" if step == "F" else ""
    dot = "<dot/>" if length % 3 == 0 else ""
    return (
        f"<note>{before}<pitch><step>{step}</step>{alter}<octave>{octave}</octave></pitch>"
        f"<duration>{length}</duration><voice>{voice}</voice><type>{_VALUES[length]}</type>{dot}"
        f"<stem>up</stem>{after}</note>"
    )
