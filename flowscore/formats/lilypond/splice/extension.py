"""Plans rests for where new notes are to go but nothing is typed.

New notes can only replace something. So bars that are added at the end, and the time after a voice
stops, are first filled with rests. Every staff is lengthened alike, and a final bar line moves to
the new end.

An atom is a typed note, rest or spacer (kind "s"), and a playing is one time through it. Its frames
are the groups, such as variables and repeats, that it was reached through. A lane is one written
voice of a staff, and a run is an unbroken stretch of new music in one lane.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import groupby, pairwise

from flowscore.formats.changes import Changes
from flowscore.formats.lilypond.bars import BarLine
from flowscore.formats.lilypond.book import PlayedScore
from flowscore.formats.lilypond.contexts import PlayedAtom, TimedSign
from flowscore.formats.lilypond.splice.editing import Edit, Fragment, LineBreak, after, before
from flowscore.formats.lilypond.splice.runs import runs_of
from flowscore.formats.lilypond.splice.sharing import (
    Edits,
    count_by_frame,
    extent,
    playings,
    unshared_frames,
)
from flowscore.formats.lilypond.splice.spelling import length_text
from flowscore.formats.lilypond.text import Spot
from flowscore.music.piece import Bar

_CLOSED = ("tuplet", "scaled", "grace", "repeat", "unfold", "tag")
"""The kinds of group that added bars must not go inside."""
_FINAL_BAR = '\\bar "|."'


def padding(score: PlayedScore, changes: Changes) -> Edits:
    """Return the edits that add the rests, and move any final bar line after them."""
    all_playings = playings(score)
    finals = _final_bars(score) if changes.added_bars else []
    edits: list[Edit] = []
    for played, until in _stretches_to_fill(score, changes).items():
        is_added = until > score.performance.end
        spot, is_in_sequence = _place_after(played, all_playings[played.atom.spot], is_added, score)
        rests = list(_rests(score, changes, played.end, until))
        if finals and is_added:
            rests.append(f" {_FINAL_BAR}")
        if is_in_sequence:
            edits.append(after(spot, *rests))
        else:
            edits += [before(spot, "{ "), after(spot, *rests, " }")]
    # Edits under None suit every playing of their text.
    return {None: [*edits, *(Edit(timed.sign.spot) for timed in finals)]}


def _stretches_to_fill(score: PlayedScore, changes: Changes) -> dict[PlayedAtom, Fraction]:
    """Return each atom that rests must follow, with the time that they must reach."""
    stretches: dict[PlayedAtom, Fraction] = {}
    runs = runs_of(score, changes)
    for run in runs:
        first = bisect_right(run.lane, run.start, key=lambda played: played.onset) - 1
        stop = bisect_left(run.lane, run.end, key=lambda played: played.onset)
        typed = run.lane[max(0, first) : stop]
        for played, following in pairwise([*typed, None]):
            assert played is not None
            until = following.onset if following else run.end
            if played.end < until:
                stretches[played] = until
    if not changes.added_bars:
        return stretches
    extended = {id(run.lane) for run in runs if run.end > score.performance.end}
    for staff in score.staves:
        if extended.isdisjoint(map(id, staff.lanes)):
            # Not a line of spacers, which other staves may share.
            printed = [
                lane for lane in staff.lanes if any(played.atom.kind != "s" for played in lane)
            ]
            longest = max(printed or staff.lanes, key=lambda lane: lane[-1].end)
            stretches[longest[-1]] = changes.bars[-1].end
    return stretches


def _final_bars(score: PlayedScore) -> list[TimedSign]:
    """Return the typed final bar lines that are played only at the very end."""
    signs = [timed for timed in score.performance.score.signs if _is_final(timed)]
    earlier = {timed.sign.spot for timed in signs if timed.time < score.performance.end}
    return [timed for timed in signs if timed.sign.spot not in earlier]


def _is_final(timed: TimedSign) -> bool:
    sign = timed.sign
    return sign.kind == "bar" and sign.text == "|." and sign.spot.text.startswith("\\bar")


def _place_after(
    played: PlayedAtom, all_playings: Sequence[PlayedAtom], is_added: bool, score: PlayedScore
) -> tuple[Spot, bool]:
    """Return the text that rests after an atom must follow, and whether it is in a sequence.

    They go outside any tuplet, repeat or shared variable that the atom ends, and after the signs
    that follow it. `is_added` says that they reach beyond the end of the score.
    """
    spot = extent(played.atom)
    parent = played.frame
    distinct = [other for other in all_playings if other is played or other.onset != played.onset]
    unshared = unshared_frames(played, count_by_frame(distinct))
    for frame in played.frame.outward():
        kind = frame.group.kind
        is_passing_split = kind == "voices" and is_added and frame.start > 0
        is_reused = kind == "variable" and frame in unshared
        is_closed = kind in _CLOSED or is_passing_split or is_reused
        if frame.parent and frame.end == played.end and is_closed:
            spot, parent = frame.group.spot, frame.parent
    if parent.group.kind != "sequence" or (parent is played.frame and played.atom.is_bare):
        return spot, False
    ends = [spot.end]
    if parent is played.frame:
        ends += [mark.spot.end for mark in played.marks]
    for timed in score.performance.signs:
        if timed.frame is parent and timed.time == played.end and not _is_final(timed):
            ends.append(timed.sign.spot.end)
    return spot._replace(end=max(end for end in ends if end < parent.group.spot.end)), True


def _rests(
    score: PlayedScore, changes: Changes, start: Fraction, until: Fraction
) -> Iterator[Fragment]:
    """Yield the text of rests from `start` to `until`, with one rest for bars that are alike."""
    end = score.performance.end
    bars = [bar for bar in changes.bars if bar.end > start and bar.offset < until]

    def rest_for(bar: Bar) -> tuple[Fraction, str, bool]:
        """Return the length and letter of a bar's rest, and whether the bar is an added one."""
        length = min(bar.end, until) - max(bar.offset, start)
        if bar.offset == end and not score.timing.ends_on_a_bar_line:
            # After a short last bar, \partial starts a new one. R would check for the bar too soon.
            letter = "r"
        elif length == bar.metre.length:
            letter = "R"
        else:
            letter = "s"
        return length, letter, bar.offset >= end

    for (length, letter, is_added), group in groupby(bars, rest_for):
        yield LineBreak.NEW_LINE if is_added else " "
        if letter == "r":
            bar_line = "" if _keeps_last_line(score) else '\\bar "|" '
            yield f"{bar_line}\\partial {length_text(length)} "
        yield letter + length_text(length * len(list(group)), length)


def _keeps_last_line(score: PlayedScore) -> bool:
    """Return whether the score ends with a bar line that stays when bars are added."""
    line = score.timing.lines.get(score.performance.end, BarLine())
    return bool(line.closes_repeat or line.style not in ("", "|."))
