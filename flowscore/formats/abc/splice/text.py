"""Splices changes into one tune of a user's ABC file, and returns the whole file.

The changes are made in stages: room for the new bars, then notes and words, then chord symbols,
then new voices. The tune is parsed again after each stage, so that the next has true offsets.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import zip_longest

from flowscore.formats.abc.conventions import Conventions, conventions_of
from flowscore.formats.abc.music import AbcScore, AbcVoice
from flowscore.formats.abc.splice.bars import MARK, BarSplicer
from flowscore.formats.abc.splice.edits import edited, refusal
from flowscore.formats.abc.splice.lengthening import added_bars, split_multibar_rests
from flowscore.formats.abc.splice.parts import added_parts, part_notices
from flowscore.formats.abc.splice.symbols import symbol_edits
from flowscore.formats.abc.splice.words import word_edits
from flowscore.formats.abc.tunes import Encoding
from flowscore.formats.changes import Changes, NewHead
from flowscore.formats.source import Spliced
from flowscore.music.piece import bar_index


@dataclass(frozen=True)
class AbcText:
    """A parsed tune, with the encoding in which to write its file back."""

    score: AbcScore
    encoding: Encoding
    format: str = "abc"

    def spliced(self, changes: Changes) -> Spliced:
        """Return the file with the changes made. Raise SpliceError if its text cannot take them."""
        conventions = conventions_of(self.score)
        melody = changes.part - 1  # The index of the melody's voice.
        notices = []
        score = _with_room(self.score, changes, conventions)
        if changes.passages:
            plain = _without_cents(changes)
            if plain != changes:
                changes = plain
                notices.append("ABC has no cents, so it gives the new notes without them.")
            voice = score.voices[melody]
            splicer = BarSplicer(score, voice, changes, conventions)
            words = word_edits(score, voice, splicer.new, splicer.rewritten)
            score = edited(score, [*splicer.edits, *words])
            _check(self.score, voice, score.voices[melody], splicer)
            if changes.color:  # What is new is to be marked, which in ABC takes a word.
                notices.append(f"In the ABC, each new bar has {MARK}; delete it to clear the mark.")
        if changes.symbols:
            edits, symbol_notices = symbol_edits(score.voices[melody], changes, conventions)
            score = edited(score, edits)
            notices += symbol_notices
        if changes.parts:
            notices += part_notices(score)
            score = edited(score, added_parts(score, score.voices[melody], changes, conventions))
        return Spliced(self.encoding.encode(score.tune.text), tuple(notices))


def _with_room(score: AbcScore, changes: Changes, conventions: Conventions) -> AbcScore:
    """Return the tune with text of its own for every bar that is to change."""
    melody = score.voices[changes.part - 1]
    changed = {passage.bar for passage in changes.passages}
    changed |= {bar_index(changes.bars, offset) for offset, _ in changes.symbols}
    count = len(changes.bars) if changes.parts else max(changed, default=0) + 1
    edits = list(split_multibar_rests(score, melody, changed, conventions))
    lengthened = score.voices if changes.added_bars else [melody]
    for voice in lengthened:
        edits += added_bars(score, voice, changes.bars[:count], conventions)
    return edited(score, edits)


def _without_cents(changes: Changes) -> Changes:
    def plain(head: NewHead) -> NewHead:
        return replace(head, pitch=head.pitch and replace(head.pitch, cents=0))

    passages = (
        replace(passage, heads=tuple(map(plain, passage.heads))) for passage in changes.passages
    )
    return replace(changes, passages=tuple(passages))


def _check(original: AbcScore, before: AbcVoice, after: AbcVoice, splicer: BarSplicer) -> None:
    """Raise SpliceError unless the new text reads as meant.

    The voice `after` the splicer's edits must have the new notes, and every other note of the voice
    `before` them with its own words. `original` is the tune before any edit at all, in which the
    error is placed.
    """
    for index, (old, new) in enumerate(zip_longest(before.bars, after.bars)):
        old_notes = old.notes if old else []
        meant = []
        for note in old_notes:
            if note in splicer.new:
                meant += [(entry.written.duration, entry.pitches) for entry in splicer.new[note]]
            else:
                meant.append((note.duration, tuple(head.pitch for head in note.heads)))
        words = [note.syllables for note in old_notes]
        notes = new.notes if new else []
        found = [(note.duration, tuple(head.pitch for head in note.heads)) for note in notes]
        keeps_words = index in splicer.rewritten or words == [note.syllables for note in notes]
        if found != meant or not keeps_words:
            bars = next(
                voice for voice in original.voices if voice.identity == before.identity
            ).bars
            position = bars[min(index, len(bars) - 1)].notes[0].token.start
            lost = "notes" if found != meant else "words"
            cause = f"the new bars cannot be typed in without changing the {lost} here"
            cure = "Give each voice lines of its own, and end each line with a bar line."
            raise refusal(original, position, cause, cure)
