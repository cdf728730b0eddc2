"""Writing out in its place any text that must change but is shared, or lies in another file."""

from __future__ import annotations

import os
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import TypeAlias

from flowscore.formats.lilypond.book import PlayedScore
from flowscore.formats.lilypond.contexts import Enclosure, PlayedAtom
from flowscore.formats.lilypond.splice.editing import Edit, Fragment, edited, refusal
from flowscore.formats.lilypond.splice.spelling import length_text
from flowscore.formats.lilypond.text import Spot, TextFile
from flowscore.formats.lilypond.tree import RESTS, Atom, Group, Music, descendants

Edits: TypeAlias = Mapping[PlayedAtom | None, Sequence[Edit]]
"""By the playing that each is meant for; None for those that suit every playing."""

_MOST_ROUNDS = 12
_PLAIN = ("sequence", "variable", "unfold", "mode")
_RESTS = {"r": "r", "R": "R", "s": "\\skip "}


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


def playings(score: PlayedScore) -> dict[Spot, list[PlayedAtom]]:
    found = defaultdict(list)
    for played in score.performance.played:
        found[played.atom.spot].append(played)
    return found


def own_frames(played: PlayedAtom, holding: Counter[Enclosure]) -> list[Enclosure]:
    """Those that do not hold every playing of its text, outermost first."""
    *frames, root = played.frame.outward()
    return [frame for frame in reversed(frames) if holding[frame] < holding[root]]


def holders(all_playings: Sequence[PlayedAtom]) -> Counter[Enclosure]:
    return Counter(frame for played in all_playings for frame in played.frame.outward())


def _copies(score: PlayedScore, planned: Edits, notices: list[str]) -> list[Edit]:
    copies: dict[Spot, Edit] = {}
    everywhere = playings(score)
    others = [entry for entry in score.book.entries if entry is not score.entry]
    elsewhere = {found.spot for entry in others for found in descendants(entry.music)}
    for spot in dict.fromkeys(played.atom.spot for played in planned if played):
        targets = {played: planned[played] for played in everywhere[spot] if played in planned}
        first = next(iter(targets))
        is_borrowed = spot in elsewhere or spot.file is not score.book.file
        if is_borrowed or any(it.group.kind == "call" for it in first.frame.outward()):
            own = [_made_local(it, score, is_borrowed, notices) for it in targets]
            if all(own):
                copies |= {edit.spot: edit for edit in own if edit}
                continue
        if spot in elsewhere:
            notices.append("Another score in the file uses the same variable, and changes too.")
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


def _made_local(
    played: PlayedAtom, score: PlayedScore, is_borrowed: bool, notices: list[str]
) -> Edit | None:
    """Rests that a function makes, or that a variable holds for several songs, typed in place."""
    spot, frames = played.atom.spot, list(played.frame.outward())
    uses = [it for it in frames if it.group.kind in ("variable", "call", "argument")]
    if uses and uses[0].group.kind == "call" and not _lies_in(spot, uses[0].group.spot):
        call = uses[0]
        made = [it for it in played.context.played if call in it.frame.outward()]
        if not all(it.is_rest for it in made):
            message = "these notes are made by a music function, so they cannot be changed"
            raise refusal(call.group.spot, message, "Write them out, or write MusicXML.")
        notices.append(f"The rests that {call.group.spot.text.split()[0]} makes are written out.")
        words = [_RESTS[it.atom.kind] + length_text(it.length) for it in made]
        return Edit(call.group.spot, ("{ " + " ".join(words) + " }",))
    only_rests = [it for it in uses if it.group.kind == "variable" and _is_a_blank(it.group)]
    return _written_out(only_rests[-1], notices) if only_rests and is_borrowed else None


def _lies_in(inner: Spot, outer: Spot) -> bool:
    return inner.file is outer.file and outer.start <= inner.start < outer.end


def _is_a_blank(use: Group) -> bool:
    """A few rests, and not a whole tune that is still to be written."""
    return all(found.kind in (*RESTS, "|", "", *_PLAIN) for found in descendants(use))


def _line(played: PlayedAtom) -> str:
    frames = (frame for frame in played.frame.outward() if frame.group.kind == "variable")
    return next((frame.group.spot.text for frame in frames), "its repeat")


def _may_be_doubled(played: PlayedAtom) -> bool:
    """Staves that share a tune should go on sharing it. Staves that share only rests should not."""
    uses = (frame.group for frame in played.frame.outward() if frame.group.kind == "variable")
    return played.context.role == "voice" and any(use.has_notes for use in islice(uses, 1))


def _shared_frame(played: PlayedAtom, frames: list[Enclosure]) -> Enclosure:
    parent = frames[0].parent if frames else played.frame
    if parent and parent.group.kind == "unfold":
        return parent
    for frame in frames:
        if frame.group.kind == "variable":
            return frame
    message = "this is played more than once by a music function, so it cannot change in one place"
    raise refusal(played.atom.spot, message)


def _written_out(frame: Enclosure, notices: list[str]) -> Edit:
    group = frame.group
    if group.kind == "variable":
        notices.append(f"{group.spot.text} is shared, so where it changes it is written out.")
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
