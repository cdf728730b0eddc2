"""Applies edits to text that may be played more than once, or may lie in another file.

A variable or an unfolded repeat is typed once, but each time through it is a separate playing. If
all the playings of a note want the same edit, it is made once. Otherwise the shared text is first
written out where it is used, and the edits are planned again. In the same way an included file is
never changed: its text is pasted in place of its \\include.

The frames of a playing are the groups that it was reached through, like a call stack. An atom is a
typed note, rest or syllable, and a spot is a span of the text. `notices` are for the user.
"""

from __future__ import annotations

import os
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TypeAlias

from flowscore.formats.lilypond.book import PlayedScore
from flowscore.formats.lilypond.contexts import Frame, PlayedAtom
from flowscore.formats.lilypond.splice.editing import Edit, Fragment, edited, refusal
from flowscore.formats.lilypond.splice.spelling import length_text
from flowscore.formats.lilypond.text import Spot, TextFile
from flowscore.formats.lilypond.tree import RESTS, Atom, Group, Music, descendants, ending_for_pass

Edits: TypeAlias = Mapping[PlayedAtom | None, Sequence[Edit]]
"""Edits by the playing that each is meant for, and under None, those that suit every playing."""

_MOST_ROUNDS = 12
_PLAIN = ("sequence", "variable", "unfold", "mode")
"""The kinds of group that a variable of plain rests may hold."""
_REST_TEXTS = {"r": "r", "R": "R", "s": "\\skip "}
"""How each kind of rest is typed out."""


def applied(
    score: PlayedScore, plan: Callable[[PlayedScore], Edits], notices: list[str]
) -> PlayedScore:
    """Return the score after the edits that `plan` gives for it, adding to `notices`.

    `plan` is asked again each time that some text has had to be written out first.
    """
    for _ in range(_MOST_ROUNDS):
        planned = plan(score)
        edits = [edit for group in planned.values() for edit in group]
        if not edits:
            return score
        copies = _copies_needed(score, planned, notices)
        files = dict.fromkeys(edit.spot.file for edit in copies or edits)
        pasted = [_pasted(file, score, notices) for file in files if file.included_at]
        score = PlayedScore(edited(score.book, pasted or copies or edits), score.index)
        if not (pasted or copies):
            return score
    raise refusal(edits[0].spot, "these bars lie too deep in variables and repeats to be changed")


def extent(music: Music) -> Spot:
    """Return the source span of `music`, including any marks attached to a note."""
    marks = music.marks if isinstance(music, Atom) else ()
    return music.spot._replace(end=max([music.spot.end, *(mark.spot.end for mark in marks)]))


def playings(score: PlayedScore) -> dict[Spot, list[PlayedAtom]]:
    """Return all the playings of each atom, by where it is typed."""
    found = defaultdict(list)
    for played in score.performance.played:
        found[played.atom.spot].append(played)
    return found


def unshared_frames(played: PlayedAtom, holding: Counter[Frame]) -> list[Frame]:
    """Return the frames of a playing that others of its text lie outside, outermost first.

    `holding` is what `count_by_frame` gives for all those playings.
    """
    *frames, root = played.frame.outward()
    return [frame for frame in reversed(frames) if holding[frame] < holding[root]]


def count_by_frame(all_playings: Sequence[PlayedAtom]) -> Counter[Frame]:
    """Count how many of some playings each frame holds."""
    return Counter(frame for played in all_playings for frame in played.frame.outward())


def _copies_needed(score: PlayedScore, planned: Edits, notices: list[str]) -> list[Edit]:
    """Return the edits that write out shared text, which must be made before the planned ones."""
    copies: dict[Spot, Edit] = {}
    all_playings = playings(score)
    others = [entry for entry in score.book.entries if entry is not score.entry]
    in_other_scores = {node.spot for entry in others for node in descendants(entry.music)}
    for spot in dict.fromkeys(played.atom.spot for played in planned if played):
        targets = {played: planned[played] for played in all_playings[spot] if played in planned}
        first = next(iter(targets))
        is_borrowed = spot in in_other_scores or spot.file is not score.book.file
        if is_borrowed or any(frame.group.kind == "call" for frame in first.frame.outward()):
            local = [_made_local(played, is_borrowed, notices) for played in targets]
            if all(local):
                copies |= {edit.spot: edit for edit in local if edit}
                continue
        if spot in in_other_scores:
            notices.append("Another score in the file uses the same variable, and changes too.")
        distinct = _without_doublings(all_playings[spot], targets)
        if len(distinct) < len(all_playings[spot]):
            notices.append("Another line that plays the same variable has the new notes too.")
        if all(targets.get(played) == targets[first] for played in distinct):
            if len(distinct) > 1 and first.context.role == "voice":
                name = _source_name(first)
                notices.append(f"Music that is played twice is changed once, at {name}.")
            continue
        holding = count_by_frame(distinct)
        for played in targets:
            frame = _shared_frame(played, unshared_frames(played, holding))
            if frame.group.spot not in copies:
                copies[frame.group.spot] = _written_out(frame, notices)
    return list(copies.values())


def _without_doublings(
    all_playings: list[PlayedAtom], targets: Collection[PlayedAtom]
) -> list[PlayedAtom]:
    """Return an atom's playings, less those in which another line only doubles a target."""
    if not _may_be_doubled(next(iter(targets))):
        return all_playings
    onsets = {played.onset for played in targets}
    return [played for played in all_playings if played in targets or played.onset not in onsets]


