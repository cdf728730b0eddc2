"""Keeps chosen bars of a take, by writing them into the spec's `melody` statement.

A take is one of the melodies that a spec can give. Written notes are the same in every take, so the
next one composes only the other bars. The work is done on a Transcript, which records how much of
the melody's rhythm and which of its pitches are to be written. Whatever else would move the kept
notes is written down too: the length, the key, and the rhythm of some other bars.

A spec is the parsed text of a `.flow` file, and `draft_of` lays it out in bars. A fragment is the
part of a note or rest that lies in one bar. A temporary bar is written, but is opened again by the
next `keep_bars`. The statement `tones 32` sets the length in notes, and `seed E4 D4` the first
pitches.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Collection
from dataclasses import replace

from flowscore.errors import InputError
from flowscore.language.draft.build import draft_of
from flowscore.language.draft.traits import traits_of
from flowscore.language.parse.overrides import with_overrides_in_text
from flowscore.language.spec import Spec
from flowscore.music.piece import Piece
from flowscore.tasks.edit.melody_text import with_melody
from flowscore.tasks.edit.statements import with_statement
from flowscore.tasks.edit.transcript import Transcript
from flowscore.tonality.keys import estimate_keys


def keep_bars(spec: Spec, melody: Piece, bars: Collection[int]) -> Spec:
    """Return the spec with some bars of a melody written into it, so that every take has them.

    `melody` was composed from `spec`, and `bars` are bar numbers as printed. Other bars that the
    spec wrote in full are opened again. Those that it wrote in part stay as they are.

    >>> from flowscore import compose, parse_spec
    >>> spec = parse_spec("bars 4")
    >>> first = compose(spec, take=1)
    >>> second = compose(keep_bars(spec, first, [1, 2]), take=2)
    >>> def opening(piece):
    ...     return [note.pitch.name for note in piece.notes if note.offset < piece.bars[1].end]
    >>> opening(second) == opening(first)
    True
    """
    spec = with_overrides_in_text(spec)
    indices = {bar.number: index for index, bar in enumerate(melody.bars)}
    if missing := sorted(set(bars) - set(indices)):
        cure = f"Choose from bars {melody.bars[0].number} to {melody.bars[-1].number}."
        raise InputError(f"this melody has no bar {missing[0]}", cure)
    transcript = Transcript.of(spec, melody)
    wanted = {indices[number] for number in bars}
    if wanted == transcript.kept and not transcript.temporary:
        return spec
    transcript = transcript.with_bars_opened((transcript.kept - wanted) | transcript.temporary)
    transcript = transcript.with_bars_kept(wanted)
    transcript = _with_rhythm_of_verse_lines(transcript, wanted)
    transcript = _with_rhythm_of_seed(transcript, spec)
    transcript = _with_rhythm_of_fullest_bars(transcript, spec)
    spec = with_melody(spec, transcript)
    return with_key_stated(with_length_stated(spec, melody), melody)


def with_length_stated(spec: Spec, melody: Piece) -> Spec:
    """Return the spec with `bars` stated, if it would not give the melody's length without.

    A spec whose length is set by `tones` is left as it is.
    """
    count = melody.bars[-1].number
    if spec.find("tones") or count == spec.value("bars") or count == _bar_count(spec):
        return spec
    return with_statement(spec, "bars", str(count))


def _bar_count(spec: Spec) -> int | None:
    """Return how many bars a spec gives, or None if its melody outgrows its stated length."""
    try:
        return draft_of(spec).bars[-1].number
    except InputError:
        return None


def with_key_stated(spec: Spec, melody: Piece) -> Spec:
    """Return the spec with the melody's key stated, if its written notes might suggest another."""
    draft = draft_of(spec)
    if spec.find("key"):
        return spec
    may_change_by_take = traits_of(spec).finds_key_afterwards and spec.find("melody")
    if not may_change_by_take and estimate_keys(draft).bars[0].key == melody.key:
        return spec
    key = melody.key
    if spec.value("written"):  # The spec gives its key as a transposing instrument reads it.
        key = key.transposed(melody.instrument.written)
    return with_statement(spec, "key", key.name)


def _with_rhythm_of_verse_lines(transcript: Transcript, kept: Collection[int]) -> Transcript:
    """Write the rhythm of each line of verse that has a kept bar. `kept` holds bar indices.

    Another rhythm would move other syllables into that bar. Bars that are written only for this
    reason are marked as temporary.
    """
    melody = transcript.melody
    if not any(note.lyric for note in melody.notes):
        return transcript
    starts = melody.phrase_starts
    # A line of verse is one phrase, and is known by the number of phrases that have begun.
    lines = {bisect_right(starts, melody.bars[index].offset) for index in kept}
    longer = transcript.with_rhythm_written(
        [f for f in transcript.fragments if bisect_right(starts, f.offset) in lines]
    )
    bars_before = {fragment.bar for fragment in transcript.written}
    bars_after = {fragment.bar for fragment in longer.written}
    return replace(longer, temporary=frozenset(bars_after - bars_before))


def _with_rhythm_of_seed(transcript: Transcript, spec: Spec) -> Transcript:
    """Write the rhythm of the notes that take their pitches from `seed`.

    Another rhythm could push one of those pitches onto a kept note. If nothing but this rhythm is
    written, no note needs guarding, and the rhythm is opened again.
    """
    notes = transcript.melody.notes[: len(spec.value("seed", ()))]
    if not notes or spec.find("rhythm"):
        return transcript
    opening = {fragment for fragment in transcript.fragments if fragment.offset < notes[-1].end}
    if not transcript.pitched and transcript.written <= opening:
        return replace(transcript, written=frozenset())
    return transcript.with_rhythm_written(opening)


def _with_rhythm_of_fullest_bars(transcript: Transcript, spec: Spec) -> Transcript:
    """Write the rhythm of as few of the fullest open bars as keeps the piece from growing.

    Under `tones`, bars are added if the notes that remain would crowd the open ones.
    """
    is_rhythm_fixed = spec.find("rhythm") or traits_of(spec).one_note_a_beat
    if is_rhythm_fixed or not (spec.find("tones") and transcript.written):
        return transcript
    unwritten = [
        fragment for fragment in transcript.fragments if fragment not in transcript.written
    ]
    note_counts = Counter(fragment.bar for fragment in unwritten if fragment.note is not None)

    def with_fullest(count: int) -> Transcript:
        fullest = dict(note_counts.most_common(count))
        return transcript.with_rhythm_written(
            [fragment for fragment in unwritten if fragment.bar in fullest]
        )

    def fits(count: int) -> bool:
        draft = draft_of(with_melody(spec, with_fullest(count)))
        return len(draft.bars) <= len(transcript.melody.bars)

    # A binary search for the first count at which `fits` is True.
    fewest_that_fit = bisect_left(range(len(note_counts)), True, key=fits)
    return with_fullest(fewest_that_fit)
