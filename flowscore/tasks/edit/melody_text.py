"""Writes a transcript into a spec as its `melody` statement: a line for each bar."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import groupby

from flowscore.language.parse.durations import spelled
from flowscore.language.spec import Spec
from flowscore.music.piece import Piece, bar_index
from flowscore.music.pitch import Pitch
from flowscore.tasks.edit.statements import end_of, lines_of, with_lines
from flowscore.tasks.edit.transcript import NOT_KEPT, Fragment, Transcript, timed_items

_OPEN = "..."
_OPEN_BARS_A_LINE = 4
_KEYWORD = "melody "
_INDENT = "  "
_COMMENT = re.compile(r"(?<![^\s|~,)])#.*|%.*")


@dataclass
class _TextLine:
    first: int
    """The index of its first bar."""
    bars: list[str]
    comment: str = ""
    comments_below: list[str] = field(default_factory=list)


def with_melody(spec: Spec, transcript: Transcript) -> Spec:
    """The spec with this `melody`, or with none if the transcript writes nothing."""
    transcript = replace(transcript, melody=_as_typed(spec, unbent(transcript.melody)))
    bars = [
        _bar(transcript, row)
        for _, row in groupby(transcript.fragments, lambda fragment: fragment.bar)
    ]
    # `tones` guesses its length in bars from those that are written, open or not.
    while bars and bars[-1] == _OPEN and not (transcript.written and spec.find("tones")):
        bars.pop()
    rows = list(_rows(bars))
    old = spec.find("melody")
    start, stop = (old.place.line - 1, old.last_line) if old else (end_of(spec),) * 2
    if not rows:
        comments = map(_comment_of, lines_of(spec)[start:stop])
        return with_lines(spec, start, stop, list(filter(None, comments)))
    _move_comments(spec, range(start, stop), transcript, rows)
    lines = []
    for row in rows:
        opening = _KEYWORD if row is rows[0] else _INDENT
        closing = "" if row is rows[-1] else " |"
        comment = f"{NOT_KEPT * (row.first in transcript.temporary)}  {row.comment}".strip()
        lines.append(f"{opening}{' | '.join(row.bars)}{closing}  {comment}".rstrip())
        lines += row.comments_below
    return with_lines(spec, start, stop, lines)


def typed(pitch: Pitch) -> str:
    """Unlike its name, exact to a hundredth of a cent."""
    cents = round(pitch.cents, 2)
    return replace(pitch, cents=0).name + (f"{cents:+g}c" if cents else "")


def unbent(melody: Piece) -> Piece:
    """Without the cents of expressive intonation, which are found again from the plain notes."""
    if not melody.expressive:
        return melody
    notes = []
    for note, tone in zip(melody.notes, melody.tones, strict=True):
        bend = 100 * (note.pitch.midi - melody.model.tuning.pitch(tone))
        cents = round(note.pitch.cents - bend, 6)
        notes.append(replace(note, pitch=replace(note.pitch, cents=cents)))
    return replace(melody, notes=tuple(notes), expressive=False)


def as_read(spec: Spec, melody: Piece, pitch: Pitch) -> Pitch:
    """A sounding pitch, as the spec's text has its pitches."""
    return pitch.transposed(melody.instrument.written) if spec.value("written") else pitch


def _as_typed(spec: Spec, melody: Piece) -> Piece:
    """Another tuning gives the user's notes the cents of its steps. The text is spared them."""
    tuning = melody.model.tuning
    given = {offset: item.pitch for offset, item in timed_items(spec) if item.pitch}
    given.update(zip((note.offset for note in melody.notes), spec.value("seed", ()), strict=False))
    notes = []
    for note in melody.notes:
        pitch, old = as_read(spec, melody, note.pitch), given.get(note.offset)
        has_cents = old and (old.cents or not tuning.is_standard)
        is_same = old and has_cents and tuning.nearest(old.midi) == tuning.nearest(pitch.midi)
        notes.append(replace(note, pitch=old if old and is_same else pitch))
    return replace(melody, notes=tuple(notes))


def _bar(transcript: Transcript, fragments: Iterable[Fragment]) -> str:
    words = []
    for written, run in groupby(fragments, transcript.written.__contains__):
        if not written:
            words.append(_OPEN)
            continue
        for tuplet, members in groupby(run, lambda fragment: fragment.tuplet):
            text = " ".join(_fragment(transcript, fragment) for fragment in members)
            if tuplet:
                ratio = f"{tuplet.actual}:{tuplet.normal}"
                text = f"{'3' if ratio == '3:2' else ratio}({text})"
            words.append(text)
    return " ".join(words)


def _fragment(transcript: Transcript, fragment: Fragment) -> str:
    scale = Fraction(fragment.tuplet.actual, fragment.tuplet.normal) if fragment.tuplet else 1
    durations = spelled((fragment.end - fragment.offset) * scale).split()
    if fragment.note is None:
        return " ".join(f"r{duration}" for duration in durations)
    note = transcript.melody.notes[fragment.note]
    name = typed(note.pitch) if fragment.note in transcript.pitched else "?"
    return "~ ".join(f"{name}:{duration}" for duration in durations) + "~" * (
        fragment.end < note.end
    )


def _rows(bars: list[str]) -> Iterator[_TextLine]:
    for is_open, group in groupby(range(len(bars)), lambda index: bars[index] == _OPEN):
        run, size = list(group), _OPEN_BARS_A_LINE if is_open else 1
        for first in run[::size]:
            yield _TextLine(first, bars[first : min(first + size, run[-1] + 1)])


def _move_comments(spec: Spec, old: range, transcript: Transcript, rows: list[_TextLine]) -> None:
    """Each comment of the old statement follows the bar that it followed before."""
    last_on_line = {item.word.place.line - 1: offset for offset, item in timed_items(spec)}
    lines, row = lines_of(spec), rows[0]
    for index in old:
        if index in last_on_line:
            bar = bar_index(transcript.melody.bars, last_on_line[index])
            row = next(row for row in reversed(rows) if row.first <= bar)
        if not (comment := _comment_of(lines[index])):
            continue
        if lines[index].strip() == comment:
            row.comments_below.append(lines[index])
        elif row.comment or row.comments_below:
            row.comments_below.append(_INDENT + comment)
        else:
            row.comment = comment


def _comment_of(line: str) -> str:
    """The user's own."""
    found = _COMMENT.search(line)
    return found[0].replace(NOT_KEPT, "", 1).strip() if found else ""