def _made_local(played: PlayedAtom, is_borrowed: bool, notices: list[str]) -> Edit | None:
    """Return the edit that types out rests made by a function, or held in a borrowed variable.

    Text `is_borrowed` if another score uses it or another file holds it. Return None if the
    playing is neither kind of rest.
    """
    frames = played.frame.outward()
    uses = [frame for frame in frames if frame.group.kind in ("variable", "call", "argument")]
    # `uses` runs from the innermost outward. An atom typed outside its call is the function's own.
    if uses and uses[0].group.kind == "call" and not _lies_in(played.atom.spot, uses[0].group.spot):
        call = uses[0]
        made = [other for other in played.context.played if call in other.frame.outward()]
        if not all(other.is_rest for other in made):
            message = "these notes are made by a music function, so they cannot be changed"
            raise refusal(call.group.spot, message, "Write them out, or write MusicXML.")
        notices.append(f"The rests that {call.group.spot.text.split()[0]} makes are written out.")
        words = [_REST_TEXTS[rest.atom.kind] + length_text(rest.length) for rest in made]
        return Edit(call.group.spot, ("{ " + " ".join(words) + " }",))
    only_rests = [use for use in uses if use.group.kind == "variable" and _is_only_rests(use.group)]
    return _written_out(only_rests[-1], notices) if only_rests and is_borrowed else None


def _lies_in(inner: Spot, outer: Spot) -> bool:
    return inner.file is outer.file and outer.start <= inner.start < outer.end


def _is_only_rests(use: Group) -> bool:
    """Return whether a variable is plain rests, and not a whole tune still to be written."""
    # A bar check has the kind "|", and a command with no bearing on the notes has "".
    return all(found.kind in (*RESTS, "|", "", *_PLAIN) for found in descendants(use))


def _source_name(played: PlayedAtom) -> str:
    """Return the name of the variable that a playing comes from, for a notice."""
    frames = (frame for frame in played.frame.outward() if frame.group.kind == "variable")
    return next((frame.group.spot.text for frame in frames), "its repeat")


def _may_be_doubled(played: PlayedAtom) -> bool:
    """Return whether another line that plays this text at the same time should change with it.

    Staves that share a tune should go on sharing it. Staves that share only rests should not.
    """
    uses = (frame.group for frame in played.frame.outward() if frame.group.kind == "variable")
    innermost = next(uses, None)
    return played.context.role == "voice" and innermost is not None and innermost.has_notes


def _shared_frame(played: PlayedAtom, frames: list[Frame]) -> Frame:
    """Return the repeat or variable to write out, so that a playing has text of its own.

    `frames` are the playing's unshared frames.
    """
    parent = frames[0].parent if frames else played.frame
    if parent and parent.group.kind == "unfold":
        return parent
    for frame in frames:
        if frame.group.kind == "variable":
            return frame
    message = "this is played more than once by a music function, so it cannot change in one place"
    raise refusal(played.atom.spot, message)


def _written_out(frame: Frame, notices: list[str]) -> Edit:
    """Return the edit that puts a variable's value, or every pass of a repeat, in its place."""
    group = frame.group
    if group.kind == "variable":
        notices.append(f"{group.spot.text} is shared, so where it changes it is written out.")
        value = extent(group.items[0])
        is_bare = not value.text.startswith(("{", "<<", "\\")) or value.text.startswith("\\skip")
        return Edit(group.spot, ("{ ", value, " }") if is_bare else (value,))
    body, *endings = group.items
    is_plain = all(
        ending.kind != "volta" and ending.spot.start >= body.spot.end for ending in endings
    )
    if group.text == "volta" or not is_plain:
        raise refusal(group.spot, "this repeat is played several times, and cannot be written out")
    notices.append(f"A \\repeat {group.text} is written out, since its bars now differ.")
    fragments: list[Fragment] = []
    for turn in range(1, group.count + 1):
        for item in (body, *ending_for_pass(group, turn)):
            fragments += [" ", _inside(item)]
    if frame.parent and frame.parent.group.kind == "sequence":
        return Edit(group.spot, tuple(fragments[1:]))  # No braces, and so no first space.
    return Edit(group.spot, ("{", *fragments, " }"))


def _inside(music: Music) -> Spot:
    """Return the span of music without its braces, unless a comment in it needs its line end."""
    spot = extent(music)
    text = spot.text
    if not (isinstance(music, Group) and text.startswith("{")) or "%" in text:
        return spot
    inner = text[1:-1]
    return Spot(spot.file, spot.end - 1 - len(inner.lstrip()), spot.start + 1 + len(inner.rstrip()))


def _pasted(file: TextFile, score: PlayedScore, notices: list[str]) -> Edit:
    """Return the edit that pastes in the text of the outermost \\include that leads to a file."""
    while file.included_at and file.included_at.file.included_at:
        file = file.included_at.file
    assert file.included_at is not None
    notices.append(
        f"The change lies in {Path(file.name).name}, whose text now stands in place of its"
        " \\include. That file is as it was."
    )
    fragments = list(_with_paths(file, score))
    ends_in_text = file.text[-1] > " "  # Not in a space or a line end.
    if ends_in_text:
        fragments.append("\n")  # Its last line may be a comment.
    return Edit(file.included_at, tuple(fragments))


def _with_paths(file: TextFile, score: PlayedScore) -> Iterator[Fragment]:
    """Yield an included file's text, with its own includes named from the main file's folder."""
    position = 0
    home = Path(score.book.file.name).parent
    for other in score.book.reader.files:
        if other.included_at and other.included_at.file is file:
            yield Spot(file, position, other.included_at.start)
            yield f'\\include "{Path(os.path.relpath(other.name, home)).as_posix()}"'
            position = other.included_at.end
    yield Spot(file, position, len(file.text))
