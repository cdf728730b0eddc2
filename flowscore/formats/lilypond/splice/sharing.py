"""Writing out in its place any text that must change but is shared, or lies in another file."""

from __future__ import annotations

import os
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import islice, takewhile
from pathlib import Path
from typing import TypeAlias

from flowscore.formats.lilypond.book import PlayedScore
from flowscore.formats.lilypond.contexts import Frame, Played
from flowscore.formats.lilypond.splice.editing import Edit, Fragment, edited, refusal
from flowscore.formats.lilypond.text import Spot, TextFile
from flowscore.formats.lilypond.tree import Atom, Group, Music
from flowscore.music.pitch import Interval

Edits: TypeAlias = Mapping[Played | None, Sequence[Edit]]
"""By the playing that each is meant for; None for those that suit every playing."""

_MOST_ROUNDS = 12


def applied(
    score: PlayedScore, plan: Callable[[PlayedScore], Edits], notices: list[str]
) -> PlayedScore:
    """`plan` is asked again each time that some text has been written out."""
    for _ in range(_MOST_ROUNDS):
        planned = plan(score)
        edits = [edit for own in planned.values() for edit in own]
        if not edits:
            return score
        copies = _copies(score, planned, notices)
        files = dict.fromkeys(edit.spot.file for edit in copies or edits)
        pasted = [_pasted(file, score, notices) for file in files if file.included_at]
        score = PlayedScore(edited(score.book, pasted or copies or edits), score.index)
        if not (pasted or copies):
            return score
    raise refusal(edits[0].spot, "these bars lie too deep in variables and repeats to be changed")


def extent(music: Music) -> Spot:
    """With a note's marks."""
    marks = music.marks if isinstance(music, Atom) else ()
    return music.spot._replace(end=max([music.spot.end, *(mark.spot.end for mark in marks)]))


def playings(score: PlayedScore) -> dict[Spot, list[Played]]:
    found = defaultdict(list)
    for played in score.performance.played:
        found[played.atom.spot].append(played)
    return found


def echoes(score: PlayedScore) -> dict[tuple[int, str], dict[int, int]]:
    """By part and voice: for a bar's index, the first bar with the same text, in a tune's variable.

    A repeat or a variable of rests alone only keeps a place, so its bars are not echoes.
    """
    found: dict[tuple[int, str], dict[int, int]] = defaultdict(dict)
    for number, part in enumerate(score.parts, 1):
        for staff in part:
            for voice, lane in enumerate(staff.lanes, staff.first_voice):
                first: dict[tuple[Spot, Interval], Played] = {}
                for played in lane:
                    earlier = first.setdefault((played.atom.spot, played.shift), played)
                    if earlier is not played and played.length and _shares_notes(earlier, played):
                        start = score.timing.index_at(played.onset)
                        back = start - score.timing.index_at(earlier.onset)
                        stop = score.timing.index_at(played.end - played.length / 1000)
                        found[number, str(voice)] |= {i: i - back for i in range(start, stop + 1)}
    return found


def _shares_notes(first: Played, second: Played) -> bool:
    """Whether the text that both are played from, as far out as it is the same, holds a note."""
    pairs = zip(first.frame.outward(), second.frame.outward(), strict=False)
    same = takewhile(lambda pair: pair[0] is not pair[1], pairs)
    return any(a.group.has_notes for a, b in same if a.group.spot == b.group.spot)


def own_frames(played: Played, holding: Counter[Frame]) -> list[Frame]:
    """Those that do not hold every playing of its text, outermost first."""
    *frames, root = played.frame.outward()
    return [frame for frame in reversed(frames) if holding[frame] < holding[root]]


def holders(all_playings: Sequence[Played]) -> Counter[Frame]:
    return Counter(frame for played in all_playings for frame in played.frame.outward())


