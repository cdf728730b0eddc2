"""Rests put where new notes are to go but nothing is typed: added bars, or a voice that stops."""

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
from flowscore.formats.lilypond.splice.sharing import Edits, extent, holders, own_frames, playings
from flowscore.formats.lilypond.splice.spelling import length_text
from flowscore.formats.lilypond.text import Spot
from flowscore.music.piece import Bar

_CLOSED = ("tuplet", "scaled", "grace", "repeat", "unfold", "tag")
"""What added bars must not go inside."""
_FINAL_BAR = '\\bar "|."'


def padding(score: PlayedScore, changes: Changes) -> Edits:
    end, everywhere = score.performance.end, playings(score)
    edits: list[Edit] = []
    wanted: dict[PlayedAtom, Fraction] = {}
    lanes = []
    for run in runs_of(score, changes):
        lanes += [run.lane] if run.end > end else []
        last = bisect_right(run.lane, run.start, key=lambda played: played.onset) - 1
        typed = run.lane[max(0, last) : bisect_left(run.lane, run.end, key=lambda it: it.onset)]
        for played, following in pairwise([*typed, None]):
            assert played is not None
            if played.end < (until := following.onset if following else run.end):
                wanted[played] = until
    finals = _final_bars(score) if changes.added_bars else []
    for staff in score.staves if changes.added_bars else ():
        if not any(lane is own for lane in lanes for own in staff.lanes):
            # Not a line of spacers, which other staves may share.
            heard = [lane for lane in staff.lanes if any(it.atom.kind != "s" for it in lane)]
            longest = max(heard or staff.lanes, key=lambda lane: lane[-1].end)
            wanted[longest[-1]] = changes.bars[-1].end
    for played, until in wanted.items():
        spot, is_in_a_row = _place_after(played, everywhere[played.atom.spot], until > end, score)
        rests = list(_rests(score, changes, played.end, until))
        rests += [f" {_FINAL_BAR}"] if finals and until > end else []
        edits += [] if is_in_a_row else [before(spot, "{ ")]
        edits.append(after(spot, *rests, *([] if is_in_a_row else [" }"])))
    return {None: [*edits, *(Edit(timed.sign.spot) for timed in finals)]}


def _final_bars(score: PlayedScore) -> list[TimedSign]:
    signs = [timed for timed in score.performance.score.signs if _is_final(timed)]
    earlier = {timed.sign.spot for timed in signs if timed.time < score.performance.end}
    return [timed for timed in signs if timed.sign.spot not in earlier]


def _is_final(timed: TimedSign) -> bool:
    sign = timed.sign
    return sign.kind == "bar" and sign.text == "|." and sign.spot.text.startswith("\\bar")


def _place_after(
    played: PlayedAtom, all_playings: Sequence[PlayedAtom], is_added: bool, score: PlayedScore
) -> tuple[Spot, bool]:
    """What the rests are to follow, and whether that stands in a sequence."""
    spot, parent = extent(played.atom), played.frame
    distinct = [it for it in all_playings if it is played or it.onset != played.onset]
    shared = own_frames(played, holders(distinct))
    for frame in played.frame.outward():
        kind = frame.group.kind
        is_closed = kind in _CLOSED or (kind == "voices" and is_added and frame.start > 0)
        is_closed |= kind == "variable" and frame in shared
        if frame.parent and frame.end == played.end and is_closed:
            spot, parent = frame.group.spot, frame.parent
    if parent.group.kind != "sequence" or (parent is played.frame and played.atom.is_bare):
        return spot, False
    ends = [spot.end, *(mark.spot.end for mark in played.marks if parent is played.frame)]
    for timed in score.performance.signs:
        if timed.frame is parent and timed.time == played.end and not _is_final(timed):
            ends.append(timed.sign.spot.end)
    return spot._replace(end=max(end for end in ends if end < parent.group.spot.end)), True


def _rests(
    score: PlayedScore, changes: Changes, start: Fraction, until: Fraction
) -> Iterator[Fragment]:
    end = score.performance.end
    bars = [bar for bar in changes.bars if bar.end > start and bar.offset < until]

    def kind(bar: Bar) -> tuple[Fraction, str, bool]:
        length = min(bar.end, until) - max(bar.offset, start)
        # After a short last bar, \partial starts a new one. R would check for the bar too soon.
        is_restart = bar.offset == end and not score.timing.ends_on_a_bar_line
        letter = "r" if is_restart else "R" if length == bar.metre.length else "s"
        return length, letter, bar.offset >= end

    for (length, letter, is_added), group in groupby(bars, kind):
        yield LineBreak.NEW_LINE if is_added else " "
        if letter == "r":
            yield ("" if _is_drawn(score) else '\\bar "|" ') + f"\\partial {length_text(length)} "
        yield letter + length_text(length * len(list(group)), length)


def _is_drawn(score: PlayedScore) -> bool:
    line = score.timing.lines.get(score.performance.end, BarLine())
    return bool(line.closes_repeat or line.style not in ("", "|."))
