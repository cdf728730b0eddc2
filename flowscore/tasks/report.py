"""Telling the composer what was filled, or why nothing was."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from flowscore.formats.musicxml.melody.line import Line, line_of
from flowscore.formats.musicxml.melody.openings import Opening
from flowscore.formats.musicxml.score import Score
from flowscore.formats.musicxml.splice.selection import name_bars
from flowscore.music.piece import Bar, Piece
from flowscore.wording import counted

if TYPE_CHECKING:
    from flowscore.language.spec import Spec

_SETTLED_BY_THE_SCORE = ("time", "pickup", "bars", "tones", "clef")
_ONLY_FOR_COMPOSING = ("lyrics", "syllables", "repeats", "swing")


def report_filled(
    line: Line, bars: Sequence[Bar], openings: Mapping[int, Opening], melody: Piece, added: int
) -> str:
    def named(indexes: list[int]) -> str:
        return name_bars(bars[index].number for index in indexes)

    count = sum(not note.given for note in melody.notes)
    keys = dict.fromkeys((melody.bars[index].key or melody.key).name for index in openings)
    lines = [
        f"Filled {named(list(openings))} of {_staff_name(line)} with {counted(count, 'new note')}"
        f" in {', then '.join(keys)} (take {melody.take})."
    ]
    if added:
        lines.append(f"Added {counted(added, 'bar')} to every part.")
    if kept := [index for index, opening in openings.items() if opening.repitched]:
        is_sung = any(event.is_sung for index in kept for event in openings[index].repitched)
        lines.append(f"Kept your rhythm{' and words' if is_sung else ''} in {named(kept)}.")
    sung = {note.bar for note in melody.notes if note.lyric and not note.given}
    worded = [i for i, opening in openings.items() if any(e.is_sung for e in opening.replaced)]
    if set_anew := [index for index in worded if bars[index].number in sung]:
        lines.append(f"Set your words in {named(set_anew)}.")
    if lost := [index for index in worded if index not in set_anew]:
        lines.append(
            f"The words of {named(lost)} went with the old rhythm; --keep-rhythm keeps both."
        )
    return "\n".join(lines)


def report_unused(spec: Spec | None, idle_keep_rhythm: bool) -> list[str]:
    """What was asked for, but could have no effect."""
    lines = []
    if idle_keep_rhythm:
        lines.append("--keep-rhythm did nothing: it needs --bars, to say where the pitches change.")
    stated = _keywords_of(spec)
    if unused := [f"`{word}`" for word in _SETTLED_BY_THE_SCORE if word in stated]:
        own = "The score keeps its own metre, length and clef"
        lines.append(f"{own}, so these were not used: {', '.join(unused)}.")
    if unused := [f"`{word}`" for word in _ONLY_FOR_COMPOSING if word in stated]:
        lines.append(f"These are only for flowscore compose: {', '.join(unused)}.")
    if unused := [f"`{word}`" for word in _harmony_asked(spec)]:
        verb = "were" if unused[1:] else "was"
        cure = "run flowscore harmonize on the completed score"
        lines.append(f"{' and '.join(unused)} {verb} not used: {cure}.")
    return lines


def _keywords_of(spec: Spec | None) -> set[str]:
    """Those of its sections too, but for `bars`, which there says where the section lies."""
    if spec is None:
        return set()
    in_sections = {statement.keyword for statement in spec.in_sections} - {"bars"}
    return {statement.keyword for statement in spec.statements} | in_sections


def _harmony_asked(spec: Spec | None) -> list[str]:
    if spec is None:
        return []
    statements = (*spec.statements, *spec.in_sections)
    chosen = ["chords auto"] * any(s.keyword == "chords" and s.value == () for s in statements)
    return chosen + (["accompany"] if spec.find("accompany") else [])


def report_nothing(score: Score, line: Line) -> str:
    lines = [
        f"Nothing to fill: {_staff_name(line)} has no empty bars or slashes after its first note.",
        "Empty some bars, rewrite some with --bars 5-8, or add some with --extend 4.",
    ]
    others = [part for part in score.parts if part is not line.part and not part.is_percussion]
    for part in [part for part in others if line_of(part).has_openings][:3]:
        lines.append(f"To fill the empty bars of {part.label}, use --part {part.number}.")
    return "\n".join(lines)


def _staff_name(line: Line) -> str:
    return line.part.label + (f" (staff {line.staff})" if line.part.staves > 1 else "")
