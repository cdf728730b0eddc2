"""Plans the edits that add chord symbols, and the staves of a new accompaniment.

The old music is never retyped. New lines are put beside it inside << >>: chord symbols above or in
the existing ChordNames line, and new staves below.

An edit puts fragments (text, or `_LINE` for a line break) at a spot, a span of the old text. A
context's frame is the \\new or \\chords that made it, with the time at which that starts.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import groupby, pairwise

from flowscore.formats.changes import Changes
from flowscore.formats.lilypond.book import PlayedScore
from flowscore.formats.lilypond.chords import modifiers_of
from flowscore.formats.lilypond.splice.editing import (
    Edit,
    Fragment,
    LineBreak,
    after,
    before,
    refusal,
)
from flowscore.formats.lilypond.splice.sharing import Edits, extent
from flowscore.formats.lilypond.splice.spelling import Conventions, length_text, value_text
from flowscore.formats.lilypond.terms import quoted
from flowscore.formats.lilypond.tree import UNMARKED_OCTAVE, Group, Music
from flowscore.music.chord import Chord
from flowscore.music.key import Key
from flowscore.music.piece import bar_index
from flowscore.music.pitch import Interval, Pitch, PitchClass
from flowscore.notation.score import Part, Row, WrittenNote
from flowscore.notation.signs import Clef, KeySignature

_LINE = LineBreak.NEW_LINE
_INDENT = "  "
_BARS_A_LINE = 4
_COLOR = "\\override ChordNames.ChordName.color = #blue % flowscore"


class HarmonyEdits:
    """Plans the edits for the chord symbols and new parts among some changes."""

    def __init__(self, score: PlayedScore, changes: Changes) -> None:
        self._score = score
        self._changes = changes
        self._conventions = Conventions(score)
        self._bar_lines = {span.start for span in score.timing.spans if span.is_counted}

    def edits(self) -> Edits:
        """Return the edits. Symbols join the first ChordNames line if that starts the score."""
        lines = [line for line in self._score.performance.with_role("chords") if line.frame]
        frame = lines[0].frame if lines else None
        above: list[Fragment] = []
        edits: list[Edit] = []
        if self._changes.symbols and frame and frame.start == 0:
            old_symbols = frame.group.items[-1]
            command, _name = frame.group.names
            if isinstance(old_symbols, Group) and command == "chords":
                old_symbols = old_symbols.items[0]  # Its braces, without the word \chords.
            edits += _put_together(
                old_symbols, above=[], below=[_LINE, _INDENT, *self._symbols(lines[0].shift)]
            )
        elif self._changes.symbols:
            above = [_LINE, _INDENT, "\\new ChordNames ", *self._symbols(Interval())]
        below = list(self._accompaniment())
        group = ""
        if self._changes.is_choir and len(self._score.staves) == 1:
            group = "\\new ChoirStaff "
        elif self._changes.is_choir:
            below = [_LINE, _INDENT, "\\new ChoirStaff <<", *below, _LINE, _INDENT, ">>"]
        if above or below:
            edits += _put_together(self._whole_music(), above, below, group)
        return {None: edits}  # None: they are not meant for any one note.

    def _whole_music(self) -> Music:
        """Return the music expression that holds all the staves, inside any \\new Score."""
        music: Music = self._score.performance.frame.group
        while isinstance(music, Group) and music.kind != "score":
            if music.kind == "call" and len(self._score.book.entries) > 1:
                raise refusal(music.spot, "this function makes several scores, so it cannot change")
            music = music.items[0]
        while isinstance(music, Group) and (music.kind == "score" or music.text == "Score"):
            music = music.items[-1]
        return music

    def _symbols(self, shift: Interval) -> Iterator[Fragment]:
        """Yield the new symbols in a \\chordmode, for a place that transposes them by `shift`."""
        bars = self._changes.bars
        by_bar: dict[int, dict[Fraction, Chord | None]] = {}
        for offset, chord in self._changes.symbols:
            by_bar.setdefault(bar_index(bars, offset), {})[offset] = chord
        rows = []
        for index, bar in enumerate(bars[: max(by_bar) + 1]):
            chords = by_bar.get(index, {})
            words = []
            for start, end in pairwise(sorted({bar.offset, bar.end, *chords})):
                duration = length_text(end - start)
                if start in chords:
                    words.append(self._symbol(chords[start], duration, shift))
                else:
                    words.append(f"s{duration}")
            rows.append(" ".join(words))
        yield "\\chordmode {"
        if self._changes.color:
            yield from (_LINE, _INDENT * 2, _COLOR)
        yield from self._lines(rows, depth=2)
        yield from (_LINE, _INDENT, "}")

    def _symbol(self, chord: Chord | None, duration: str, shift: Interval) -> str:
        """Return one chord symbol's text. No chord is a rest, which prints as N.C."""
        if chord is None:
            return f"r{duration}"
        bass = f"/{self._note_name(chord.bass.transposed(-shift))}" if chord.bass else ""
        root = self._note_name(chord.root.transposed(-shift))
        return root + duration + modifiers_of(chord) + bass

    def _note_name(self, note: PitchClass) -> str:
        return self._pitch(Pitch(note.letter, note.alter, UNMARKED_OCTAVE))

    def _pitch(self, pitch: Pitch) -> str:
        return self._conventions.pitch(pitch, self._score.book.reader.names)

    def _lines(self, rows: Sequence[str], depth: int) -> Iterator[Fragment]:
        """Yield the text of each bar with a bar check, on lines that are indented `depth` times."""
        for index, (row, bar) in enumerate(zip(rows, self._changes.bars, strict=False)):
            if index % _BARS_A_LINE == 0:
                yield from (_LINE, _INDENT * depth)
            else:
                yield " "
            yield row + (" |" if bar.end in self._bar_lines else "")

    def _accompaniment(self) -> Iterator[Fragment]:
        """Yield the new parts. They take their metres and repeats from the rest of the score."""
        for part in self._changes.parts:
            name = f" \\with {{ instrumentName = {quoted(part.name)} }}"
            if len(part.staves) == 1:
                yield from self._staff(part, 0, f"\\new Staff{name}", depth=1)
                continue
            yield from (_LINE, _INDENT, "\\new PianoStaff <<")
            for staff in range(len(part.staves)):
                yield from self._staff(part, staff, "\\new Staff", depth=2)
            yield from (_LINE, _INDENT, ">>")

    def _staff(self, part: Part, staff: int, command: str, depth: int) -> Iterator[Fragment]:
        """Yield one staff of a new part, after the command that makes it."""
        (voice,) = part.staves[staff]
        clef = part.measures[0].find(Clef, staff) or Clef()
        rows: list[str] = []
        for measure, row in zip(part.measures, voice.rows, strict=True):
            words = list(self._notes(row))
            signature = measure.find(KeySignature, staff)
            is_first_bar = not rows
            if signature and (signature.sharps != 0 or not is_first_bar):
                tonic = Key.from_signature(signature.sharps).tonic
                words.insert(0, f"\\key {self._note_name(tonic)} \\major")
            rows.append(" ".join(words))
        yield from (_LINE, _INDENT * depth, f'{command} {{ \\clef "{clef.name}"')
        yield from self._lines(rows, depth + 1)
        yield from (_LINE, _INDENT * depth, "}")

    def _notes(self, row: Row) -> Iterator[str]:
        """Yield the words of one bar: its notes, and the brackets of its tuplets."""
        for tuplet, notes in groupby(row, lambda note: note.written.tuplet):
            if tuplet:
                yield self._conventions.tuplet(tuplet)
            yield from map(self._note, notes)
            if tuplet:
                yield "}"

    def _note(self, note: WrittenNote) -> str:
        written = note.written
        names = list(map(self._pitch, note.pitches))
        if written.whole_bar_rest:
            text = f"R{length_text(written.duration)}"
        elif len(names) > 1:
            text = f"<{' '.join(names)}>{value_text(written.value, written.dots)}"
        else:
            text = (names[0] if names else "r") + value_text(written.value, written.dots)
        if written.tied_to:
            text += "~"
        return text + "".join(f"\\{mark}" for mark in note.marks)


def _put_together(
    music: Music, above: list[Fragment], below: list[Fragment], group: str = ""
) -> list[Edit]:
    """Return the edits that put more music above and below `music`, inside << >>.

    Its own << >> is used if it has one. `group` is any command to put before the brackets.
    """
    spot = extent(music)
    opening = [*above, _LINE, _INDENT] if above else []
    closing = [*below, _LINE] if below else []
    if music.kind == "together" and spot.text.startswith("<<") and spot.text.endswith(">>"):
        inside = spot._replace(start=spot.start + len("<<"), end=spot.end - len(">>"))
        # The old music keeps its own indent, so that of `opening` is left off.
        edits = [before(inside, *opening[:-1]), after(inside, *closing)]
        return [before(spot, group), *edits] if group else edits
    return [before(spot, f"{group}<<", *(opening or [" "])), after(spot, *(closing or [" "]), ">>")]
