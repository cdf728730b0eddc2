"""Fills the empty measures of one part with its notes, and the marks that stand over them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from lxml import etree

from flowscore.errors import InputError
from flowscore.formats.musicxml import notes
from flowscore.formats.musicxml.directions import rehearsal_mark, tempo_mark, words_above
from flowscore.formats.musicxml.document import Element
from flowscore.formats.musicxml.editor import make
from flowscore.formats.musicxml.symbols import harmony_of
from flowscore.music.piece import Tuplet
from flowscore.notation.layout import PrintedBar, PrintedScore
from flowscore.notation.staves import PrintedNote, PrintedStaff, Row

_SHORTEST_VALUE = Fraction(1, 256)
_VOICES_A_STAFF = 4
"""MuseScore's numbering: a second staff starts at voice 5."""
_FLOW_COLOURS = ((0.6, "#D55E00"), (0.85, "#B8860B"), (1.15, "#2A8C82"), (float("inf"), "#1F4E9E"))
"""Each colour is for a Φ below that share of the melody's mean."""


class PartFiller:
    def __init__(self, score: PrintedScore, staves: Sequence[PrintedStaff], divisions: int) -> None:
        self._score, self._staves, self._divisions = score, staves, divisions
        self._is_top = staves is score.parts[0]
        self._origins, self._verses = score.printed.origins, score.verses
        self._is_plain = score.piece.expressive and score.piece.model.tuning.is_standard
        flows = [note.flow for note in score.piece.notes if note.flow]
        self._mean_flow = sum(flows) / len(flows) if flows else 1.0

    def fill(self, measure: Element, index: int) -> None:
        own = self._score.bars[index]
        measure.attrib.clear()
        measure.set("number", str(own.bar.number))
        if own.bar.number == 0 or (
            index and self._score.bars[index - 1].bar.number == own.bar.number
        ):
            measure.set("implicit", "yes")
        if own.starts_line or (index == 0 and self._score.number > 1):
            measure.insert(0, make("print", **{"new-system": "yes"}))
        closing = measure.findall("barline[@location='right']")
        if self._is_top:
            measure.extend(self._marks(own, index))
        measure.extend(self._voices(own, index))
        measure.extend(closing)

    def _marks(self, own: PrintedBar, index: int) -> Iterator[Element]:
        number, header = self._score.number, self._score.piece.header
        if mark := " ".join(filter(None, (f"{number}." if number and not index else "", own.mark))):
            yield rehearsal_mark(mark, boxed=bool(own.mark))
        if own.tempo:
            unstated = None if index else header.playing_tempo
            yield tempo_mark(own.tempo, unstated, swing=header.swing and not index)
        if own.signs.count_is_printed:
            yield words_above(f"{own.signs.times} times")

    def _voices(self, own: PrintedBar, index: int) -> Iterator[Element]:
        for place, staff in enumerate(self._staves):
            rows = [voice[index] for voice in staff.voices]
            playing = [row for row in rows if any(note.pitches for note in row)]
            for number, row in enumerate(rows):
                if number and not any(note.pitches for note in row):
                    continue
                if place or number:
                    yield make("backup", self._duration(own.bar.length))
                stem = ("down" if number % 2 else "up") if len(playing) > 1 else None
                voice = str(1 + number + place * max(_VOICES_A_STAFF, len(self._staves[0].voices)))
                on_staff = str(place + 1) if len(self._staves) > 1 else None
                is_melody = self._is_top and not place and not number
                for note in row:
                    heads = self._heads(note, row, voice, on_staff, stem)
                    if is_melody:
                        yield from self._over_the_melody(own, note, heads)
                    yield from heads

    def _heads(
        self, note: PrintedNote, row: Row, voice: str, staff: str | None, stem: str | None
    ) -> list[Element]:
        written, pitches = note.written, note.pitches
        if written.value < _SHORTEST_VALUE:
            raise InputError("MusicXML cannot hold a note shorter than a 1024th", "Lengthen it.")
        for pitch in pitches:
            if not 0 <= pitch.octave <= 9:
                fault = f"MusicXML cannot hold the written note {pitch.name}"
                raise InputError(fault, "Keep the notes within C0..B9.")
        # MuseScore takes any fractional <alter> for a natural, and would show another note.
        stated = [replace(p, cents=0) for p in pitches] if self._is_plain else pitches
        duration = self._count(written.duration)
        heads = [
            notes.new_note(written, pitch, voice, staff, duration, in_chord=place > 0)
            for place, pitch in enumerate(stated)
        ] or [notes.new_note(written, None, voice, staff, duration)]
        for head, pitch in zip(heads, pitches, strict=False):
            if pitch in note.accidentals:
                notes.show_accidental(head, pitch)
            if stem:
                notes.put(head, make("stem", stem))
        if written.tuplet:
            bracket = "no" if _has_own_beam(written.tuplet, row) else "yes"
            for start in heads[0].iterfind("notations/tuplet[@type='start']"):
                start.set("bracket", bracket)
        notes.add_words(heads[0], note.words)
        return heads

    def _over_the_melody(
        self, own: PrintedBar, note: PrintedNote, heads: Sequence[Element]
    ) -> Iterator[Element]:
        written = note.written
        for offset, chord in own.symbols:
            if written.offset <= offset < written.end:
                yield etree.fromstring(
                    harmony_of(chord, (offset - written.offset) * self._divisions)
                )
        if written.note is None:
            return
        if self._score.piece.annotate:
            self._annotate(heads[0], self._score.piece.notes[written.note].flow, written.tied_from)
        if not written.tied_from:
            take = f"take-{self._score.number}-" if self._score.number > 1 else ""
            heads[0].set("id", f"{take}note-{self._origins[written.note]}")
        if note.cents:
            yield words_above(f"{note.cents:+d}", size="8")

    def _annotate(self, head: Element, flow: float | None, is_held: bool) -> None:
        """Φ goes in a lyric, which MuseScore keeps. The first note has none, and names the row."""
        if flow is not None:
            share = flow / self._mean_flow
            notes.color_note(head, next(colour for limit, colour in _FLOW_COLOURS if share < limit))
        if not is_held:
            text = make("text", "Φ" if flow is None else f"{flow:.2f}", **{"font-size": "7"})
            row = str(self._verses + 1)
            head.append(make("lyric", make("syllabic", "single"), text, number=row, name="flow"))

    def _count(self, quarters: Fraction) -> int:
        return quarters.numerator * self._divisions // quarters.denominator

    def _duration(self, quarters: Fraction) -> Element:
        return make("duration", str(self._count(quarters)))


def _has_own_beam(tuplet: Tuplet, row: Row) -> bool:
    """Only then is it plain, without a bracket, which notes the number counts."""
    beams = [note.written.beams[:1] for note in row if note.written.tuplet == tuplet]
    return beams == [("begin",), *[("continue",)] * (len(beams) - 2), ("end",)]
