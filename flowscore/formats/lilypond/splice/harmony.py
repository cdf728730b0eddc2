"""New chord symbols, and the staves of a new accompaniment."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import groupby, pairwise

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
from flowscore.formats.lilypond.splice.spelling import TypingHabits, length_text, value_text
from flowscore.formats.lilypond.tree import Group, Music
from flowscore.formats.source import Changes
from flowscore.music.chord import Chord
from flowscore.music.key import Key
from flowscore.music.piece import Note, Voice, bar_index
from flowscore.music.pitch import Interval, Pitch, PitchClass
from flowscore.notation.rhythm import notate

_LINE = LineBreak.NEW_LINE
_STEP = "  "


class HarmonyEdits:
    def __init__(self, score: PlayedScore, changes: Changes) -> None:
        self._score, self._changes, self._habits = score, changes, TypingHabits(score)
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
        if above or below:
            edits += _beside(self._whole_music(), above, below)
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
        return self._habits.pitch(pitch, self._score.book.reader.names)

    def _lines(self, rows: Sequence[str], depth: int) -> Iterator[Fragment]:
        for index, (row, bar) in enumerate(zip(rows, self._changes.bars, strict=False)):
            yield from (" ",) if index % 4 else (_LINE, _STEP * depth)
            yield row + (" |" if bar.end in self._bar_lines else "")

    def _accompaniment(self) -> Iterator[Fragment]:
        parts = self._changes.parts
        if not parts:
            return
        is_piano = all("piano" in (it.instrument.name + it.name).lower() for it in parts)
        yield from (_LINE, _STEP, f"\\new {'PianoStaff' if is_piano else 'ChoirStaff'} <<")
        for _, group in groupby(parts, key=lambda voice: voice.staff):
            voices = list(group)
            pitches = [note.pitch.midi for voice in voices for note in voice.notes] or [60]
            clef = voices[0].instrument.clef or ("bass" if max(pitches) < 70 else "treble")
            depth, context = (3, "Voice") if voices[1:] else (2, "Staff")
            yield from (_LINE, _STEP * 2, "\\new Staff <<") if voices[1:] else ()
            for voice, stems in zip(voices, ("One", "Two", "Three", "Four"), strict=False):
                yield from (_LINE, _STEP * depth, f'\\new {context} {{ \\clef "{clef}"')
                yield f" \\voice{stems}" if voices[1:] else ""
                yield from self._lines(list(self._bars_of(voice)), depth + 1)
                yield from (_LINE, _STEP * depth, "}")
            yield from (_LINE, _STEP * 2, ">>") if voices[1:] else ()
        yield from (_LINE, _STEP, ">>")

    def _bars_of(self, voice: Voice) -> Iterator[str]:
        chords: list[list[Note]] = [list(it) for _, it in groupby(voice.notes, lambda n: n.offset)]
        rows, sharps = notate(self._changes.bars, [chord[0] for chord in chords]), 0
        for bar, row in zip(self._changes.bars, rows, strict=True):
            words = []
            if bar.sharps != sharps:
                tonic, sharps = Key.from_signature(bar.sharps).tonic, bar.sharps
                words.append(f"\\key {self._pitch(Pitch(tonic.letter, tonic.alter, 3))} \\major")
            for tuplet, group in groupby(row, lambda written: written.tuplet):
                words += [self._habits.tuplet(tuplet)] if tuplet else []
                for written in group:
                    notes = [] if written.note is None else chords[written.note]
                    names = [self._pitch(note.pitch) for note in notes] or ["r"]
                    head = f"<{' '.join(names)}>" if names[1:] else names[0]
                    text = head + value_text(written.value, written.dots) + "~" * written.tied_to
                    words.append(f"R{length_text(bar.length)}" if written.whole_bar_rest else text)
                words += ["}"] if tuplet else []
            yield " ".join(words)


def _beside(music: Music, above: list[Fragment], below: list[Fragment]) -> list[Edit]:
    """Put more music in << >> with this."""
    spot = extent(music)
    opening = [*above, _LINE, _STEP] if above else []
    closing = [*below, _LINE] if below else []
    if music.kind == "together" and spot.text.startswith("<<") and spot.text.endswith(">>"):
        inside = spot._replace(start=spot.start + 2, end=spot.end - 2)
        return [before(inside, *opening[:-1]), after(inside, *closing)]
    return [before(spot, "<<", *(opening or [" "])), after(spot, *(closing or [" "]), ">>")]
