"""The new notes of one bar, made from the finished melody."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass, field, replace
from fractions import Fraction

from flowscore.formats.musicxml import notes
from flowscore.formats.musicxml.document import Element
from flowscore.formats.musicxml.editor import make
from flowscore.formats.musicxml.measures import Kind, NoteEvent, PartMeasure
from flowscore.formats.musicxml.melody.line import Line
from flowscore.formats.musicxml.notes import NewNote
from flowscore.formats.musicxml.splice.openings import Opening, Stretch
from flowscore.formats.musicxml.splice.spanners import Heirs
from flowscore.music.piece import Bar, Note, Piece
from flowscore.notation.rhythm import notate
from flowscore.notation.underlay import Underlay


@dataclass
class Rewrite:
    """What changes in one bar."""

    stretches: list[tuple[Stretch, list[NewNote]]] = field(default_factory=list)
    repitched: dict[NoteEvent, NewNote] = field(default_factory=dict)

    @property
    def notes(self) -> list[NewNote]:
        return [*(note for _, new in self.stretches for note in new), *self.repitched.values()]

    @property
    def heirs(self) -> dict[Element, Heirs]:
        """For every old <note> that goes."""
        heirs: dict[Element, Heirs] = {}
        for stretch, new in self.stretches:
            heads = [note for note in new if note.pitch] or new
            old = (note for event in stretch.events for note in (*event.elements, *event.graces))
            heirs |= dict.fromkeys(old, Heirs(heads[0].element, heads[-1].element))
        for event, note in self.repitched.items():
            heirs |= dict.fromkeys(
                (*event.elements, *event.graces), Heirs(note.element, note.element)
            )
            heirs[event.elements[0]] = Heirs(note.element, note.element, has_marks=True)
        return heirs


def rewrite_bar(
    line: Line,
    index: int,
    bar: Bar,
    opening: Opening,
    melody: Piece,
    words: Mapping[Fraction, Underlay],
    color: bool,
) -> Rewrite:
    """`words` are those of the new notes, by offset."""
    measure = line.part.measures[index]
    sounding = _notes_in(melody, bar)
    rewrite = Rewrite()
    for stretch in opening.stretches:
        rewrite.stretches.append(
            (stretch, list(_write(line, measure, bar, stretch, melody, words)))
        )
    for event in opening.repitched:
        start = bar.offset + event.onset
        note = next(note for note in sounding if note.offset <= start < note.end)
        if note.given and event.kind is Kind.NOTE and note.pitch == event.top:
            continue  # A tie from outside holds it.
        pitch = notes.written_pitch(note.pitch, event.settings, event.staff)
        is_held = note.offset < start
        element = notes.repitched_note(event, pitch, is_held, start + event.duration < note.end)
        if not is_held and element.find("lyric") is None and (own := words.get(note.offset)):
            notes.add_words(element, replace(own, starts_slur=False, stops_slur=False))
        new = NewNote(element, event.onset, event.duration, event.staff, pitch, is_held)
        rewrite.repitched[event] = new

    gone = {*opening.replaced, *rewrite.repitched}
    notes.add_accidentals(measure, rewrite.notes, (e for e in measure.events if e not in gone))
    for new in rewrite.notes:
        if color and new.pitch:
            notes.color_note(new.element)
    return rewrite


def _notes_in(melody: Piece, bar: Bar) -> tuple[Note, ...]:
    first = bisect_right(melody.notes, bar.offset, key=lambda note: note.end)
    return melody.notes[first : bisect_left(melody.notes, bar.end, key=lambda note: note.offset)]


def _write(
    line: Line,
    measure: PartMeasure,
    bar: Bar,
    stretch: Stretch,
    melody: Piece,
    words: Mapping[Fraction, Underlay],
) -> Iterator[NewNote]:
    # Notated as a short bar of its own, so that no beam or value reaches the notes around it.
    length = stretch.end - stretch.start
    window = replace(
        bar, offset=bar.offset + stretch.start, length=length, lead=bar.lead + stretch.start
    )
    sounding = _notes_in(melody, window)
    tuplets = [tuplet for tuplet in melody.tuplets if window.offset <= tuplet.offset < window.end]
    voice = stretch.events[0].voice if stretch.events else line.voice
    staff = line.staff if measure.closing.staves > 1 or line.staff != "1" else None
    row = notate([window], sounding, tuplets)[0]
    for written in row:
        onset, pitch = written.offset - bar.offset, None
        if written.note is not None:
            pitch = notes.written_pitch(sounding[written.note].pitch, measure.at(onset), line.staff)
        element = notes.new_note(written, pitch, voice, staff)
        if written.note is not None and (own := words.get(sounding[written.note].offset)):
            notes.add_words(element, own.on(written))
        for event in stretch.events[:1]:
            for instrument in event.elements[0].iterfind("instrument"):
                notes.put(element, deepcopy(instrument))
        if written is row[-1] and (fermata := _fermata(stretch)) is not None:
            notes.notations(element).append(fermata)
        yield NewNote(element, onset, written.duration, line.staff, pitch, written.tied_from)


def _fermata(stretch: Stretch) -> Element | None:
    """A pause concerns every player, so it outlives the note or rest that bore it."""
    pauses = [mark for event in stretch.events for mark in event.elements[0].iter("fermata")]
    return make("fermata", pauses[-1].text, type=pauses[-1].get("type")) if pauses else None
