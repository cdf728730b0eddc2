"""Writes a melody into a spec's text as its `melody` statement, with a line for each bar.

A spec is the parsed text of a `.flow` file. A `Transcript` cuts the melody into fragments, each the
part of a note or rest in one bar, and says which to write. What it leaves open is written `...`,
and a note with a rhythm but no pitch is `?`. The user's comments stay with the bars that they
followed.

  melody C4:4 D4:4 E4:2 |  # the user's comment
    ... | ... |
    ?:2 C4:2
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import groupby

from flowscore.language.parse.durations import format_duration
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
"""A % opens a comment anywhere. A # does so only at the start of the line, or after a space or one
of `|~,)`. Elsewhere it is a sharp."""


@dataclass
class _TextLine:
    """One line of the `melody` statement: a written bar, or several open ones."""

    first_bar: int
    """An index into the melody's bars."""
    bars: list[str]
    comment: str = ""
    comments_below: list[str] = field(default_factory=list)


def with_melody(spec: Spec, transcript: Transcript) -> Spec:
    """Return the spec with this `melody`, or with none if the transcript writes nothing."""
    transcript = replace(transcript, melody=_as_typed(spec, without_intonation(transcript.melody)))
    bars = [
        _bar_text(transcript, fragments)
        for _, fragments in groupby(transcript.fragments, lambda fragment: fragment.bar)
    ]
    # A spec whose length is in notes (`tones 32`) guesses its number of bars from those that
    # `melody` has, so the open ones at the end must stay.
    needs_every_bar = transcript.written and spec.find("tones")
    if not needs_every_bar:
        while bars and bars[-1] == _OPEN:
            bars.pop()
    rows = list(_text_lines(bars))

    if old := spec.find("melody"):
        start, stop = old.place.line - 1, old.last_line
    else:
        start = stop = end_of(spec)
    if not rows:
        comments = map(_comment_of, lines_of(spec)[start:stop])
        return with_lines(spec, start, stop, [comment for comment in comments if comment])
    _move_comments(spec, range(start, stop), transcript, rows)
    return with_lines(spec, start, stop, _statement(rows, transcript.temporary))


def _statement(rows: list[_TextLine], temporary: Collection[int]) -> list[str]:
    """Return the lines of the statement, marking the bars indexed by `temporary` not kept."""
    lines = []
    for row in rows:
        opening = _KEYWORD if row is rows[0] else _INDENT
        closing = "" if row is rows[-1] else " |"
        mark = NOT_KEPT if row.first_bar in temporary else ""
        comment = f"{mark}  {row.comment}".strip()
        lines.append(f"{opening}{' | '.join(row.bars)}{closing}  {comment}".rstrip())
        lines += row.comments_below
    return lines


def typed(pitch: Pitch) -> str:
    """Return a pitch as it is typed in a spec. Unlike its name, this is exact to 0.01 cent."""
    cents = round(pitch.cents, 2)
    return replace(pitch, cents=0).name + (f"{cents:+g}c" if cents else "")


def without_intonation(melody: Piece) -> Piece:
    """Return a melody without the cents that expressive intonation added to its notes.

    Expressive intonation bends notes off the steps of the tuning, so that their harmonics coincide.
    The bends follow from the plain notes, so composing adds them again.
    """
    if not melody.expressive:
        return melody
    notes = []
    for note, tone in zip(melody.notes, melody.tones, strict=True):
        bend = 100 * (note.pitch.midi - melody.model.tuning.pitch(tone))
        cents = round(note.pitch.cents - bend, 6)
        notes.append(replace(note, pitch=replace(note.pitch, cents=cents)))
    return replace(melody, notes=tuple(notes), expressive=False)


def as_read(spec: Spec, melody: Piece, pitch: Pitch) -> Pitch:
    """Return a sounding pitch as the spec's text has it: transposed, if the spec says `written`."""
    return pitch.transposed(melody.instrument.written) if spec.value("written") else pitch


