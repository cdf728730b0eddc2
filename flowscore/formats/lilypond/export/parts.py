"""One part's <measure> elements."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from math import lcm
from string import ascii_uppercase

from lxml import etree

from flowscore.formats.lilypond.bars import BarSpan
from flowscore.formats.lilypond.book import PlayedScore
from flowscore.formats.lilypond.chords import chord_of
from flowscore.formats.lilypond.contexts import MusicContext, TimedSign
from flowscore.formats.lilypond.export import directions
from flowscore.formats.lilypond.export.notes import Placing, Slice, elements_of, slices_of
from flowscore.formats.lilypond.export.words import add_words
from flowscore.formats.lilypond.staves import PlayedStaff
from flowscore.formats.musicxml.document import Element
from flowscore.formats.musicxml.editor import make
from flowscore.formats.musicxml.symbols import harmony_of
from flowscore.music.key import Key
from flowscore.music.metre import Metre
from flowscore.music.piece import Bar
from flowscore.music.pitch import Pitch
from flowscore.notation.beams import beams_of
from flowscore.notation.written import Written

_ATTRIBUTES = ("divisions", "key", "time", "staves", "clef", "transpose")
_LETTERS = ascii_uppercase.replace("I", "")
_MOST_DIVISIONS = 10**9


class PartWriter:
    def __init__(self, score: PlayedScore, staves: list[PlayedStaff]) -> None:
        self._score, self._staves, self._timing = score, staves, score.timing
        self._bars = {staff: self._sliced(staff) for staff in staves}
        self._extras: dict[tuple[PlayedStaff, int], list[tuple[Fraction, Element]]] = defaultdict(
            list
        )
        """By staff and bar: what is written between the notes, with its time."""
        self._wedges: set[str] = set()
        self._sharps = dict.fromkeys(staves, 0)
        for staff in staves:
            self._add_staff_signs(staff)
        if staves is score.parts[0]:
            self._add_score_signs(staves[0])
        self._add_context_lines()
        times = [time for extras in self._extras.values() for time, _ in extras]
        rows = (row for bars in self._bars.values() for lanes in bars for row in lanes)
        times += [time for row in rows for piece in row for time in (piece.onset, piece.length)]
        times += [span.end for span in self._timing.spans]
        self._divisions = lcm(*{time.denominator for time in times})
        if self._divisions > _MOST_DIVISIONS:
            raise score.entry.music.spot.error("this score's durations are too finely divided")

    def measures(self) -> Iterator[Element]:
        metre = ""
        for index, span in enumerate(self._timing.spans):
            measure = make(
                "measure", directions.bar_line(self._timing.lines.get(span.start), "left")
            )
            measure.set("number", str(span.number))
            if not span.is_counted:
                measure.set("implicit", "yes")
            opening = [directions.time(span.metre)] if span.metre != metre else []
            measure.extend(self._attributes(index, opening))
            metre = span.metre
            for staff in self._staves:
                self._write_staff(measure, staff, index)
            closing = directions.bar_line(self._timing.lines.get(span.end), "right")
            measure.extend([] if closing is None else [closing])
            yield measure

    def _number(self, staff: PlayedStaff) -> str | None:
        return str(self._staves.index(staff) + 1) if self._staves[1:] else None

    def _sliced(self, staff: PlayedStaff) -> list[list[list[Slice]]]:
        bars: list[list[list[Slice]]] = [[[] for _ in staff.lanes] for _ in self._timing.spans]
        for lane, row in enumerate(staff.lanes):
            for played in row:
                for index, piece in slices_of(played, self._timing):
                    bars[index][lane].append(piece)
        add_words(bars, [it for it in self._score.underlays if it.staff is staff], self._timing)
        return bars

    def _add(
        self, staff: PlayedStaff, time: Fraction, element: Element | None, ends: bool = False
    ) -> None:
        """With `ends`, what falls on a bar line goes in the bar before it."""
        index = self._timing.index_at(time)
        index -= bool(ends and index and self._timing.spans[index].start == time)
        if element is not None:
            self._extras[staff, index].append((min(time, self._timing.spans[-1].end), element))

    def _add_staff_signs(self, staff: PlayedStaff) -> None:
        number, end = self._number(staff), self._score.performance.end
        latest: dict[tuple[Fraction, str], TimedSign | None] = {
            (Fraction(0), kind): None for kind in ("key", "clef")
        }
        latest |= {(timed.time, timed.sign.kind): timed for timed in staff.context.signs}
        octaves = 0
        for time, kind in sorted(key for key in latest if key[0] < end):
            timed = latest[time, kind]
            if kind == "key":
                self._add(staff, time, directions.key(timed, number))
            elif kind == "clef":
                name = "percussion" if staff.is_percussion else timed.sign.text if timed else ""
                self._add(staff, time, directions.clef(name, number))
            elif timed and kind == "transposition":
                self._add(staff, time, directions.transposition(timed.sign, number))
            elif timed:
                if octaves:
                    self._add(staff, time, directions.octave_shift(octaves, True), ends=True)
                octaves = {"1": 1, "2": 2, "-1": -1, "-2": -2}.get(timed.sign.text, 0)
                if octaves:
                    self._add(staff, time, directions.octave_shift(octaves, False))
        if octaves:
            self._add(staff, end, directions.octave_shift(octaves, True))

    def _add_score_signs(self, staff: PlayedStaff) -> None:
        signs = self._score.performance.score.signs
        distinct = {(time, sign.kind, sign.name, sign.text): sign for time, sign, *_ in signs}
        marks = 0
        for (time, *_), sign in sorted(distinct.items()):
            if sign.kind == "tempo":
                self._add(staff, time, directions.tempo(sign))
            elif sign.kind == "label":
                label = directions.label(sign, _LETTERS[marks % len(_LETTERS)])
                self._add(staff, time, label, ends=sign.name in ("fine", "jump", "textEndMark"))
                marks += sign.name == "mark" and bool(sign.value)

    def _add_context_lines(self) -> None:
        """Chord names go over the first part, and a line of dynamics to the staff above it."""
        performance, first = self._score.performance, self._score.parts[0][0]
        lines = performance.with_role("chords") if first in self._staves else []
        symbols = {
            played.onset: played
            for line in reversed(lines)
            for played in line.played
            if played.length and played.atom.kind != "s"
        }
        for onset, played in symbols.items():
            self._add(first, onset, etree.fromstring(harmony_of(chord_of(played), Fraction(0))))
        staves: dict[MusicContext, PlayedStaff] = {
            staff.context: staff for staff in self._score.staves
        }
        above = first
        for context in performance.contexts:
            above = staves.get(context, above)
            wedges: set[str] = set()
            for played in context.played if context.role == "dynamics" else ():
                for found in directions.of_marks(played.marks, wedges, "16"):
                    if above in self._staves:
                        self._add(above, played.onset, found)

    def _attributes(self, index: int, found: list[Element]) -> list[Element]:
        start = self._timing.spans[index].start
        if not index:
            found.append(make("divisions", str(self._divisions)))
            found += [make("staves", str(len(self._staves)))] if self._staves[1:] else []
        for staff in self._staves:
            extras = self._extras[staff, index]
            own = [it for time, it in extras if time == start and it.tag in _ATTRIBUTES]
            extras[:] = sorted((it for it in extras if it[1] not in own), key=lambda it: it[0])
            self._note_key(staff, own)
            found += own
        found.sort(key=lambda element: _ATTRIBUTES.index(str(element.tag)))
        return [make("attributes", *found)] if found else []

    def _note_key(self, staff: PlayedStaff, elements: list[Element]) -> None:
        for key in (element for element in elements if element.tag == "key"):
            self._sharps[staff] = int(key.findtext("fifths", "0"))

    def _write_staff(self, measure: Element, staff: PlayedStaff, index: int) -> None:
        span, lanes = self._timing.spans[index], self._bars[staff][index]
        extras = self._extras[staff, index]
        rows = {}
        for lane, row in enumerate(lanes):
            number = str((staff.first_voice + lane - 1) % 15 + 1)
            for piece in row:
                marks = (
                    directions.of_marks(piece.marks, self._wedges, number) if piece.marks else ()
                )
                extras += [(piece.onset, mark) for mark in marks]
            shown = [it for it in row if it.is_shown]
            if any(piece.length for piece in shown):
                rows[lane] = shown
        if not rows:
            # A bar of spacers becomes a bar's rest, which is how notation programs show it.
            has_stopped = staff.lanes[0][-1].end <= span.start
            lane = next((lane for lane, row in enumerate(lanes) if row and not has_stopped), 0)
            rows[lane] = [Slice(span.start, span.length)]
        extras.sort(key=lambda extra: extra[0], reverse=False)
        accidentals = _accidentals([it for row in rows.values() for it in row], self._sharps[staff])
        self._note_key(staff, [element for _, element in extras])
        for lane, row in rows.items():
            if staff is not self._staves[0] or lane != min(rows):
                measure.append(make("backup", self._duration(span.length)))
            placing = Placing(
                staff.first_voice + lane, self._number(staff), self._divisions, False, accidentals
            )
            self._write_lane(measure, span, row, placing, extras if lane == min(rows) else [])

    def _write_lane(
        self,
        measure: Element,
        span: BarSpan,
        row: list[Slice],
        placing: Placing,
        extras: list[tuple[Fraction, Element]],
    ) -> None:
        _add_beams(row, span)
        now, waiting = span.start, extras[::-1]
        for piece in (*row, Slice(span.end, Fraction(0))):
            if piece.onset > now:
                measure.append(make("forward", self._duration(piece.onset - now)))
            is_last = piece.onset == span.end and piece.played is None
            while waiting and (waiting[-1][0] < piece.end or is_last):
                time, element = waiting.pop()
                measure.append(self._placed(element, time - piece.onset, placing.staff))
            if not is_last:
                is_whole = piece.length == span.length
                measure.extend(elements_of(piece, replace(placing, fills_bar=is_whole)))
            now = piece.end

    def _placed(self, element: Element, offset: Fraction, staff: str | None) -> Element:
        if element.tag in _ATTRIBUTES:
            return make("attributes", element)
        sound = element.find("sound")
        element.extend([make("offset", str(offset * self._divisions))] if offset else [])
        element.extend([make("staff", staff)] if staff else [])
        element.extend([] if sound is None else [sound])
        return element

    def _duration(self, length: Fraction) -> Element:
        return make("duration", str(length * self._divisions))


def _accidentals(pieces: list[Slice], sharps: int) -> set[tuple[Slice, Pitch]]:
    """The heads that the signature, or an earlier note of the bar, would contradict."""
    signature = {name.letter: name.alter for name in Key.from_signature(sharps).scale}
    standing: dict[int, int] = {}
    found = set()
    for piece in sorted(pieces, key=lambda piece: piece.onset):
        for pitch in piece.played.pitches if piece.played else ():
            assert piece.played is not None
            is_held = piece.onset > piece.played.onset or pitch.key_number in piece.played.tied_from
            if not is_held:
                if pitch.alter != standing.get(pitch.staff_step, signature[pitch.letter]):
                    found.add((piece, pitch))
                standing[pitch.staff_step] = pitch.alter
    return found


def _add_beams(row: list[Slice], span: BarSpan) -> None:
    shapes = [(piece, piece.shape or (piece.length, 0)) for piece in row if piece.length]
    if sum(piece.is_note and value < 1 for piece, (value, _) in shapes) < 2:
        return
    *groups, unit = map(int, span.metre.replace("/", "+").split("+"))
    metre = Metre(sum(groups), unit, tuple(groups) if groups[1:] else ())
    lead = Fraction(0) if span.is_counted else max(Fraction(0), metre.length - span.length)
    values = [
        Written(piece.onset, piece.length, *shape, 0 if _is_beamed(piece) else None)
        for piece, shape in shapes
    ]
    bar = Bar(span.number, span.start, span.length, metre, lead)
    for (piece, _), beams in zip(shapes, beams_of(bar, values), strict=True):
        piece.beams = beams


def _is_beamed(piece: Slice) -> bool:
    return bool(piece.is_note and piece.shape and piece.played and piece.played.beams_by_itself)