def _copies(score: PlayedScore, planned: Edits, notices: list[str]) -> list[Edit]:
    copies: dict[Spot, Edit] = {}
    everywhere = playings(score)
    for spot in dict.fromkeys(played.atom.spot for played in planned if played):
        targets = {played: planned[played] for played in everywhere[spot] if played in planned}
        first = next(iter(targets))
        starts = {played.onset for played in targets} if _may_be_doubled(first) else set()
        distinct = [it for it in everywhere[spot] if it in targets or it.onset not in starts]
        if len(distinct) < len(everywhere[spot]):
            notices.append("Another line that plays the same variable has the new notes too.")
        if all(targets.get(played) == targets[first] for played in distinct):
            if distinct[1:] and first.context.role == "voice":
                notices.append(f"Music that is played twice is changed once, at {_line(first)}.")
            continue
        holding = holders(distinct)
        for played in targets:
            frame = _shared_frame(played, own_frames(played, holding))
            if frame.group.spot not in copies:
                copies[frame.group.spot] = _written_out(frame, notices)
    return list(copies.values())


def _line(played: Played) -> str:
    frames = (frame for frame in played.frame.outward() if frame.group.kind == "variable")
    return next((frame.group.spot.text for frame in frames), "its repeat")


def _may_be_doubled(played: Played) -> bool:
    """Staves that share a tune should go on sharing it. Staves that share only rests should not."""
    uses = (frame.group for frame in played.frame.outward() if frame.group.kind == "variable")
    return played.context.role == "voice" and any(use.has_notes for use in islice(uses, 1))


def _shared_frame(played: Played, frames: list[Frame]) -> Frame:
    parent = frames[0].parent if frames else played.frame
    if parent and parent.group.kind == "unfold":
        return parent
    for frame in frames:
        if frame.group.kind == "variable":
            return frame
    message = "this is played more than once by a music function, so it cannot change in one place"
    raise refusal(played.atom.spot, message)


def _written_out(frame: Frame, notices: list[str]) -> Edit:
    group = frame.group
    if group.kind == "variable":
        notices.append(
            f"{group.spot.text} is used more than once, so where it changes it is written out."
        )
        value = extent(group.items[0])
        is_bare = not value.text.startswith(("{", "<<", "\\")) or value.text.startswith("\\skip")
        return Edit(group.spot, ("{ ", value, " }") if is_bare else (value,))
    body, *endings = group.items
    is_plain = all(it.kind != "volta" and it.spot.start >= body.spot.end for it in endings)
    if group.text == "volta" or not is_plain:
        raise refusal(group.spot, "this repeat is played several times, and cannot be written out")
    notices.append(f"A \\repeat {group.text} is written out, since its bars now differ.")
    fragments: list[Fragment] = []
    for turn in range(group.count):
        for item in (body, *endings[max(0, turn - group.count + len(endings)) :][:1]):
            fragments += [" ", _inside(item)]
    is_in_a_row = frame.parent and frame.parent.group.kind == "sequence"
    return Edit(group.spot, (*fragments[1:],) if is_in_a_row else ("{", *fragments, " }"))


def _inside(music: Music) -> Spot:
    """Without braces, if all stands on one line."""
    spot = extent(music)
    text = spot.text
    if not (isinstance(music, Group) and text.startswith("{")) or "%" in text:
        return spot
    inner = text[1:-1]
    return Spot(spot.file, spot.end - 1 - len(inner.lstrip()), spot.start + 1 + len(inner.rstrip()))


def _pasted(file: TextFile, score: PlayedScore, notices: list[str]) -> Edit:
    while file.included_at and file.included_at.file.included_at:
        file = file.included_at.file
    assert file.included_at is not None
    notices.append(
        f"The change lies in {Path(file.name).name}, whose text now stands in place of its"
        " \\include. That file is as it was."
    )
    return Edit(file.included_at, (*_with_paths(file, score), *["\n"] * (file.text[-1] > " ")))


def _with_paths(file: TextFile, score: PlayedScore) -> Iterator[Fragment]:
    """Its text, with its own includes named from the main file's folder."""
    position, home = 0, Path(score.book.file.name).parent
    for other in score.book.reader.files:
        if other.included_at and other.included_at.file is file:
            yield Spot(file, position, other.included_at.start)
            yield f'\\include "{Path(os.path.relpath(other.name, home)).as_posix()}"'
            position = other.included_at.end
    yield Spot(file, position, len(file.text))
