"""Makes the new <note> elements of one bar, and matches them with those that they replace.

A line is one voice of a part, and a passage is its new music within one bar. A passage either
replaces a stretch of the bar, rhythm and all, or gives one old note a new pitch.

A head is one written value, which becomes one <note>, so two tied notes are two heads. A rest
counts as a head with no pitch, and is among a passage's `heads`.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from fractions import Fraction

from lxml import etree

from flowscore.formats.changes import NewHead, NewPassage
from flowscore.formats.musicxml.document import Element
from flowscore.formats.musicxml.editor import make
from flowscore.formats.musicxml.measures import EventKind, NoteEvent, PartMeasure
from flowscore.formats.musicxml.melody.line import Line
from flowscore.formats.musicxml.melody.openings import Stretch
from flowscore.formats.musicxml.splice import notes
from flowscore.formats.musicxml.splice.spanners import Replacements
from flowscore.formats.musicxml.write.notes import Placing, accidental_xml, note_xml
from flowscore.music.piece import Bar
from flowscore.notation.accidentals import Accidentals
from flowscore.notation.score import WrittenNote


@dataclass(frozen=True, eq=False)
class NewNote:
    """A note or rest on its way into a bar."""

    element: Element
    head: NewHead
    onset: Fraction
    """From the bar's start."""
    staff: str

    @property
    def duration(self) -> Fraction:
        return self.head.written.duration


@dataclass
class Rewrite:
    """What changes in one bar."""

    stretches: list[tuple[Stretch, list[NewNote]]] = field(default_factory=list)
    """Each stretch that gets a new rhythm, with its new notes."""
    repitched: dict[NoteEvent, NewNote] = field(default_factory=dict)
    """For each old note or slash that keeps its rhythm, its copy with the new pitch."""

    @property
    def notes(self) -> list[NewNote]:
        return [*(note for _, new in self.stretches for note in new), *self.repitched.values()]

    @property
    def replacements(self) -> dict[Element, Replacements]:
        """The new notes that stand for each old <note> that goes."""
        found: dict[Element, Replacements] = {}
        for stretch, new in self.stretches:
            pitched_or_rests = [note for note in new if note.head.pitch] or new
            first, last = pitched_or_rests[0].element, pitched_or_rests[-1].element
            old = (note for event in stretch.events for note in (*event.elements, *event.graces))
            found |= dict.fromkeys(old, Replacements(first, last))
        for event, note in self.repitched.items():
            copy = note.element
            found |= dict.fromkeys((*event.elements, *event.graces), Replacements(copy, copy))
            # The copy was made of this <note>, so it has its marks, such as the end of a slur, and
            # `mend_spanners` must not add them again. It lacks those of the event's other notes.
            found[event.elements[0]] = Replacements(copy, copy, has_marks=True)
        return found


def rewrite_bar(line: Line, bar: Bar, passages: Sequence[NewPassage], color: bool) -> Rewrite:
    """Return the elements for the passages of one bar of a line."""
    index = passages[0].bar
    measure = line.part.measures[index]
    rewrite = Rewrite()
    for passage in passages:
        start, end = passage.start - bar.offset, passage.end - bar.offset
        old = tuple(event for event in line.events[index] if start <= event.onset < end)
        if passage.keeps_rhythm:
            element = notes.repitched_note(old[0], passage.heads[0])
            rewrite.repitched[old[0]] = NewNote(element, passage.heads[0], start, passage.staff)
        else:
            new = list(_new_notes(line, bar, passage, old))
            rewrite.stretches.append((Stretch(start, end, old), new))
    _add_accidentals(measure, rewrite)
    for note in rewrite.notes:
        if color and note.head.pitch:
            notes.color_note(note.element)
    return rewrite


def _new_notes(
    line: Line, bar: Bar, passage: NewPassage, old: Sequence[NoteEvent]
) -> Iterator[NewNote]:
    """Yield the notes of a passage. They inherit the instrument and any fermata of the old ones."""
    names_staff = line.part.measures[passage.bar].final_settings.staves > 1 or line.staff != "1"
    placing = Placing(passage.voice, line.staff if names_staff else None)
    instruments = old[0].elements[0].findall("instrument") if old else []
    fermata = _fermata(old)
    for head in passage.heads:
        note = WrittenNote.of(head.written, [head.pitch] if head.pitch else [])
        note.words = head.words
        element = etree.fromstring(note_xml(note, placing))
        for instrument in instruments:
            notes.put(element, deepcopy(instrument))
        if head is passage.heads[-1] and fermata is not None:
            notes.notations(element).append(fermata)
        yield NewNote(element, head, head.written.offset - bar.offset, line.staff)


def _fermata(old: Sequence[NoteEvent]) -> Element | None:
    """Copy the last fermata. A pause concerns every player, so it outlives its note."""
    pauses = [mark for event in old for mark in event.elements[0].iter("fermata")]
    return make("fermata", pauses[-1].text, type=pauses[-1].get("type")) if pauses else None


def _add_accidentals(measure: PartMeasure, rewrite: Rewrite) -> None:
    """Give an accidental to each new note that needs one after the earlier notes of its staff."""
    gone = {event for stretch, _ in rewrite.stretches for event in stretch.events}
    gone.update(rewrite.repitched)
    kept = [
        event
        for event in measure.events
        if event not in gone and event.kind in (EventKind.NOTE, EventKind.CUE)
    ]
    staves: dict[str, Accidentals] = {}
    heard: list[NoteEvent | NewNote] = [*kept, *rewrite.notes]
    for note in sorted(heard, key=lambda note: note.onset):
        accidentals = staves.setdefault(note.staff, Accidentals())
        signature = measure.settings_at(note.onset).signature(note.staff).alters
        if isinstance(note, NoteEvent):
            # A kept note stays as it is. The call only records its accidental for later notes.
            for pitch in note.written:
                accidentals.is_shown(pitch, signature.get(pitch.letter, 0), "stop" in note.ties)
        elif new := note.head.pitch:
            is_tied_from = note.head.written.tied_from
            if accidentals.is_shown(new, signature.get(new.letter, 0), is_tied_from):
                notes.put(note.element, etree.fromstring(accidental_xml(new)))
