"""New chord symbols, and the staves of a new accompaniment."""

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
from flowscore.formats.lilypond.tree import Group, Music
from flowscore.music.chord import Chord
from flowscore.music.key import Key
from flowscore.music.piece import bar_index
from flowscore.music.pitch import Interval, Pitch, PitchClass
from flowscore.notation.score import Part, Row, WrittenNote
from flowscore.notation.signs import Clef, KeySignature

_LINE = LineBreak.NEW_LINE
_STEP = "  "


class HarmonyEdits:
    def __init__(self, score: PlayedScore, changes: Changes) -> None:
        self._score, self._changes, self._conventions = score, changes, Conventions(score)
        self._bar_lines = {span.start for span in score.timing.spans if span.is_counted}

    def edits(self) -> Edits:
        lines = [it for it in self._score.performance.with_role("chords") if it.frame]
        above: list[Fragment] = []
        edits: list[Edit] = []
        if self._changes.symbols and lines and (frame := lines[0].frame) and not frame.start:
            own = frame.group.items[-1]
            own = (
                own.items[0] if isinstance(own, Group) and frame.group.names[0] == "chords" else own
            )
            edits += _beside(own, [], [_LINE, _STEP, *self._symbols(lines[0].shift)])
        elif self._changes.symbols:
            above = [_LINE, _STEP, "\\new ChordNames ", *self._symbols(Interval())]
        below = list(self._accompaniment())
        group = ""
        if self._changes.is_choir and len(self._score.staves) == 1:
            group = "\\new ChoirStaff "
        elif self._changes.is_choir:
            below = [_LINE, _STEP, "\\new ChoirStaff <<", *below, _LINE, _STEP, ">>"]
        if above or below:
            edits += _beside(self._whole_music(), above, below, group)
        return {None: edits}

    def _whole_music(self) -> Music:
        music: Music = self._score.performance.frame.group
        while isinstance(music, Group) and music.kind != "score":
            if music.kind == "call" and self._score.book.entries[1:]:
                raise refusal(music.spot, "this function makes several scores, so it cannot change")
            music = music.items[0]
        while isinstance(music, Group) and "Score" in (music.kind.title(), music.text):
            music = music.items[-1]
        return music

    def _symbols(self, shift: Interval) -> Iterator[Fragment]:
        bars, rows = self._changes.bars, list[str]()
        by_bar: dict[int, dict[Fraction, Chord | None]] = {}
        for offset, chord in self._changes.symbols:
            by_bar.setdefault(bar_index(bars, offset), {})[offset] = chord
        for index, bar in enumerate(bars[: max(by_bar) + 1]):
            own = by_bar.get(index, {})
            rows.append(
                " ".join(
                    self._symbol(own[start], length_text(end - start), shift)
                    if start in own
                    else "s" + length_text(end - start)
                    for start, end in pairwise(sorted({bar.offset, bar.end, *own}))
                )
            )
        yield "\\chordmode {"
        if self._changes.color:
            yield from (
                _LINE,
                _STEP * 2,
                "\\override ChordNames.ChordName.color = #blue % flowscore",
            )
        yield from self._lines(rows, 2)
        yield from (_LINE, _STEP, "}")

    def _symbol(self, chord: Chord | None, duration: str, shift: Interval) -> str:
        def named(note: PitchClass) -> str:
            moved = note.transposed(-shift)
            return self._pitch(Pitch(moved.letter, moved.alter, 3))

        if chord is None:
            return f"r{duration}"
        bass = f"/{named(chord.bass)}" if chord.bass else ""
        return named(chord.root) + duration + modifiers_of(chord) + bass

    def _pitch(self, pitch: Pitch) -> str:
        return self._conventions.pitch(pitch, self._score.book.reader.names)

    def _lines(self, rows: Sequence[str], depth: int) -> Iterator[Fragment]:
        for index, (row, bar) in enumerate(zip(rows, self._changes.bars, strict=False)):
            yield from (" ",) if index % 4 else (_LINE, _STEP * depth)
            yield row + (" |" if bar.end in self._bar_lines else "")

    def _accompaniment(self) -> Iterator[Fragment]:
        """Type the new parts. They take their metres and repeats from the rest of the score."""
        for part in self._changes.parts:
            name = f" \\with {{ instrumentName = {quoted(part.name)} }}"
            if len(part.staves) == 1:
                yield from self._staff(part, 0, f"\\new Staff{name}", depth=1)
                continue
            yield from (_LINE, _STEP, "\\new PianoStaff <<")
            for staff in range(len(part.staves)):
                yield from self._staff(part, staff, "\\new Staff", depth=2)
            yield from (_LINE, _STEP, ">>")

    def _staff(self, part: Part, staff: int, head: str, depth: int) -> Iterator[Fragment]:
        (voice,) = part.staves[staff]
        clef = part.measures[0].find(Clef, staff) or Clef()
        rows: list[str] = []
        for measure, row in zip(part.measures, voice.rows, strict=True):
            words = list(self._notes(row))
            signature = measure.find(KeySignature, staff)
            if signature and (signature.sharps or rows):
                tonic = Key.from_signature(signature.sharps).tonic
                words.insert(0, f"\\key {self._pitch(Pitch(tonic.letter, tonic.alter, 3))} \\major")
            rows.append(" ".join(words))
        yield from (_LINE, _STEP * depth, f'{head} {{ \\clef "{clef.name}"')
        yield from self._lines(rows, depth + 1)
        yield from (_LINE, _STEP * depth, "}")

    def _notes(self, row: Row) -> Iterator[str]:
        for tuplet, notes in groupby(row, lambda note: note.written.tuplet):
            if tuplet:
                yield self._conventions.tuplet(tuplet)
            yield from map(self._note, notes)
            if tuplet:
                yield "}"

    def _note(self, note: WrittenNote) -> str:
        written, names = note.written, list(map(self._pitch, note.pitches))
        if written.whole_bar_rest:
            text = f"R{length_text(written.duration)}"
        elif len(names) > 1:
            text = f"<{' '.join(names)}>{value_text(written.value, written.dots)}"
        else:
            text = (names[0] if names else "r") + value_text(written.value, written.dots)
        if written.tied_to:
            text += "~"
        return text + "".join(f"\\{mark}" for mark in note.marks)


def _beside(
    music: Music, above: list[Fragment], below: list[Fragment], group: str = ""
) -> list[Edit]:
    """Put more music in << >> with this, after any command that makes them a `group`."""
    spot = extent(music)
    opening = [*above, _LINE, _STEP] if above else []
    closing = [*below, _LINE] if below else []
    if music.kind == "together" and spot.text.startswith("<<") and spot.text.endswith(">>"):
        inside = spot._replace(start=spot.start + 2, end=spot.end - 2)
        edits = [before(inside, *opening[:-1]), after(inside, *closing)]
        return [before(spot, group), *edits] if group else edits
    return [before(spot, f"{group}<<", *(opening or [" "])), after(spot, *(closing or [" "]), ">>")]
