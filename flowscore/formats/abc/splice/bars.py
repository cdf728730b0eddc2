"""Puts new notes in the place of old ones, keeping the signs that belong to the bar."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise

from flowscore.formats.abc.accidentals import SIGNS, Accidentals
from flowscore.formats.abc.conventions import Conventions
from flowscore.formats.abc.marks import DIRECTIONS
from flowscore.formats.abc.music import AbcBar, AbcNote, AbcScore, AbcToken, AbcVoice
from flowscore.formats.abc.notation import AbcEntry, cut_at, slur_melismas, typed_bar
from flowscore.formats.abc.splice.edits import AbcEdit, insertion, refusal, replacement
from flowscore.formats.changes import Changes, NewPassage
from flowscore.music.pitch import Pitch

MARK = '"^new"'
"""Prints over each new bar, in every ABC program."""
_OF_THE_NOTES = ("note", "chord", "rest", "rests", "graces", "tuplet", "broken", "tie", "space")
_SLURS = ("slur", "unslur")


class BarSplicer:
    """The edits for the passages of one voice, and the notes that they should give."""

    def __init__(
        self, score: AbcScore, voice: AbcVoice, changes: Changes, conventions: Conventions
    ) -> None:
        self._score, self._voice, self._changes, self._conventions = (
            score,
            voice,
            changes,
            conventions,
        )
        self.edits: list[AbcEdit] = []
        self.new: dict[AbcNote, list[AbcEntry]] = {}
        """For every old note that goes, the entries that stand in its place in the text."""
        self.rewritten: set[int] = set()
        """The bars whose sung rhythm is new."""
        self._whole: set[tuple[int, int]] = set()
        by_layer: dict[tuple[int, int], list[NewPassage]] = defaultdict(list)
        for passage in changes.passages:
            layer = min(int(passage.voice) - 1, voice.bars[passage.bar].notes[-1].token.layer)
            by_layer[passage.bar, layer].append(passage)
        for (index, layer), passages in by_layer.items():
            if passages[0].keeps_rhythm:
                self._plan_pitches(index, layer, passages)
            else:
                self._plan_bar(index, layer, passages)
        for _, run in groupby(enumerate(sorted(self.rewritten)), lambda pair: pair[1] - pair[0]):
            notes = (note for _, index in run for note in voice.bars[index].layer(0))
            slur_melismas([entry for note in notes for entry in self.new[note]])
        # A tie into the next bar may have carried an accidental, so that bar is looked at too.
        for index, layer in sorted({*by_layer, *((i + 1, layer) for i, layer in by_layer)}):
            if (index, layer) in self._whole:
                self._write_bar(index, layer)
            elif index < len(voice.bars):
                self._write_pitches(index, layer)

    def _plan_pitches(self, index: int, layer: int, passages: Sequence[NewPassage]) -> None:
        offset = self._changes.bars[index].offset
        for note in self._voice.bars[index].layer(layer):
            start = offset + note.onset
            if heads := [it.heads[0] for it in passages if 0 <= it.start - start < note.duration]:
                is_tied = heads[-1].written.tied_to
                written = replace(heads[0].written, duration=note.duration, tied_to=is_tied)
                pitches = tuple(filter(None, [heads[0].pitch]))
                self.new[note] = [AbcEntry(written, pitches, note.settings)]

    def _plan_bar(self, index: int, layer: int, passages: Sequence[NewPassage]) -> None:
        bar, offset = self._voice.bars[index], self._changes.bars[index].offset
        notes = bar.layer(layer)
        if bar.is_entangled:
            cause = "a tuplet or a > runs over a bar line here, so the bar cannot be rewritten"
            raise refusal(self._score, notes[0].token.start, cause, "Keep it within its bar.")
        self._whole.add((index, layer))
        self.rewritten |= set() if layer else {index}
        self.new |= {note: [] for note in notes}
        leaders = [own[0] for run in self._runs(bar, layer) if (own := _notes_of(run))]
        cuts = {
            offset + note.onset
            for before, note in pairwise(notes)
            if note.settings is not before.settings or any(it.kind == "symbol" for it in note.marks)
        }
        entries = (
            AbcEntry(head.written, tuple(filter(None, [head.pitch])), notes[0].settings, head.lyric)
            for passage in passages
            for head in passage.heads
        )
        # Whatever stood before an old note comes to stand before the new note that sounds there.
        starts = [offset + leader.onset for leader in leaders]
        for entry in cut_at(entries, cuts):
            leader = leaders[bisect_left(starts, entry.written.end) - 1]
            entry.settings, entry.stands_apart = leader.settings, not self.new[leader]
            self.new[leader].append(entry)

    def _runs(self, bar: AbcBar, layer: int) -> Iterator[list[AbcToken]]:
        """The stretches of text that go with the old notes. What lies between them stays."""
        notes = bar.layer(layer)

        def goes(token: AbcToken) -> bool:
            if token.kind == "tie":
                return token.start > notes[0].token.start
            return token.kind in (*_OF_THE_NOTES, *_SLURS) or _is_of_the_pitch(token)

        tokens = (token for token in bar.tokens if token.layer == layer)
        return (list(run) for is_gone, run in groupby(tokens, goes) if is_gone)

    def _write_bar(self, index: int, layer: int) -> None:
        bar = self._voice.bars[index]
        entries = [entry for note in bar.layer(layer) for entry in self.new[note]]
        runs = list(self._runs(bar, layer))
        self._pass_on_signs(runs, entries)
        self._untie_from_before(bar.layer(layer)[0], entries[0])
        texts = iter(
            typed_bar(self._changes.bars[index], entries, self._conventions, Accidentals())
        )
        mark = self._mark(bar)
        for run in runs:
            own = [entry for note in _notes_of(run) for entry in self.new[note]]
            text = mark * bool(own) + "".join(next(texts) for _ in own).lstrip()
            mark *= not own
            typed = [token for token in run if token.kind != "space"]
            if [token.text for token in typed] == [""] and run[0].kind == "space":
                padding = self._conventions.padding
                self.edits.append(replacement(run[0], padding + text + padding))
            elif typed:
                self.edits.append(AbcEdit(typed[0].start, (typed if own else run)[-1].end, text))

    def _pass_on_signs(self, runs: list[list[AbcToken]], entries: list[AbcEntry]) -> None:
        """A pause concerns every player, and a slur whose other end stays must keep this one."""
        sounding = [entry for entry in entries if entry.pitches] or entries
        tokens = [token for run in runs for token in run]
        for token in tokens:
            if (
                token.kind in _SLURS
                and token.note
                and (token.note.bar, token.layer) not in self._whole
            ):
                if token.kind == "slur":
                    sounding[-1].before += token.text
                else:
                    sounding[0].after += token.text
        pauses = [token.text for token in tokens if token.value.endswith("fermata")]
        entries[-1].before += "".join(pauses[-1:])

    def _write_pitches(self, index: int, layer: int) -> None:
        bar, accidentals = self._voice.bars[index], Accidentals()
        mark = self._mark(bar)
        held = self._held_by(self._note_before(index, layer))
        for note in bar.layer(layer):
            if note in self.new:
                self.edits += [insertion(bar.opening_of(note), mark)] if mark else []
                self._repitch(note, self.new[note][0], accidentals)
                mark = ""
            else:
                for grace in note.graces:
                    self._keep_pitches(grace, (), accidentals)
                self._keep_pitches(note, held, accidentals)
            held = self._held_by(note)

    def _repitch(self, note: AbcNote, entry: AbcEntry, accidentals: Accidentals) -> None:
        written, typed = entry.written, note.token.text
        length = typed[len(typed.rstrip("0123456789/")) :]
        if note.token.kind == "chord":
            length = self._conventions.length(note.length / note.settings.unit_length)
        name = accidentals.typed(entry.pitches[0], note.settings, written.tied_from)
        tie = "-" * (written.tied_to and not note.tie)
        self.edits.append(replacement(note.token, name + length + tie))
        gone = {grace.token for grace in note.graces} | set(filter(_is_fingering, note.marks))
        gone |= {note.tie} if note.tie and not written.tied_to else set()
        self.edits += map(replacement, gone)
        self._untie_from_before(note, entry)

    def _keep_pitches(self, note: AbcNote, held: Sequence[Pitch], accidentals: Accidentals) -> None:
        """An old note gets a sign if it leaned on one that has gone, or a new one would bend it."""
        for head in note.heads:
            if head.pitch in held and not head.has_sign:
                continue
            is_needed = not head.has_sign and accidentals.needs_sign(head.pitch, note.settings)
            implied = accidentals.implied(head.pitch.letter, head.pitch.octave, note.settings)
            is_added = is_needed and not (head.shows_sign and implied == head.pitch.alter)
            if is_added:
                self.edits.append(insertion(head.start, SIGNS[head.pitch.alter]))
            if is_added or head.has_sign:
                accidentals.record(head.pitch, note.settings)

    def _untie_from_before(self, note: AbcNote, entry: AbcEntry) -> None:
        """A hyphen that stood for a slur would become a tie if the new note had the same pitch."""
        notes = self._voice.bars[note.bar].layer(note.token.layer)
        place = notes.index(note)
        before = notes[place - 1] if place else self._note_before(note.bar, note.token.layer)
        if before is None or before in self.new or not before.tie or entry.written.tied_from:
            return
        if any(
            head.tied_to or head.pitch.staff_step == new.staff_step or head.pitch.midi == new.midi
            for head in before.heads
            for new in entry.pitches
        ):
            self.edits.append(replacement(before.tie))

    def _note_before(self, index: int, layer: int) -> AbcNote | None:
        notes = self._voice.bars[index - 1].layer(layer) if index else []
        return notes[-1] if notes else None

    def _held_by(self, note: AbcNote | None) -> Sequence[Pitch]:
        """The pitches that are tied on from where an old note stood."""
        if note is None or note not in self.new:
            return [head.pitch for head in note.heads if head.tied_to] if note else ()
        notes = self._voice.bars[note.bar].layer(note.token.layer)
        entries = self.new[note] or [entry for old in notes for entry in self.new[old]]
        return entries[-1].pitches if entries[-1].written.tied_to else ()

    def _mark(self, bar: AbcBar) -> str:
        return MARK * (self._changes.color and all(token.text != MARK for token in bar.tokens))


def _notes_of(run: Sequence[AbcToken]) -> list[AbcNote]:
    return [token.note for token in run if token.note and token.kind not in _SLURS]


def _is_fingering(token: AbcToken) -> bool:
    return token.kind in ("text", "decoration") and token.value.lstrip("^_") in tuple("012345")


def _is_of_the_pitch(token: AbcToken) -> bool:
    """Ornaments, bowings and the like. A dynamic stays, and so does either end of a line."""
    stays = token.value in DIRECTIONS or token.value.endswith(("(", ")"))
    return _is_fingering(token) or (token.kind == "decoration" and not stays)
