"""Empty bars added to the end of every part."""

from __future__ import annotations

from copy import deepcopy
from fractions import Fraction

from flowscore import limits
from flowscore.errors import InputError
from flowscore.formats.musicxml.document import Element
from flowscore.formats.musicxml.editor import Editor, make
from flowscore.formats.musicxml.score import Part, Score
from flowscore.formats.musicxml.splice.divisions import as_text
from flowscore.formats.musicxml.values import words
from flowscore.music.piece import Bar


def extended(score: Score, bars: tuple[Bar, ...], count: int) -> bytes:
    """The score's MusicXML with `count` bars of rest after `bars`, which are the melody's."""
    total = max(len(part.measures) for part in score.parts) + count
    if total > limits.BARS:
        message = f"{count:,} more bars would pass the limit of {limits.BARS:,}"
        raise InputError(message, "Extend it by fewer.", score.place)
    editor = Editor(score.document)
    added = {part: _added_bars(editor, part, total, bars[-1]) for part in score.parts}

    def heading(index: int, content: list[Element]) -> Element:
        number = (
            bars[index].number if index < len(bars) else bars[-1].number + index - len(bars) + 1
        )
        return make("measure", *content, number=str(number))

    if score.document.root.tag == "score-timewise":
        new = [
            heading(
                index,
                [
                    make("part", *added[part][index], id=part.measures[0].element.get("id"))
                    for part in score.parts
                ],
            )
            for index in range(total - count, total)
        ]
        editor.insert_after(score.document.root.findall("measure")[-1], new)
    else:
        for part, contents in added.items():
            editor.insert_after(part.measures[-1].element, [heading(*b) for b in contents.items()])
    return editor.result()


def _added_bars(editor: Editor, part: Part, total: int, last: Bar) -> dict[int, list[Element]]:
    """What each new bar holds, by its index. A part that stops early is brought up to the rest."""
    settings = part.measures[-1].closing
    duration = (settings.metre or last.metre).length * settings.divisions
    voices = _voices(part)
    played = (e.elements[0] for measure in reversed(part.measures) for e in measure.events)
    instrument = next((note.find("instrument") for note in played), None)
    added = {
        index: _rests(voices, instrument, duration * duration.denominator)
        for index in range(len(part.measures), total)
    }
    if duration.denominator > 1:
        divisions = make("divisions", as_text(settings.divisions * duration.denominator))
        added[len(part.measures)].insert(0, make("attributes", divisions))
    added[total - 1] += _take_final_bar_line(editor, part)
    return added


def _voices(part: Part) -> dict[str, str]:
    """The voice that last led each staff."""
    staves = map(str, range(1, part.measures[-1].closing.staves + 1))
    leading = {e.staff: e.voice for measure in part.measures for e in reversed(measure.events)}
    return {staff: leading.get(staff, str(4 * int(staff) - 3)) for staff in staves}


def _rests(voices: dict[str, str], instrument: Element | None, duration: Fraction) -> list[Element]:
    content: list[Element] = []
    for staff, voice in voices.items():
        if content:
            content.append(make("backup", make("duration", as_text(duration))))
        rest = make("rest", measure="yes"), make("duration", as_text(duration))
        on_staff = make("staff", staff) if len(voices) > 1 else None
        content.append(make("note", *rest, deepcopy(instrument), make("voice", voice), on_staff))
    return content


def _take_final_bar_line(editor: Editor, part: Part) -> list[Element]:
    """The bar line for the new end. A repeat sign, an ending or a fermata stays where it is."""
    for barline in part.measures[-1].element.iterfind("barline"):
        style = barline.find("bar-style")
        if style is None or words(style) != "light-heavy":
            continue
        if barline.get("location", "right") != "right":
            continue
        if barline.find("repeat") is None:
            editor.replace(barline if len(barline) == 1 else style, [])
        return [make("barline", deepcopy(style), location="right")]
    return []
