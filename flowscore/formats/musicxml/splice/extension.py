"""Adds bars of rest to the end of every part of a MusicXML score, and moves the final bar line."""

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
from flowscore.notation.score import VOICES_A_STAFF


def append_empty_bars(score: Score, bars: tuple[Bar, ...], count: int) -> bytes:
    """Return the score's MusicXML with `count` more bars of rest. `bars` are the melody's."""
    total = max(len(part.measures) for part in score.parts) + count
    if total > limits.BARS:
        message = f"{count:,} more bars would pass the limit of {limits.BARS:,}"
        raise InputError(message, "Extend it by fewer.", score.place)
    editor = Editor(score.document)
    added = {part: _added_bars(editor, part, total, bars[-1]) for part in score.parts}
    if score.document.root.tag == "score-timewise":
        measures = []
        for index in range(total - count, total):
            cells = [
                make("part", *added[part][index], id=part.measures[0].element.get("id"))
                for part in score.parts
            ]
            measures.append(_measure(bars, index, cells))
        editor.insert_after(score.document.root.findall("measure")[-1], measures)
    else:
        for part, contents in added.items():
            measures = [_measure(bars, index, content) for index, content in contents.items()]
            editor.insert_after(part.measures[-1].element, measures)
    return editor.result()


def _measure(bars: tuple[Bar, ...], index: int, content: list[Element]) -> Element:
    """Return a <measure> with the number of the bar at an index, counting on past the last."""
    bars_past_last = index - len(bars) + 1
    number = bars[-1].number + bars_past_last if bars_past_last > 0 else bars[index].number
    return make("measure", *content, number=str(number))


def _added_bars(editor: Editor, part: Part, total: int, last: Bar) -> dict[int, list[Element]]:
    """Return the content of each bar that brings a part up to `total` bars, by its index.

    `last` is the melody's last bar, whose metre serves a part that states none.
    """
    settings = part.measures[-1].final_settings
    duration = (settings.metre or last.metre).length * settings.divisions
    voices = _leading_voices(part)
    events = (event for measure in reversed(part.measures) for event in measure.events)
    instrument = next((event.elements[0].find("instrument") for event in events), None)
    # `duration` is a bar in divisions. If it is a fraction, the divisions are multiplied by its
    # denominator.
    added = {
        index: _rests(voices, instrument, duration * duration.denominator)
        for index in range(len(part.measures), total)
    }
    if duration.denominator > 1:
        divisions = make("divisions", as_text(settings.divisions * duration.denominator))
        added[len(part.measures)].insert(0, make("attributes", divisions))
    added[total - 1] += _take_final_bar_line(editor, part)
    return added


def _leading_voices(part: Part) -> dict[str, str]:
    """Return, for each staff, the voice that comes first in the last bar that uses the staff."""
    leading = {}
    for measure in part.measures:
        for event in reversed(measure.events):
            leading[event.staff] = event.voice
    voices = {}
    for index in range(part.measures[-1].final_settings.staves):
        staff = str(index + 1)
        voices[staff] = leading.get(staff, str(VOICES_A_STAFF * index + 1))
    return voices


def _rests(voices: dict[str, str], instrument: Element | None, duration: Fraction) -> list[Element]:
    """Return a whole-bar rest for each staff. `duration` is in divisions."""
    content: list[Element] = []
    for staff, voice in voices.items():
        if content:
            content.append(make("backup", make("duration", as_text(duration))))
        rest = make("rest", measure="yes"), make("duration", as_text(duration))
        on_staff = make("staff", staff) if len(voices) > 1 else None
        content.append(make("note", *rest, deepcopy(instrument), make("voice", voice), on_staff))
    return content


def _take_final_bar_line(editor: Editor, part: Part) -> list[Element]:
    """Remove a part's final bar line, and return one for its new end; none if it had none.

    A repeat sign, an ending or a fermata stays where it is.
    """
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
