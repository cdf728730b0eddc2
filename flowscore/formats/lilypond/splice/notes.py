"""Plans the edits that put new notes in the places of old notes and rests.

The new music comes in runs: unbroken stretches in one voice. If a run keeps the rhythm, each old
note only gets another pitch. Otherwise each old note or rest is replaced by a row of new ones.
Either way, what surrounds the old notes is put right too: tuplet brackets, grace notes, slurs,
beams, slash note heads, and any later `q` that would repeat a changed note.

An atom is a typed note or rest, and a playing is one time through it. Its marks are the slurs,
dynamics and the like after it, and its frames are the groups that it was reached through. A lane is
one written voice of a staff. An `Edit` with only a spot, a span of the text, deletes that span.
"""

from __future__ import annotations

from collections import defaultdict
from itertools import groupby, takewhile

from flowscore.formats.changes import Changes, NewHead
from flowscore.formats.lilypond.book import PlayedScore
from flowscore.formats.lilypond.contexts import Frame, MusicContext, PlayedAtom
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
    past_bar_check,
    rows_of,
)
from flowscore.formats.lilypond.splice.runs import Run, runs_of
from flowscore.formats.lilypond.splice.sharing import Edits, extent
from flowscore.formats.lilypond.splice.spelling import Conventions
from flowscore.formats.lilypond.text import Spot
from flowscore.formats.lilypond.tree import Sign

_WRAPPERS = ("tuplet", "scaled")
_ORNAMENTS = ("afterGrace", "pitchedTrill")