def _as_typed(spec: Spec, melody: Piece) -> Piece:
    """Return the melody with the pitches to write in the spec's text.

    Composing moves a given note to the nearest step of the tuning, which may change its cents.
    Where a note is still on that step, the pitch that the user typed is kept.
    """
    tuning = melody.model.tuning
    given = {offset: item.pitch for offset, item in timed_items(spec) if item.pitch}
    # The `seed` statement gives the pitches of the first notes.
    for note, seed_pitch in zip(melody.notes, spec.value("seed", ()), strict=False):
        given[note.offset] = seed_pitch
    notes = []
    for note in melody.notes:
        pitch = as_read(spec, melody, note.pitch)
        old = given.get(note.offset)
        if old:
            may_have_moved = old.cents or not tuning.is_standard
            if may_have_moved and tuning.nearest(old.midi) == tuning.nearest(pitch.midi):
                pitch = old
        notes.append(replace(note, pitch=pitch))
    return replace(melody, notes=tuple(notes))


def _bar_text(transcript: Transcript, fragments: Iterable[Fragment]) -> str:
    """Return the text of one bar, given its fragments."""
    words = []
    for written, run in groupby(fragments, transcript.written.__contains__):
        if not written:
            words.append(_OPEN)
            continue
        for tuplet, members in groupby(run, lambda fragment: fragment.tuplet):
            text = " ".join(_fragment_text(transcript, fragment) for fragment in members)
            if tuplet:
                # A triplet is typed 3(...), and any other tuplet as in 5:4(...).
                ratio = f"{tuplet.actual}:{tuplet.normal}"
                text = f"{'3' if ratio == '3:2' else ratio}({text})"
            words.append(text)
    return " ".join(words)


def _fragment_text(transcript: Transcript, fragment: Fragment) -> str:
    """Return the rests or tied notes that spell a fragment, such as "C4:2~ C4:8"."""
    scale = Fraction(fragment.tuplet.actual, fragment.tuplet.normal) if fragment.tuplet else 1
    durations = format_duration((fragment.end - fragment.offset) * scale).split()
    if fragment.note is None:
        return " ".join(f"r{duration}" for duration in durations)
    note = transcript.melody.notes[fragment.note]
    name = typed(note.pitch) if fragment.note in transcript.pitched else "?"
    text = "~ ".join(f"{name}:{duration}" for duration in durations)
    is_tied_onward = fragment.end < note.end
    return f"{text}~" if is_tied_onward else text


def _text_lines(bars: list[str]) -> Iterator[_TextLine]:
    """Yield a line for each written bar. Open bars in a row share lines."""
    for is_open, group in groupby(range(len(bars)), lambda index: bars[index] == _OPEN):
        run = list(group)
        size = _OPEN_BARS_A_LINE if is_open else 1
        for first in run[::size]:
            yield _TextLine(first, bars[first : min(first + size, run[-1] + 1)])


def _move_comments(spec: Spec, old: range, transcript: Transcript, rows: list[_TextLine]) -> None:
    """Attach each comment of the `old` lines to the row with the bar that it followed."""
    # By the index of each line of text: the offset of its last note, rest or `...`.
    last_on_line = {item.word.place.line - 1: offset for offset, item in timed_items(spec)}
    lines = lines_of(spec)
    row = rows[0]
    for index in old:
        if index in last_on_line:
            bar = bar_index(transcript.melody.bars, last_on_line[index])
            row = next(row for row in reversed(rows) if row.first_bar <= bar)
        comment = _comment_of(lines[index])
        if not comment:
            continue
        if lines[index].strip() == comment:
            row.comments_below.append(lines[index])
        elif row.comment or row.comments_below:
            row.comments_below.append(_INDENT + comment)
        else:
            row.comment = comment


def _comment_of(line: str) -> str:
    """Return the user's comment on a line, without any "not kept" mark."""
    found = _COMMENT.search(line)
    return found[0].replace(NOT_KEPT, "", 1).strip() if found else ""
