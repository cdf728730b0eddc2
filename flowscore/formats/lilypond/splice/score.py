"""A LilyPond score that takes changes. The result is read again, and refused if it is not right."""

from __future__ import annotations

import codecs
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

from flowscore.errors import InputError
from flowscore.formats.changes import Changes
from flowscore.formats.lilypond.book import PlayedScore
from flowscore.formats.lilypond.splice.doubling import doubled_changes
from flowscore.formats.lilypond.splice.editing import AS_MUSICXML, refusal
from flowscore.formats.lilypond.splice.extension import padding
from flowscore.formats.lilypond.splice.harmony import HarmonyEdits
from flowscore.formats.lilypond.splice.notes import NoteEdits
from flowscore.formats.lilypond.splice.runs import Replacement, runs_of
from flowscore.formats.lilypond.splice.sharing import applied
from flowscore.formats.lilypond.splice.words import word_edits
from flowscore.formats.lilypond.verses import text_of
from flowscore.formats.source import Spliced, SpliceError

_WIDE = ("utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
_ENCODINGS = ("utf-8", *_WIDE, *(f"cp125{page}" for page in "201345"), "latin-1")


@dataclass(frozen=True)
class LilyPondText:
    score: PlayedScore
    data: bytes
    format = "ly"

    def spliced(self, changes: Changes) -> Spliced:
        notices: list[str] = []
        try:
            new = self._changed(changes, notices)
        except SpliceError:
            raise
        except InputError as error:
            message = f"the changes do not fit into this text ({error.message})"
            raise SpliceError(message, AS_MUSICXML, self.score.entry.music.spot.place) from error
        heads = (head for passage in changes.passages for head in passage.heads)
        if any(head.pitch and head.pitch.cents % 50 for head in heads):
            notices.append("The .ly file gives the new notes to the nearest quarter tone.")
        text, doubled = self._encoded(new.book.file.text), tuple(doubled_changes(new, changes))
        return Spliced(text, tuple(dict.fromkeys(notices)), doubled)

    def _changed(self, changes: Changes, notices: list[str]) -> PlayedScore:
        old = new = self.score
        if changes.passages:
            runs = runs_of(old, changes)
            new = applied(new, lambda score: padding(score, changes), notices)
            new = applied(new, lambda score: NoteEdits(score, changes).edits(), notices)
            _check_notes(old, new, runs, changes.part)
            new = applied(new, partial(word_edits, old, runs), notices)
            _check_words(old, new, runs)
        if changes.symbols or changes.parts:
            new = applied(new, lambda score: HarmonyEdits(score, changes).edits(), notices)
            if _sounds(old) - _sounds(new) and not changes.passages:
                raise refusal(old.entry.music.spot, "this score cannot take more lines")
        return new

    def _encoded(self, text: str) -> bytes:
        file = self.score.book.file
        if text == file.text:
            return self.data
        for encoding in _ENCODINGS:
            for mark in ("", "\ufeff"):
                try:
                    if codecs.encode(mark + file.text, encoding) == self.data:
                        return codecs.encode(mark + text, encoding)
                except UnicodeEncodeError:
                    continue
        place = self.score.entry.music.spot.place
        raise SpliceError("this file's encoding cannot be kept", "Save it as UTF-8.", place)


def _sounds(score: PlayedScore) -> Counter[tuple[Fraction, Fraction, float]]:
    notes = (played for played in score.performance.played if played.is_note)
    return Counter((it.onset, it.length, pitch.midi) for it in notes for pitch in it.pitches)


def _check_notes(old: PlayedScore, new: PlayedScore, runs: list[Replacement], part: int) -> None:
    """Every note that was to stay is there, and so is every new one, and nothing else."""
    replaced = {(played.atom.spot, played.onset) for run in runs for played in run.old}
    staying = (it for it in old.performance.played if (it.atom.spot, it.onset) not in replaced)
    kept = Counter((it.onset, it.length, p.midi) for it in staying if it.length for p in it.pitches)
    sounds = _sounds(new)
    faults = [onset for onset, _, _ in kept - sounds]
    changed = {
        index
        for run in runs
        for first, last in [(run.start, run.end), *((it.onset, it.end) for it in run.old)]
        for index in range(new.timing.index_at(first), new.timing.index_at(last) + 1)
    }
    faults += [time for time, _, _ in sounds - kept if new.timing.index_at(time) not in changed]
    lanes = (lane for staff in new.parts[part - 1] for lane in staff.lanes)
    found = {(it.onset, round(p.midi * 2)) for lane in lanes for it in lane for p in it.pitches}
    faults += [
        head.written.offset
        for run in runs
        for head in run.heads
        if head.pitch and (head.written.offset, round(head.pitch.midi * 2)) not in found
    ]
    if faults:
        _refuse(old, runs, min(faults), "the notes of bar {}")


def _check_words(old: PlayedScore, new: PlayedScore, runs: list[Replacement]) -> None:
    for was, now in zip(old.underlays, new.underlays, strict=True):
        sung = set(zip(now.onsets, map(text_of, now.verse.items), strict=False))
        for index, (onset, item) in enumerate(zip(was.onsets, was.verse.items, strict=False)):
            is_placed = text_of(item) and index not in was.waiting
            has_moved = is_placed and (onset, text_of(item)) not in sung
            if has_moved and not any(run.start <= onset < run.end for run in runs):
                _refuse(old, runs, onset, "the words of bar {}")


def _refuse(old: PlayedScore, runs: list[Replacement], time: Fraction, what: str) -> None:
    run = next((run for run in reversed(runs) if run.start <= time), runs[0])
    number = old.timing.spans[old.timing.index_at(time)].number
    message = f"new notes cannot be typed here without changing {what.format(number)}"
    raise refusal((run.old or run.lane[-1:])[0].atom.spot, message)
