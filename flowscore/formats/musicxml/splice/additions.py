"""Adds chord symbols and new parts to the score's own text."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import replace
from fractions import Fraction

from lxml import etree

from flowscore.formats.musicxml.document import Element
from flowscore.formats.musicxml.editor import Editor, make
from flowscore.formats.musicxml.measures import PartMeasure
from flowscore.formats.musicxml.melody.line import Line
from flowscore.formats.musicxml.notes import COLOR, color_note
from flowscore.formats.musicxml.score import Score
from flowscore.formats.musicxml.symbols import harmony_of
from flowscore.music.chord import Chord
from flowscore.music.key import Key
from flowscore.music.piece import Bar, Piece, Voice, bar_index
from flowscore.notation.layout import lay_out

_DRUM_CHANNEL, _CHANNELS = 10, 16


def with_harmony(
    score: Score,
    line: Line,
    bars: Sequence[Bar],
    symbols: Sequence[tuple[Fraction, Chord]],
    parts: Sequence[Voice],
    color: bool,
) -> bytes:
    """The symbols go over the melody and the parts under all the others. Both are as they sound."""
    editor = Editor(score.document)
    for offset, chord in symbols:
        index = bar_index(bars, offset)
        _add_symbol(editor, line, index, offset - bars[index].offset, chord, color)
    if parts:
        _add_parts(editor, score, line, _written(bars, parts), color)
    return editor.result()


def _add_symbol(
    editor: Editor, line: Line, index: int, time: Fraction, chord: Chord, color: bool
) -> None:
    """Before the note that sounds then, so that it moves with it when the bar is edited."""
    measure = line.part.measures[index]
    own = line.events[index] or measure.events
    event = max((e for e in own if e.onset <= time), key=lambda e: e.onset, default=None)
    event = event or next(iter(own), None)
    settings = event.settings if event else measure.closing
    written = chord.transposed(-settings.to_sounding(line.staff))
    start = event.onset if event else measure.positions[-1][2] if measure.positions else 0
    harmony = etree.fromstring(harmony_of(written, (time - start) * settings.divisions))
    if settings.staves > 1:
        harmony.append(make("staff", line.staff))
    if color:
        harmony.set("color", COLOR)
    if event is None:
        editor.insert(
            measure.element, measure.element.find("barline[@location='right']"), [harmony]
        )
    else:
        heads = (*event.graces, event.elements[0])
        editor.insert_before(min(heads, key=measure.element.index), [harmony])


def _written(bars: Sequence[Bar], parts: Sequence[Voice]) -> Element:
    """A score of the parts, under an empty staff that stands for the melody."""
    from flowscore.formats.musicxml.write import score_element

    below = tuple(replace(voice, staff=voice.staff + 1) for voice in parts)
    score = lay_out(Piece(tuple(bars), (), Key.from_signature(0), parts=below), mid_bar=False)
    return score_element([score])


def _add_parts(editor: Editor, score: Score, line: Line, written: Element, color: bool) -> None:
    root = score.document.root
    taken = {element.get("id") for element in root.iterfind(".//*[@id]")}
    names = (f"P{number}" for number in range(len(score.parts) + 1, 10**6))
    fresh = (name for name in names if not taken & {name, f"{name}-I1"})
    channels = _free_channels(root)
    listings, parts = written.findall("part-list/score-part")[1:], written.findall("part")[1:]
    for listing, part, identity in zip(listings, parts, fresh, strict=False):
        _rename(listing, part, identity, next(channels, 1))
        for new, model in zip(part, line.part.measures, strict=True):
            _follow(new, model)
        for note in part.iterfind("measure/note[pitch]") if color else ():
            color_note(note)
    for part_list in root.iterfind("part-list"):
        editor.insert(part_list, None, listings)
    if root.tag == "score-partwise":
        editor.insert_after(root.findall("part")[-1], parts)
        return
    for part in parts:
        for new, model in zip(list(part), line.part.measures, strict=True):
            editor.insert(model.heading, None, [make("part", *new, id=part.get("id"))])


def _free_channels(root: Element) -> Iterator[int]:
    used = {(element.text or "").strip() for element in root.iterfind("part-list//midi-channel")}
    return (n for n in range(1, _CHANNELS + 1) if n != _DRUM_CHANNEL and str(n) not in used)


def _rename(listing: Element, part: Element, identity: str, channel: int) -> None:
    for element in listing.iterfind("*[@id]"):
        element.set("id", f"{identity}-I1")
    for element in (listing, part):
        element.set("id", identity)
    for name in listing.iter("part-name"):
        name.attrib.clear()
    for element in listing.iter("midi-channel"):
        element.text = str(channel)


def _follow(new: Element, model: PartMeasure) -> None:
    """Give a new measure the melody's number, bar lines and repeats, and none of its own."""
    for element in (*new.findall("print"), *new.findall("barline")):
        new.remove(element)
    new.attrib.clear()
    for name in ("number", "implicit", "non-controlling"):
        if value := model.heading.get(name):
            new.set(name, value)
    for barline in model.element.iterfind("barline"):
        copy = deepcopy(barline)
        copy.attrib.pop("id", "")
        if (location := barline.get("location", "right")) != "middle":
            new.insert(0 if location == "left" else len(new), copy)
