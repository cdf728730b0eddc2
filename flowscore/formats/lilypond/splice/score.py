"""Splices changes into the text of a LilyPond score, and checks the result.

The text is edited in stages, and read again after each: rests are added where nothing is typed, the
new notes replace the old, the words are kept in place, and chords and new parts are added. If a
note or word that should have stayed has moved, the change is refused.

A passage is the new music of one voice in one bar, and a run is passages that follow one another in
a voice. A verse's underlay gives the time of each syllable; one that is `waiting` stands over an
empty bar, with no note yet. `notices` are sentences for the user.
"""

from __future__ import annotations

import codecs
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

from flowscore.errors import InputError
from flowscore.formats.changes import Changes
from flowscore.formats.lilypond.book import PlayedScore
from flowscore.formats.lilypond.contexts import PlayedAtom
from flowscore.formats.lilypond.splice.doubling import doubled_changes
from flowscore.formats.lilypond.splice.editing import AS_MUSICXML, refusal
from flowscore.formats.lilypond.splice.extension import padding
from flowscore.formats.lilypond.splice.harmony import HarmonyEdits
from flowscore.formats.lilypond.splice.notes import NoteEdits
from flowscore.formats.lilypond.splice.runs import Run, runs_of
from flowscore.formats.lilypond.splice.sharing import applied
from flowscore.formats.lilypond.splice.words import word_edits
from flowscore.formats.lilypond.verses import text_of
from flowscore.formats.source import Spliced, SpliceError

_WIDE = ("utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
_ENCODINGS = ("utf-8", *_WIDE, *(f"cp125{page}" for page in "201345"), "latin-1")
"""Tried in order. The Windows code pages start with cp1252, the Western one."""
_QUARTER_TONE_CENTS = 50


@dataclass(frozen=True)
class LilyPondText:
    """A score, and the bytes of the file that it was read from."""

    score: PlayedScore
    data: bytes
    format = "ly"

    def spliced(self, changes: Changes) -> Spliced:
        """Return the whole file with the changes made, or raise a SpliceError."""
        notices: list[str] = []
        try:
            new = self._changed(changes, notices)
        except SpliceError:
            raise
        except InputError as error:
            message = f"the changes do not fit into this text ({error.message})"
            raise SpliceError(message, AS_MUSICXML, self.score.entry.music.spot.place) from error
        heads = (head for passage in changes.passages for head in passage.heads)
        if any(head.pitch and head.pitch.cents % _QUARTER_TONE_CENTS for head in heads):
            notices.append("The .ly file gives the new notes to the nearest quarter tone.")
        text = self._encoded(new.book.file.text)
        doubled = tuple(doubled_changes(new, changes))
        return Spliced(text, tuple(dict.fromkeys(notices)), doubled)

    def _changed(self, changes: Changes, notices: list[str]) -> PlayedScore:
        """Return the score after every stage of editing, adding to `notices` on the way."""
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
            if old.performance.repeats and "\\unfoldRepeats" in old.book.file.text:
                notices.append(
                    "The new lines are typed once through, in this score alone:"
                    " \\unfoldRepeats will not repeat them."
                )
            lost_notes = _sounds(old) - _sounds(new)
            if lost_notes and not changes.passages:
                raise refusal(old.entry.music.spot, "this score cannot take more lines")
        return new

    def _encoded(self, text: str) -> bytes:
        """Encode new text in the way that turns the old text back into the file's bytes."""
        file = self.score.book.file
        if text == file.text:
            return self.data
        for encoding in _ENCODINGS:
            for byte_order_mark in ("", "\ufeff"):
                try:
                    if codecs.encode(byte_order_mark + file.text, encoding) == self.data:
                        return codecs.encode(byte_order_mark + text, encoding)
                except UnicodeEncodeError:
                    continue
        place = self.score.entry.music.spot.place
        raise SpliceError("this file's encoding cannot be kept", "Save it as UTF-8.", place)


def _sounds(score: PlayedScore) -> Counter[tuple[Fraction, Fraction, float]]:
    """Count a score's note heads by onset, length and MIDI pitch."""
    return _count_heads(played for played in score.performance.played if played.is_note)


def _count_heads(notes: Iterable[PlayedAtom]) -> Counter[tuple[Fraction, Fraction, float]]:
    return Counter(
        (note.onset, note.length, pitch.midi) for note in notes for pitch in note.pitches
    )


def _check_notes(old: PlayedScore, new: PlayedScore, runs: list[Run], part: int) -> None:
    """Refuse unless every note that was to stay is there, and every new one, and nothing else."""
    replaced = {(played.atom.spot, played.onset) for run in runs for played in run.old}
    kept = _count_heads(
        played
        for played in old.performance.played
        if played.length and (played.atom.spot, played.onset) not in replaced
    )
    sounds = _sounds(new)
    changed_bars = _changed_bars(new, runs)
    lost = [onset for onset, _, _ in kept - sounds]
    stray = [time for time, _, _ in sounds - kept if new.timing.index_at(time) not in changed_bars]
    if faults := [*lost, *stray, *_missing_onsets(new, runs, part)]:
        _refuse(old, runs, min(faults), "notes")


def _changed_bars(score: PlayedScore, runs: list[Run]) -> set[int]:
    """Return the indexes of the bars that the runs, or the notes that they replace, touch."""
    spans = [(run.start, run.end) for run in runs]
    spans += [(played.onset, played.end) for run in runs for played in run.old]
    index_at = score.timing.index_at
    return {index for start, end in spans for index in range(index_at(start), index_at(end) + 1)}


def _missing_onsets(score: PlayedScore, runs: list[Run], part: int) -> Iterator[Fraction]:
    """Yield the onset of each new note that the part lacks, to the nearest quarter tone."""
    lanes = (lane for staff in score.parts[part - 1] for lane in staff.lanes)
    found = {
        (played.onset, round(pitch.midi * 2))
        for lane in lanes
        for played in lane
        for pitch in played.pitches
    }
    for run in runs:
        for head in run.heads:
            if head.pitch and (head.written.offset, round(head.pitch.midi * 2)) not in found:
                yield head.written.offset


def _check_words(old: PlayedScore, new: PlayedScore, runs: list[Run]) -> None:
    """Refuse if a syllable outside the runs is no longer sung at its old time."""
    for was, now in zip(old.underlays, new.underlays, strict=True):
        sung = set(zip(now.onsets, map(text_of, now.verse.items), strict=False))
        for index, (onset, item) in enumerate(zip(was.onsets, was.verse.items, strict=False)):
            is_placed = text_of(item) and index not in was.waiting
            has_moved = is_placed and (onset, text_of(item)) not in sung
            if has_moved and not any(run.start <= onset < run.end for run in runs):
                _refuse(old, runs, onset, "words")


def _refuse(old: PlayedScore, runs: list[Run], time: Fraction, what: str) -> None:
    """Raise the error that the "notes" or "words" at a time would change, at the run before."""
    run = next((run for run in reversed(runs) if run.start <= time), runs[0])
    number = old.timing.spans[old.timing.index_at(time)].number
    message = f"new notes cannot be typed here without changing the {what} of bar {number}"
    raise refusal((run.old or run.lane[-1:])[0].atom.spot, message)
