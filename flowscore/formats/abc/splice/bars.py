"""Works out the edits that put new notes in the place of old ones in an ABC voice.

A bar changes in one of two ways. If it keeps its rhythm, only the pitches are retyped. Otherwise
all its notes are replaced, while the signs that belong to the bar, such as chord symbols, dynamics
and inline fields, stay where they are. Either way, the old notes nearby get any accidentals that
they now need.

A "layer" is one of the lines of notes that `&` lays over each other in a bar, numbered from 0.

A passage is the new music for one layer within one bar, as heads. An entry is one new note or rest,
ready to be typed. A run is an unbroken span of old tokens that go with the old notes: `A2 B "G"c2`
has two, on either side of the chord symbol that stays.
"""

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
from flowscore.formats.changes import Changes, NewHead, NewPassage
from flowscore.music.pitch import Pitch

MARK = '"^new"'
"""Prints over each new bar, in every ABC program."""
_NOTE_KINDS = ("note", "chord", "rest", "rests", "graces", "tuplet", "broken", "tie", "space")
_SLURS = ("slur", "unslur")


class BarSplicer:
    """Works out, on construction, the `edits` for one voice and the notes that they should give."""

    def __init__(
        self, score: AbcScore, voice: AbcVoice, changes: Changes, conventions: Conventions
    ) -> None:
        self._score = score
        self._voice = voice
        self._changes = changes
        self._conventions = conventions
        self.edits: list[AbcEdit] = []
        self.new: dict[AbcNote, list[AbcEntry]] = {}
        """For every old note that goes, the entries that stand in its place in the text."""
        self.rewritten: set[int] = set()
        """The bars whose first layer, which carries the words, has a new rhythm."""
        self._replaced_layers: set[tuple[int, int]] = set()
        """The bar and number of every layer that has a new rhythm."""

        by_layer = self._passages_by_layer()
        for (index, layer), passages in by_layer.items():
            if passages[0].keeps_rhythm:
                self._plan_pitches(index, layer, passages)
            else:
                self._plan_rhythm(index, layer, passages)
        self._slur_melismas()
        # A tie into the next bar may have carried an accidental, so that bar is looked at too.
        next_bars = {(index + 1, layer) for index, layer in by_layer}
        for index, layer in sorted({*by_layer, *next_bars}):
            if (index, layer) in self._replaced_layers:
                self._write_rhythm(index, layer)
            elif index < len(voice.bars):
                self._write_pitches(index, layer)

    def _passages_by_layer(self) -> dict[tuple[int, int], list[NewPassage]]:
        """Group the new passages by the index of their bar and the number of their layer."""
        by_layer = defaultdict(list)
        for passage in self._changes.passages:
            last_layer = self._voice.bars[passage.bar].notes[-1].token.layer
            by_layer[passage.bar, min(int(passage.voice) - 1, last_layer)].append(passage)
        return by_layer

    def _slur_melismas(self) -> None:
        """Slur the new notes that share a syllable, through each run of rewritten bars."""
        # Within a run of consecutive bars, index minus rank is constant.
        for _, run in groupby(enumerate(sorted(self.rewritten)), lambda pair: pair[1] - pair[0]):
            notes = (note for _, index in run for note in self._voice.bars[index].layer(0))
            slur_melismas([entry for note in notes for entry in self.new[note]])

    def _plan_pitches(self, index: int, layer: int, passages: Sequence[NewPassage]) -> None:
        """Record the new pitch of each old note in which a passage starts."""
        offset = self._changes.bars[index].offset
        for note in self._voice.bars[index].layer(layer):
            start = offset + note.onset
            end = start + note.duration
            heads = [passage.heads[0] for passage in passages if start <= passage.start < end]
            if heads:
                is_tied = heads[-1].written.tied_to
                written = replace(heads[0].written, duration=note.duration, tied_to=is_tied)
                self.new[note] = [AbcEntry(written, _pitches_of(heads[0]), note.settings)]

    def _plan_rhythm(self, index: int, layer: int, passages: Sequence[NewPassage]) -> None:
        """Record the entries that replace a whole layer of a bar.

        Each goes to a leader: the first old note of the run of text in which it will be typed.
        """
        bar = self._voice.bars[index]
        offset = self._changes.bars[index].offset
        notes = bar.layer(layer)
        if bar.is_joined_to_neighbour:
            cause = "a tuplet or a > runs over a bar line here, so the bar cannot be rewritten"
            raise refusal(self._score, notes[0].token.start, cause, "Keep it within its bar.")
        self._replaced_layers.add((index, layer))
        if layer == 0:
            self.rewritten.add(index)
        self.new |= {note: [] for note in notes}
        notes_by_run = map(_notes_of, self._runs(bar, layer))
        leaders = [run_notes[0] for run_notes in notes_by_run if run_notes]
        # A new note has to start wherever a chord symbol or an inline field stands.
        cuts = {
            offset + note.onset
            for before, note in pairwise(notes)
            if note.settings is not before.settings
            or any(mark.kind == "symbol" for mark in note.marks)
        }
        entries = (
            AbcEntry(head.written, _pitches_of(head), notes[0].settings, head.lyric)
            for passage in passages
            for head in passage.heads
        )
        # Whatever stood before an old note comes to stand before the new note that sounds there.
        starts = [offset + leader.onset for leader in leaders]
        for entry in cut_at(entries, cuts):
            leader = leaders[bisect_left(starts, entry.written.end) - 1]
            entry.settings = leader.settings
            entry.follows_other_text = not self.new[leader]
            self.new[leader].append(entry)

    def _runs(self, bar: AbcBar, layer: int) -> Iterator[list[AbcToken]]:
        """Return the runs of tokens that go with the old notes. What lies between them stays."""
        notes = bar.layer(layer)

        def goes(token: AbcToken) -> bool:
            if token.kind == "tie":
                # A hyphen before the bar's first note belongs to the bar before.
                return token.start > notes[0].token.start
            return token.kind in (*_NOTE_KINDS, *_SLURS) or _belongs_to_its_note(token)

        tokens = (token for token in bar.tokens if token.layer == layer)
        return (list(run) for is_gone, run in groupby(tokens, goes) if is_gone)

    def _write_rhythm(self, index: int, layer: int) -> None:
        """Add the edits that replace each run of a layer with its new notes."""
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
            run_entries = [entry for note in _notes_of(run) for entry in self.new[note]]
            text = "".join(next(texts) for _ in run_entries).lstrip()
            if run_entries:
                text = mark + text
                mark = ""
            typed = [token for token in run if token.kind != "space"]
            # The rest of a bar that was left blank is a token with no text.
            is_blank_bar = [token.text for token in typed] == [""] and run[0].kind == "space"
            if is_blank_bar:
                padding = self._conventions.padding
                self.edits.append(replacement(run[0], padding + text + padding))
            elif typed:
                # A run that is left with no notes loses the space after it too.
                end = typed[-1].end if run_entries else run[-1].end
                self.edits.append(AbcEdit(typed[0].start, end, text))

    def _pass_on_signs(self, runs: list[list[AbcToken]], entries: list[AbcEntry]) -> None:
        """Give the new entries the old notes' last fermata, and the slurs that leave them.

        A fermata concerns every player, and a slur whose other end stays must keep this end.
        """
        sounding = [entry for entry in entries if entry.pitches] or entries
        tokens = [token for run in runs for token in run]
        for token in tokens:
            other_end = token.note if token.kind in _SLURS else None
            if other_end is None or (other_end.bar, token.layer) in self._replaced_layers:
                continue
            if token.kind == "slur":
                sounding[-1].before += token.text
            else:
                sounding[0].after += token.text
        fermatas = [token.text for token in tokens if token.value.endswith("fermata")]
        if fermatas:
            entries[-1].before += fermatas[-1]

    def _write_pitches(self, index: int, layer: int) -> None:
        """Add the edits for a layer that keeps its rhythm: new pitches, and accidentals."""
        bar = self._voice.bars[index]
        accidentals = Accidentals()
        mark = self._mark(bar)
        held = self._held_by(self._note_before(index, layer))
        for note in bar.layer(layer):
            if note in self.new:
                if mark:
                    self.edits.append(insertion(bar.start_of_signs(note), mark))
                self._repitch(note, self.new[note][0], accidentals)
                mark = ""
            else:
                for grace in note.graces:
                    self._keep_pitches(grace, held=(), accidentals=accidentals)
                self._keep_pitches(note, held, accidentals)
            held = self._held_by(note)

    def _repitch(self, note: AbcNote, entry: AbcEntry, accidentals: Accidentals) -> None:
        """Add the edits that give a note a new pitch, and drop its graces and fingerings."""
        written = entry.written
        typed = note.token.text
        length = typed[len(typed.rstrip("0123456789/")) :]
        if note.token.kind == "chord":
            length = self._conventions.length(note.length / note.settings.unit_length)
        name = accidentals.typed(entry.pitches[0], note.settings, written.tied_from)
        tie = "-" if written.tied_to and not note.tie else ""
        self.edits.append(replacement(note.token, name + length + tie))
        gone = {grace.token for grace in note.graces} | set(filter(_is_fingering, note.marks))
        if note.tie and not written.tied_to:
            gone.add(note.tie)
        self.edits += map(replacement, gone)
        self._untie_from_before(note, entry)

    def _keep_pitches(self, note: AbcNote, held: Sequence[Pitch], accidentals: Accidentals) -> None:
        """Add any accidental that an old note now needs in order to keep its pitch.

        The note may have relied on a sign that has gone, or a new sign may alter it. `held` are the
        pitches tied into the note, which need no accidental.
        """
        for head in note.heads:
            if head.pitch in held and not head.has_sign:
                continue
            is_needed = not head.has_sign and accidentals.needs_sign(head.pitch, note.settings)
            implied = accidentals.implied(head.pitch.letter, head.pitch.octave, note.settings)
            # ABC reads such a head rightly, and its print had an untyped accidental all along.
            was_only_printed = head.shows_sign and implied == head.pitch.alter
            is_added = is_needed and not was_only_printed
            if is_added:
                self.edits.append(insertion(head.start, SIGNS[head.pitch.alter]))
            if is_added or head.has_sign:
                accidentals.record(head.pitch, note.settings)

    def _untie_from_before(self, note: AbcNote, entry: AbcEntry) -> None:
        """Delete a hyphen on the old note before a new one, if it would now be misread.

        A tie may no longer hold, and a hyphen that stood for a slur would become a tie if the new
        note had the same pitch.
        """
        notes = self._voice.bars[note.bar].layer(note.token.layer)
        place = notes.index(note)
        before = notes[place - 1] if place > 0 else self._note_before(note.bar, note.token.layer)
        if before is None or before in self.new or not before.tie or entry.written.tied_from:
            return
        if any(
            head.tied_to or head.pitch.staff_step == new.staff_step or head.pitch.midi == new.midi
            for head in before.heads
            for new in entry.pitches
        ):
            self.edits.append(replacement(before.tie))

    def _note_before(self, index: int, layer: int) -> AbcNote | None:
        """Return the last note of a layer in the bar before the one at `index`."""
        notes = self._voice.bars[index - 1].layer(layer) if index > 0 else []
        return notes[-1] if notes else None

    def _held_by(self, note: AbcNote | None) -> Sequence[Pitch]:
        """Return the pitches that are tied on from an old note, or from what replaces it."""
        if note is None:
            return ()
        if note not in self.new:
            return [head.pitch for head in note.heads if head.tied_to]
        notes = self._voice.bars[note.bar].layer(note.token.layer)
        entries = self.new[note] or [entry for old in notes for entry in self.new[old]]
        return entries[-1].pitches if entries[-1].written.tied_to else ()

    def _mark(self, bar: AbcBar) -> str:
        """Return the text that marks a bar as new, if marks are wanted and it has none yet."""
        is_marked = any(token.text == MARK for token in bar.tokens)
        wants_marks = self._changes.color  # Other formats mark what is new by its colour.
        return MARK if wants_marks and not is_marked else ""


def _pitches_of(head: NewHead) -> tuple[Pitch, ...]:
    return (head.pitch,) if head.pitch else ()


def _notes_of(run: Sequence[AbcToken]) -> list[AbcNote]:
    return [token.note for token in run if token.note and token.kind not in _SLURS]


def _is_fingering(token: AbcToken) -> bool:
    return token.kind in ("text", "decoration") and token.value.lstrip("^_") in tuple("012345")


def _belongs_to_its_note(token: AbcToken) -> bool:
    """Return whether a token goes when its note does, as a fingering, ornament or bowing does.

    A dynamic stays, and so does either end of a line such as a hairpin.
    """
    stays = token.value in DIRECTIONS or token.value.endswith(("(", ")"))
    return _is_fingering(token) or (token.kind == "decoration" and not stays)
