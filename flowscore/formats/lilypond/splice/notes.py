"""The edits that put new notes in the places of old notes and rests."""

from __future__ import annotations

from collections import defaultdict
from itertools import groupby, takewhile

from flowscore.formats.changes import Changes, NewHead
from flowscore.formats.lilypond.book import PlayedScore
from flowscore.formats.lilypond.contexts import Enclosure, PlayedAtom
from flowscore.formats.lilypond.splice import marks
from flowscore.formats.lilypond.splice.editing import (
    Edit,
    FixedDuration,
    Fragment,
    after,
    before,
    refusal,
)
from flowscore.formats.lilypond.splice.formatter import (
    COLOR_OFF,
    COLOR_ON,
    NoteFormatter,
    Row,
    rows_of,
)
from flowscore.formats.lilypond.splice.runs import Replacement, runs_of
from flowscore.formats.lilypond.splice.sharing import Edits, extent
from flowscore.formats.lilypond.splice.spelling import Conventions
from flowscore.formats.lilypond.text import Spot
from flowscore.formats.lilypond.tree import Sign

_WRAPPERS = ("tuplet", "scaled")
_ORNAMENTS = ("afterGrace", "pitchedTrill")


class NoteEdits:
    def __init__(self, score: PlayedScore, changes: Changes) -> None:
        self._score, self._conventions = score, Conventions(score)
        self._typist = NoteFormatter(score, self._conventions)
        self._runs = runs_of(score, changes)
        self._old = {played: run for run in self._runs for played in run.old}
        self._partners = marks.partners(dict.fromkeys(played.context for played in self._old))
        self._edits: dict[PlayedAtom | None, list[Edit]] = defaultdict(list)
        self._rows: dict[PlayedAtom, list[Row]] = defaultdict(list)
        self._repitched: dict[PlayedAtom, NewHead] = {}
        self._dropped: set[tuple[PlayedAtom, Sign]] = set()
        self._opening: dict[PlayedAtom, list[Fragment]] = defaultdict(list)
        self._closing: dict[PlayedAtom, list[Fragment]] = defaultdict(list)
        for run in self._runs:
            self._drop_ends(run)
        for run in self._runs:
            self._plan(run)
        self._firsts, self._lasts = self._colored() if changes.color else (set(), set())

    def edits(self) -> Edits:
        for played in self._old:
            if played in self._repitched:
                self._repitch(played, self._repitched[played])
            else:
                self._replace(played)
        for played in self._score.performance.played:
            if played not in self._old and played.atom.kind in ("q", "again"):
                self._spell_out(played)
        return self._edits

    def _plan(self, run: Replacement) -> None:
        old = run.old
        if (
            sum(min(it.end, run.end) - max(it.onset, run.start) for it in old)
            != run.end - run.start
        ):
            number = self._score.timing.spans[self._score.timing.index_at(run.start)].number
            message = f"the melody's voice has nothing typed for a part of bar {number}"
            raise refusal((old or run.lane)[0].atom.spot, message, "Write rests there.")
        self._unwrap(run, old)
        self._end_slashes(run, old)
        for grace in run.graces:
            if grace.grace != "afterGrace":
                *_, whole = takewhile(lambda frame: frame.start == frame.end, grace.frame.outward())
                led = next(played for played in old if played.end > grace.onset)
                self._edits[led].append(Edit(whole.group.spot))
        if run.keeps_rhythm:
            self._repitched |= dict(zip(old, run.heads, strict=True))
            return
        kept = {played: self._kept_marks(played, run) for played in old}
        for played, row in rows_of(run, kept, self._score):
            self._rows[played].append(row)

    def _drop_ends(self, run: Replacement) -> None:
        """A slur or beam goes whole if it lies in the run, and so does one that cannot move."""
        inside = {*run.graces, *(() if run.keeps_rhythm else run.old)}
        for played in inside:
            for mark in played.marks:
                other = self._partners.get((played, mark))
                if other and (other[0] in inside or played.grace or mark.name == "BeamEvent"):
                    self._dropped |= {(played, mark), other}
                    if other[0] not in inside and other[0] not in self._old:
                        self._edits[other[0]].append(Edit(other[1].spot))

    def _kept_marks(self, played: PlayedAtom, run: Replacement) -> list[Sign]:
        if played.onset < run.start:
            return []
        typed = (mark for mark in marks.typed_marks(played) if (played, mark) not in self._dropped)
        return list(filter(marks.outlives_its_note, typed))

    def _unwrap(self, run: Replacement, old: list[PlayedAtom]) -> None:
        """Take the run out of any tuplet, by removing its brackets or closing them around it."""
        within: dict[Enclosure, list[PlayedAtom]] = defaultdict(list)
        for played in old:
            for frame in played.frame.outward():
                is_in_the_way = frame.group.text in _ORNAMENTS or not run.keeps_rhythm
                if frame.group.kind in _WRAPPERS and is_in_the_way:
                    within[frame].append(played)
        for frame, (first, *others) in within.items():
            last = (first, *others)[-1]
            opener, closer = _brackets(frame)
            is_whole = run.start <= frame.start and frame.end <= run.end
            if not is_whole and closer.text != "}":
                raise refusal(frame.group.spot, "only a part of this is to change; put it in { }")
            if frame.parent and frame.parent.group.kind != "sequence":
                self._edits[first] += [before(opener, "{ "), after(closer, " }")]
            if frame.start >= run.start:
                self._edits[first].append(Edit(opener))
            else:
                self._opening[first].append("} ")
            if frame.end <= run.end:
                self._edits[last].append(Edit(closer))
            else:
                self._closing[last].insert(0, f" {opener.text}")

    def _end_slashes(self, run: Replacement, old: list[PlayedAtom]) -> None:
        if not any(played.is_slash for played in old):
            return
        voice = old[0].context
        notes = [played for played in voice.played if played.is_note]
        earlier = [played for played in notes if played.onset < run.start][-1:]
        later = [played for played in notes if played.onset >= run.end][:1]
        start, end = (
            earlier[0].end if earlier else 0,
            later[0].onset if later else voice.played[-1].end,
        )
        frames = {frame for played in (*old, *earlier, *later) for frame in played.frame.outward()}
        for time, sign, _, frame in self._score.performance.signs:
            is_ours = sign.name == "slashes" and {frame, frame.parent} & frames
            if is_ours and start <= time <= end:
                self._edits[None].append(Edit(sign.spot))
        if any(played.is_slash and played not in self._old for played in earlier):
            self._opening[old[0]].append("\\improvisationOff ")
        if any(played.is_slash and played not in self._old for played in later):
            self._closing[old[-1]].append(" \\improvisationOn")

    def _colored(self) -> tuple[set[PlayedAtom], set[PlayedAtom]]:
        """The first and last of each row of changed notes in one voice."""
        firsts, lasts = set(), set()
        for lane in {id(run.lane): run.lane for run in self._runs}.values():
            heard = (it for it in lane if it in self._old or it.is_note)
            for voice, group in groupby(heard, lambda it: it in self._old and it.context):
                if voice:
                    row = list(group)
                    firsts.add(row[0])
                    lasts.add(row[-1])
        return firsts, lasts

    def _replace(self, played: PlayedAtom) -> None:
        rows, typed = self._rows[played], marks.typed_marks(played)
        own = [it for it in typed if (played, it) not in self._dropped and it.text != "~"]
        is_last, ends_early = played in self._lasts, rows[-1].end < played.end
        fragments = self._typist.filling(played, rows, own, played in self._firsts, is_last)
        whole = extent(played.atom)
        self._edits[played] += [Edit(it.spot) for it in typed if it.spot.start >= whole.end]
        self._put(played, whole, fragments, is_last and not ends_early)

    def _repitch(self, played: PlayedAtom, head: NewHead) -> None:
        atom = played.atom
        assert head.pitch is not None
        name = self._conventions.pitch(head.pitch.transposed(-played.shift), atom.names)
        typed = marks.typed_marks(played)
        gone = [it for it in typed if marks.is_of_the_pitch(it) or (played, it) in self._dropped]
        self._edits[played] += [Edit(mark.spot) for mark in gone]
        rest = atom.spot._replace(start=atom.duration_at).text + "~" * head.written.tied_to
        color = COLOR_ON if played in self._firsts else ()
        fragments = [*color, FixedDuration(name + rest, atom.duration)]
        self._put(played, atom.spot, fragments, played in self._lasts)

    def _put(
        self, played: PlayedAtom, spot: Spot, fragments: list[Fragment], is_last: bool
    ) -> None:
        whole, is_bare = extent(played.atom), played.atom.is_bare
        opening = [*self._opening[played], *(["{ "] if is_bare else [])]
        closing = [*([" }"] if is_bare else []), *self._closing[played]]
        edits = self._edits[played]
        edits.append(Edit(spot, (*opening, *fragments)))
        if is_last:
            plain = not closing and played.frame.group.kind == "sequence"
            edits.append(after(self._typist.past_bar_check(whole) if plain else whole, *COLOR_OFF))
        if closing:
            edits.append(after(whole, *closing))

    def _spell_out(self, played: PlayedAtom) -> None:
        """A `q` or a lone duration would repeat a new note."""
        source = played.repeats
        is_after_a_gap = played.atom.kind == "again" and any(
            source and source.end <= run.start < played.onset and run.lane[0].lane == played.lane
            for run in self._runs
        )
        if source in self._old or is_after_a_gap:
            text = self._typist.heads(played)
            spot = played.atom.spot._replace(end=played.atom.duration_at)
            self._edits[played].append(Edit(spot, (FixedDuration(text, played.atom.duration),)))


def _brackets(frame: Enclosure) -> tuple[Spot, Spot]:
    """What stands before and after the notes of a tuplet or the like."""
    spot, inner = frame.group.spot, extent(frame.group.items[0])
    uses = (it.group for it in frame.outward() if it.group.kind in ("call", "argument", "variable"))
    if (use := next(uses, None)) and use.kind == "call" and spot.end <= use.spot.start:
        raise refusal(use.spot, "this function changes the length of the notes to be replaced")
    braces = inner.text.startswith("{") and frame.group.text not in _ORNAMENTS
    return spot._replace(end=inner.start + braces), spot._replace(start=inner.end - braces)
