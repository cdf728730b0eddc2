"""A user's ABC file, which takes changes to one of its tunes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import zip_longest

from flowscore.formats.abc.conventions import conventions_of
from flowscore.formats.abc.music import AbcScore, AbcVoice
from flowscore.formats.abc.splice.bars import MARK, BarSplicer
from flowscore.formats.abc.splice.edits import edited, refusal
from flowscore.formats.abc.splice.lengthening import added_bars, parted_rests
from flowscore.formats.abc.splice.parts import added_parts, part_notices
from flowscore.formats.abc.splice.symbols import symbol_edits
from flowscore.formats.abc.splice.words import word_edits
from flowscore.formats.abc.tunes import Encoding
from flowscore.formats.changes import Changes, NewHead
from flowscore.formats.source import Spliced
from flowscore.music.piece import bar_index


@dataclass(frozen=True)
class AbcText:
    score: AbcScore
    encoding: Encoding
    format: str = "abc"

    def spliced(self, changes: Changes) -> Spliced:
        """Each step reads the text that the one before has made."""
        score, part, conventions = self.score, changes.part - 1, conventions_of(self.score)
        changed = {passage.bar for passage in changes.passages}
        changed |= {bar_index(changes.bars, offset) for offset, _ in changes.symbols}
        count = len(changes.bars) if changes.parts else max(changed, default=0) + 1
        edits = list(parted_rests(score, score.voices[part], changed, conventions))
        for voice in score.voices if changes.added_bars else [score.voices[part]]:
            edits += added_bars(score, voice, changes.bars[:count], conventions)
        score, notices = edited(score, edits), []
        if changes.passages:
            if (plain := _without_cents(changes)) != changes:
                changes = plain
                notices.append("ABC has no cents, so it gives the new notes without them.")
            voice = score.voices[part]
            splicer = BarSplicer(score, voice, changes, conventions)
            words = word_edits(score, voice, splicer.new, splicer.rewritten)
            result = edited(score, [*splicer.edits, *words])
            _check(self.score, voice, result.voices[part], splicer)
            score = result
            if changes.color:
                notices.append(f"In the ABC, each new bar has {MARK}; delete it to clear the mark.")
        if changes.symbols:
            edits, told = symbol_edits(score.voices[part], changes, conventions)
            score, notices = edited(score, edits), notices + told
        if changes.parts:
            notices += part_notices(score)
            score = edited(score, added_parts(score, score.voices[part], changes, conventions))
        return Spliced(self.encoding.encode(score.tune.text), tuple(notices))


def _without_cents(changes: Changes) -> Changes:
    def plain(head: NewHead) -> NewHead:
        return replace(head, pitch=head.pitch and replace(head.pitch, cents=0))

    passages = (replace(each, heads=tuple(map(plain, each.heads))) for each in changes.passages)
    return replace(changes, passages=tuple(passages))


def _check(original: AbcScore, before: AbcVoice, after: AbcVoice, splicer: BarSplicer) -> None:
    """The new text must read as the new notes, and as every other note with its own words."""
    for index, (old, new) in enumerate(zip_longest(before.bars, after.bars)):
        meant, words = [], []
        for note in old.notes if old else ():
            if note in splicer.new:
                meant += [(it.written.duration, it.pitches) for it in splicer.new[note]]
            else:
                meant.append((note.duration, tuple(head.pitch for head in note.heads)))
            words.append(note.syllables)
        notes = new.notes if new else []
        found = [(note.duration, tuple(head.pitch for head in note.heads)) for note in notes]
        keeps_words = index in splicer.rewritten or words == [note.syllables for note in notes]
        if found != meant or not keeps_words:
            bars = next(it for it in original.voices if it.identity == before.identity).bars
            position = bars[min(index, len(bars) - 1)].notes[0].token.start
            lost = "notes" if found != meant else "words"
            cause = f"the new bars cannot be typed in without changing the {lost} here"
            cure = "Give each voice lines of its own, and end each line with a bar line."
            raise refusal(original, position, cause, cure)