class NoteEdits:
    """Plans the note edits for one score. Call `edits` once to get them."""

    def __init__(self, score: PlayedScore, changes: Changes) -> None:
        self._score = score
        self._conventions = Conventions(score)
        self._formatter = NoteFormatter(score, self._conventions)
        self._runs = runs_of(score, changes)
        self._old = {played: run for run in self._runs for played in run.old}
        self._partners = marks.partners(dict.fromkeys(played.context for played in self._old))
        self._edits: dict[PlayedAtom | None, list[Edit]] = defaultdict(list)
        self._rows: dict[PlayedAtom, list[Row]] = defaultdict(list)
        self._repitched: dict[PlayedAtom, NewHead] = {}
        self._dropped: set[tuple[PlayedAtom, Sign]] = set()
        """The ends of the slurs and beams that go."""
        self._opening: dict[PlayedAtom, list[Fragment]] = defaultdict(list)
        """Text to put before what replaces an atom."""
        self._closing: dict[PlayedAtom, list[Fragment]] = defaultdict(list)
        """Text to put after what replaces an atom."""
        self._color_starts: set[PlayedAtom] = set()
        self._color_ends: set[PlayedAtom] = set()
        for run in self._runs:
            self._drop_slurs_and_beams(run)
        for run in self._runs:
            self._plan(run)
        if changes.color:
            self._plan_color()

    def edits(self) -> Edits:
        """Return the edits, each under the playing of the old atom that it is meant for."""
        for played in self._old:
            if played in self._repitched:
                self._repitch(played, self._repitched[played])
            else:
                self._replace(played)
        for played in self._score.performance.played:
            if played not in self._old and played.atom.kind in ("q", "again"):
                self._spell_out(played)
        return self._edits

    def _plan(self, run: Run) -> None:
        """Clear the way for a run, and share its new notes out among the old ones."""
        old = run.old
        covered = sum(min(played.end, run.end) - max(played.onset, run.start) for played in old)
        if covered != run.end - run.start:
            number = self._score.timing.spans[self._score.timing.index_at(run.start)].number
            message = f"the melody's voice has nothing typed for a part of bar {number}"
            raise refusal((old or run.lane)[0].atom.spot, message, "Write rests there.")
        self._unwrap(run, old)
        self._end_slashes(run, old)
        for grace in run.graces:
            if grace.grace != "afterGrace":
                # The outermost group that takes no time is the whole \grace command.
                *_, whole = takewhile(lambda frame: frame.start == frame.end, grace.frame.outward())
                main_note = next(played for played in old if played.end > grace.onset)
                self._edits[main_note].append(Edit(whole.group.spot))
        if run.keeps_rhythm:
            self._repitched |= dict(zip(old, run.heads, strict=True))
            return
        kept = {played: self._kept_marks(played, run) for played in old}
        for played, row in rows_of(run, kept, self._score):
            self._rows[played].append(row)

    def _drop_slurs_and_beams(self, run: Run) -> None:
        """Drop both ends of each slur that lies in the run, and of what cannot move to a new note.

        Beams cannot move, and nor can a grace note's slur.
        """
        inside = set(run.graces)
        if not run.keeps_rhythm:
            inside.update(run.old)
        for played in inside:
            for mark in played.marks:
                partner = self._partners.get((played, mark))
                if partner is None:
                    continue
                other, other_mark = partner
                if other in inside or played.grace or mark.name == "BeamEvent":
                    self._dropped |= {(played, mark), partner}
                    if other not in inside and other not in self._old:
                        self._edits[other].append(Edit(other_mark.spot))

    def _kept_marks(self, played: PlayedAtom, run: Run) -> list[Sign]:
        """Return the marks of an old atom that move to the new notes."""
        if played.onset < run.start:
            return []
        typed = (mark for mark in marks.typed_marks(played) if (played, mark) not in self._dropped)
        return list(filter(marks.outlives_its_note, typed))

    def _unwrap(self, run: Run, old: list[PlayedAtom]) -> None:
        """Take the run out of any tuplet, by removing its brackets or closing them around it."""
        within: dict[Frame, list[PlayedAtom]] = defaultdict(list)
        for played in old:
            for frame in played.frame.outward():
                is_in_the_way = frame.group.text in _ORNAMENTS or not run.keeps_rhythm
                if frame.group.kind in _WRAPPERS and is_in_the_way:
                    within[frame].append(played)
        for frame, atoms in within.items():
            first, last = atoms[0], atoms[-1]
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

    def _end_slashes(self, run: Run, old: list[PlayedAtom]) -> None:
        """Turn slash note heads off for a run, and keep them for the notes on either side."""
        if not any(played.is_slash for played in old):
            return
        voice = old[0].context
        notes = [played for played in voice.played if played.is_note]
        earlier = [played for played in notes if played.onset < run.start][-1:]
        later = [played for played in notes if played.onset >= run.end][:1]
        start = earlier[0].end if earlier else 0
        end = later[0].onset if later else voice.played[-1].end
        frames = {frame for played in (*old, *earlier, *later) for frame in played.frame.outward()}
        for time, sign, _, frame in self._score.performance.signs:
            is_ours = sign.name == "slashes" and {frame, frame.parent} & frames
            if is_ours and start <= time <= end:
                self._edits[None].append(Edit(sign.spot))
        if any(played.is_slash and played not in self._old for played in earlier):
            self._opening[old[0]].append("\\improvisationOff ")
        if any(played.is_slash and played not in self._old for played in later):
            self._closing[old[-1]].append(" \\improvisationOn")

    def _plan_color(self) -> None:
        """Find the first and last atom of each stretch of changed notes in one voice."""

        def changed_voice(played: PlayedAtom) -> MusicContext | None:
            return played.context if played in self._old else None

        for lane in {id(run.lane): run.lane for run in self._runs}.values():
            # A rest that stays does not interrupt the colour.
            atoms = (played for played in lane if played in self._old or played.is_note)
            for voice, group in groupby(atoms, changed_voice):
                if voice:
                    stretch = list(group)
                    self._color_starts.add(stretch[0])
                    self._color_ends.add(stretch[-1])

    def _replace(self, played: PlayedAtom) -> None:
        """Replace an old atom and its marks with its rows of new notes."""
        rows = self._rows[played]
        typed = marks.typed_marks(played)
        kept = [mark for mark in typed if (played, mark) not in self._dropped and mark.text != "~"]
        starts_color = played in self._color_starts
        ends_color = played in self._color_ends
        fragments = self._formatter.filling(
            played, rows, kept, starts_color=starts_color, ends_color=ends_color
        )
        whole = extent(played.atom)
        self._edits[played] += [Edit(mark.spot) for mark in typed if mark.spot.start >= whole.end]
        # If some of the old atom is left after the new notes, the filling ends the colour itself.
        has_tail = rows[-1].end < played.end
        self._put(played, whole, fragments, ends_color=ends_color and not has_tail)

    def _repitch(self, played: PlayedAtom, head: NewHead) -> None:
        """Give an old note a new pitch, keeping its duration and most of its marks."""
        atom = played.atom
        assert head.pitch is not None
        name = self._conventions.pitch(head.pitch.transposed(-played.shift), atom.names)
        self._edits[played] += [
            Edit(mark.spot)
            for mark in marks.typed_marks(played)
            if marks.is_of_the_pitch(mark) or (played, mark) in self._dropped
        ]
        text = name + atom.spot._replace(start=atom.duration_at).text
        if head.written.tied_to:
            text += "~"
        color = COLOR_ON if played in self._color_starts else ()
        fragments = [*color, FixedDuration(text, atom.duration)]
        self._put(played, atom.spot, fragments, ends_color=played in self._color_ends)

    def _put(
        self, played: PlayedAtom, spot: Spot, fragments: list[Fragment], ends_color: bool
    ) -> None:
        """Put fragments in place of an atom's `spot`, with whatever must stand around them."""
        whole = extent(played.atom)
        opening, closing = self._opening[played], self._closing[played]
        if played.atom.is_bare:  # It is a command's whole argument, with no braces.
            opening = [*opening, "{ "]
            closing = [" }", *closing]
        edits = self._edits[played]
        edits.append(Edit(spot, (*opening, *fragments)))
        if ends_color:
            is_plain = not closing and played.frame.group.kind == "sequence"
            edits.append(after(past_bar_check(whole) if is_plain else whole, *COLOR_OFF))
        if closing:
            edits.append(after(whole, *closing))

    def _spell_out(self, played: PlayedAtom) -> None:
        """Give a `q` or a lone duration its pitches, if it would otherwise repeat a new note."""
        source = played.repeats
        # A lone duration has the kind "again". It would repeat any run put between it and `source`.
        is_after_a_run = played.atom.kind == "again" and any(
            source and source.end <= run.start < played.onset and run.lane[0].lane == played.lane
            for run in self._runs
        )
        if source in self._old or is_after_a_run:
            text = self._formatter.heads(played)
            spot = played.atom.spot._replace(end=played.atom.duration_at)
            self._edits[played].append(Edit(spot, (FixedDuration(text, played.atom.duration),)))


def _brackets(frame: Frame) -> tuple[Spot, Spot]:
    """Return the text before and the text after the notes of a tuplet or the like."""
    spot = frame.group.spot
    inner = extent(frame.group.items[0])
    groups = (outer.group for outer in frame.outward())
    use = next((group for group in groups if group.kind in ("call", "argument", "variable")), None)
    # A tuplet that is typed before the call that plays it lies in the function's definition.
    if use and use.kind == "call" and spot.end <= use.spot.start:
        raise refusal(use.spot, "this function changes the length of the notes to be replaced")
    start, end = inner.start, inner.end
    if inner.text.startswith("{") and frame.group.text not in _ORNAMENTS:
        start += 1
        end -= 1
    return spot._replace(end=start), spot._replace(start=end)
