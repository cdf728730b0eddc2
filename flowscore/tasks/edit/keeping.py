"""Keeps bars of a take, by writing them into its spec."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Collection
from dataclasses import replace

from flowscore.errors import InputError
from flowscore.language.draft.build import draft_of
from flowscore.language.parse.overrides import rewritten
from flowscore.language.spec import Spec
from flowscore.music.piece import Piece
from flowscore.tasks.edit.melody_text import with_melody
from flowscore.tasks.edit.statements import with_statement
from flowscore.tasks.edit.transcript import Transcript
from flowscore.tonality.keys import estimate_keys


def keep_bars(spec: Spec, melody: Piece, bars: Collection[int]) -> Spec:
    """The spec with the bars of these numbers written as `melody`, which was composed from it.

    Other bars that the spec wrote in full are opened again. Those it wrote in part stay so.
    """
    spec = rewritten(spec)
    indices = {bar.number: index for index, bar in enumerate(melody.bars)}
    if missing := sorted(set(bars) - set(indices)):
        cure = f"Choose from bars {melody.bars[0].number} to {melody.bars[-1].number}."
        raise InputError(f"this melody has no bar {missing[0]}", cure)
    transcript, wanted = Transcript.of(spec, melody), {indices[number] for number in bars}
    if wanted == transcript.kept and not transcript.temporary:
        return spec
    transcript = transcript.releasing((transcript.kept - wanted) | transcript.temporary)
    transcript = _with_seed(_with_words(transcript.keeping(wanted), wanted), spec)
    transcript = _within_its_bars(transcript, spec)
    return in_key(with_length(with_melody(spec, transcript), melody), melody)


def with_length(spec: Spec, melody: Piece) -> Spec:
    """With as many bars as the melody, unless `tones` sets the length."""
    count = melody.bars[-1].number
    if spec.find("tones") or count == spec.value("bars") or count == _bar_count(spec):
        return spec
    return with_statement(spec, "bars", str(count))


def _bar_count(spec: Spec) -> int | None:
    """None where the melody has outgrown the stated length."""
    try:
        return draft_of(spec).bars[-1].number
    except InputError:
        return None


def in_key(spec: Spec, melody: Piece) -> Spec:
    """With the melody's key stated, if the notes now written would suggest another."""
    draft = draft_of(spec)
    # The paper's generator has its key read off each finished melody.
    unforeseeable = draft.style == "paper" and spec.find("melody")
    if spec.find("key") or (not unforeseeable and estimate_keys(draft).bars[0].key == melody.key):
        return spec
    key = melody.key.transposed(melody.instrument.written) if spec.value("written") else melody.key
    return with_statement(spec, "key", key.name)


def _with_words(transcript: Transcript, kept: Collection[int]) -> Transcript:
    """A kept bar keeps its words only if its line of verse keeps its rhythm."""
    melody, starts = transcript.melody, transcript.melody.phrase_starts
    if not any(note.lyric for note in melody.notes):
        return transcript
    lines = {bisect_right(starts, melody.bars[index].offset) for index in kept}
    longer = transcript.writing(
        [f for f in transcript.fragments if bisect_right(starts, f.offset) in lines]
    )
    added = {each.bar for each in longer.written} - {each.bar for each in transcript.written}
    return replace(longer, temporary=frozenset(added))


def _with_seed(transcript: Transcript, spec: Spec) -> Transcript:
    """The seed lies on the first notes, so another rhythm could push it onto a kept one."""
    notes = transcript.melody.notes[: len(spec.value("seed", ()))]
    if not notes or spec.find("rhythm"):
        return transcript
    opening = {fragment for fragment in transcript.fragments if fragment.offset < notes[-1].end}
    if not transcript.pitched and transcript.written <= opening:
        return replace(transcript, written=frozenset())
    return transcript.writing(opening)


def _within_its_bars(transcript: Transcript, spec: Spec) -> Transcript:
    """`tones` adds bars if the open ones would be crowded, so the fullest keep their rhythm."""
    is_rhythm_fixed = spec.find("rhythm") or spec.value("style") == "paper"
    if is_rhythm_fixed or not (spec.find("tones") and transcript.written):
        return transcript
    unwritten = [
        fragment for fragment in transcript.fragments if fragment not in transcript.written
    ]
    note_counts = Counter(fragment.bar for fragment in unwritten if fragment.note is not None)

    def with_fullest(count: int) -> Transcript:
        fullest = dict(note_counts.most_common(count))
        return transcript.writing([fragment for fragment in unwritten if fragment.bar in fullest])

    def fits(count: int) -> bool:
        return len(draft_of(with_melody(spec, with_fullest(count))).bars) <= len(
            transcript.melody.bars
        )

    return with_fullest(bisect_left(range(len(note_counts)), True, key=fits))
