"""What lytk's MusicXML lacks: bar numbers, empty bars, chord symbols, microtones and slashes."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import accumulate

from lxml import etree

from flowscore.music.chord import Chord
from flowscore.scores.document import Element
from flowscore.scores.lilypond_bars import BarLines
from flowscore.scores.lilypond_chords import harmony_of
from flowscore.scores.lilypond_plain import Sounding
from flowscore.scores.measures import Measure
from flowscore.scores.score import Part

_QUARTERS = {"whole": 4, "half": 2, "quarter": 1, "eighth": 0.5, "16th": 0.25}
_AFTER_NOTEHEAD = ("staff", "beam", "notations", "lyric")


def timed(part: Part) -> Iterator[tuple[Fraction, Measure]]:
    starts = accumulate((measure.extent for measure in part.measures), initial=Fraction(0))
    return zip(starts, part.measures, strict=False)


def mend_head(note: Element, sounding: Sounding) -> None:
    if sounding.pitch.cents:
        pitch = note.findall("pitch")[0]
        pitch[1:-1] = [_element("alter", f"{sounding.pitch.alter + sounding.pitch.cents / 100:g}")]
    if sounding.is_slash:
        _insert(note, _element("notehead", "slash"), _AFTER_NOTEHEAD)


def mend_part(part: Part, bars: BarLines, chords: Sequence[tuple[Fraction, Chord | None]]) -> None:
    measures = [(start, m.element, m.closing.divisions) for start, m in timed(part)]
    for _, measure in timed(part):
        _show_empty_bar(measure)
        _mend_tempos(measure.element)
    _state_metre(part.measures[0])

    # Chord names or another staff may go on after this staff has stopped.
    end = measures[-1][0] + part.measures[-1].extent
    for start, close in zip(bars.times, bars.times[1:], strict=False):
        if start >= end and bars.starts_a_bar(end):
            _, last, divisions = measures[-1]
            added = etree.Element("measure")
            added.append(_bar_rest((close - start) * divisions))
            last.addnext(added)
            measures.append((start, added, divisions))

    for start, element, _ in measures:
        number = bars.number_at(start)
        element.attrib.clear()
        element.set("number", str(number))
        if not (number and bars.starts_a_bar(start)):
            element.set("implicit", "yes")
    starts = [start for start, _, _ in measures]
    for onset, chord in sorted(dict(chords).items()):
        start, element, divisions = measures[bisect_right(starts, onset) - 1]
        _add_symbol(element, chord, (onset - start) * divisions)


def _add_symbol(measure: Element, chord: Chord | None, time: Fraction) -> None:
    """Before the note of the first voice that sounds at `time`, which is in divisions."""
    place, begun, now = len(measure), Fraction(0), Fraction(0)
    for index, child in enumerate(measure):
        if child.tag == "backup" or now > time:
            break
        if child.tag in ("note", "forward") and child.find("chord") is None:
            if child.find("grace") is None:
                place, begun = index, now
            now += Fraction(child.findtext("duration", "0"))
    measure.insert(place, etree.fromstring(harmony_of(chord, time - begun)))


def _show_empty_bar(measure: Measure) -> None:
    """A bar of spacers becomes a bar's rest, which is how notation programs show an empty bar."""
    element = measure.element
    if measure.extent and not measure.events and element.find("backup") is None:
        first, *others = element.findall("forward")
        element.replace(first, _bar_rest(measure.extent * measure.closing.divisions))
        for other in others:
            element.remove(other)


def _bar_rest(duration: Fraction) -> Element:
    note = etree.Element("note")
    note.append(etree.Element("rest", measure="yes"))
    note.extend([_element("duration", f"{float(duration):g}"), _element("voice", "1")])
    return note


def _mend_tempos(measure: Element) -> None:
    """The tempo of <sound> is in quarter notes, whatever note the mark shows."""
    for direction in measure.iterfind("direction[sound]"):
        mark = direction.find("direction-type/metronome")
        if mark is not None and (unit := _QUARTERS.get(mark.findtext("beat-unit", ""))):
            beat = unit * (2 - 0.5 ** len(mark.findall("beat-unit-dot")))
            rate = beat * float(mark.findtext("per-minute", "0"))
            direction.findall("sound")[0].set("tempo", f"{rate:g}")


def _state_metre(first: Measure) -> None:
    """LilyPond is in 4/4 until told otherwise."""
    if first.at().metre is None:
        time = etree.Element("time")
        time.extend([_element("beats", "4"), _element("beat-type", "4")])
        later = ("staves", "part-symbol", "clef", "staff-details", "transpose", "measure-style")
        _insert(first.element.findall("attributes")[0], time, later)


def _element(tag: str, text: str) -> Element:
    element = etree.Element(tag)
    element.text = text
    return element


def _insert(parent: Element, child: Element, later: Sequence[str]) -> None:
    places = (index for index, other in enumerate(parent) if other.tag in later)
    parent.insert(next(places, len(parent)), child)
