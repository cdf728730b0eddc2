"""What lytk's MusicXML lacks: bar numbers, empty bars, accidentals, chord symbols and more."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import accumulate

from lxml import etree

from flowscore.formats.lilypond.bars import BarLines
from flowscore.formats.lilypond.plain import Sounding
from flowscore.formats.musicxml.document import Element
from flowscore.formats.musicxml.editor import make
from flowscore.formats.musicxml.measures import Kind, Measure
from flowscore.formats.musicxml.notes import NewNote, add_accidentals, drop, put
from flowscore.formats.musicxml.score import Part
from flowscore.formats.musicxml.symbols import harmony_of
from flowscore.formats.musicxml.values import NOTE_TYPES
from flowscore.music.chord import Chord
from flowscore.music.pitch import Pitch

_AFTER_CLEF = ("staff-details", "transpose", "measure-style")


def timed(part: Part) -> Iterator[tuple[Fraction, Measure]]:
    starts = accumulate((measure.extent for measure in part.measures), initial=Fraction(0))
    return zip(starts, part.measures, strict=False)


def mend_head(note: Element, sounding: Sounding) -> None:
    if sounding.pitch.cents:
        pitch = note.findall("pitch")[0]
        pitch[1:-1] = [make("alter", f"{sounding.pitch.alter + sounding.pitch.cents / 100:g}")]
    if sounding.is_slash:
        put(note, make("notehead", "slash"))


def mend_part(part: Part, bars: BarLines, chords: Sequence[tuple[Fraction, Chord | None]]) -> None:
    measures = [(start, m.element, m.closing.divisions) for start, m in timed(part)]
    for _, measure in timed(part):
        _show_empty_bar(measure)
        if not part.is_percussion:
            _show_accidentals(measure)
        _mend_tempos(measure.element)
    _state_defaults(part.measures[0])

    # Chord names or another staff may go on after this staff has stopped.
    end = measures[-1][0] + part.measures[-1].extent
    for start, close in zip(bars.times, bars.times[1:], strict=False):
        if start >= end and bars.starts_a_bar(end):
            _, last, divisions = measures[-1]
            final = last.xpath("barline[bar-style='light-heavy'][not(repeat or ending)]")
            added = make("measure", _bar_rest((close - start) * divisions), *final)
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
    length = make("duration", f"{float(duration):g}")
    return make("note", make("rest", measure="yes"), length, make("voice", "1"))


def _mend_tempos(measure: Element) -> None:
    """The tempo of <sound> is in quarter notes, whatever note the mark shows."""
    for direction in measure.iterfind("direction[sound]"):
        mark = direction.find("direction-type/metronome")
        if mark is not None and (unit := NOTE_TYPES.get(mark.findtext("beat-unit", ""))):
            beat = unit * (2 - 0.5 ** len(mark.findall("beat-unit-dot")))
            rate = beat * float(mark.findtext("per-minute", "0"))
            direction.findall("sound")[0].set("tempo", f"{rate:g}")


def _state_defaults(first: Measure) -> None:
    """LilyPond is in 4/4 and the treble clef until told otherwise."""
    attributes, settings = first.element.findall("attributes")[0], first.at()
    if settings.metre is None:
        time = make("time", make("beats", "4"), make("beat-type", "4"))
        _insert(attributes, time, ("staves", "part-symbol", "clef", *_AFTER_CLEF))
    for staff in map(str, range(1, settings.staves + 1)):
        if staff not in settings.clefs:
            clef = make("clef", make("sign", "G"), make("line", "2"), number=staff)
            _insert(attributes, clef, _AFTER_CLEF)


def _show_accidentals(measure: Measure) -> None:
    heads = []
    for event in (event for event in measure.events if event.kind is Kind.NOTE):
        for note in (*event.graces, *event.elements):
            if (pitch := note.find("pitch")) is not None:
                drop(note, "accidental")
                step, octave = pitch.findtext("step", ""), int(pitch.findtext("octave", ""))
                named = Pitch(step, int(pitch.findtext("alter", "0")), octave)
                is_held = note.find("tie[@type='stop']") is not None
                heads.append(
                    NewNote(note, event.onset, event.duration, event.staff, named, is_held)
                )
    add_accidentals(measure, heads, ())


def _insert(parent: Element, child: Element, later: Sequence[str]) -> None:
    places = (index for index, other in enumerate(parent) if other.tag in later)
    parent.insert(next(places, len(parent)), child)
