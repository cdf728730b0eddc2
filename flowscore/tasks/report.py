"""Writes the report of `complete`: what was filled, or why nothing was, and what went unused.

A `Line` is the voice of the score that holds the melody. An `Opening` says what was filled in one
of its bars: the events that were replaced, and those that kept their rhythm but got new pitches.

A take is one numbered version of the new notes. A spec is the parsed `.flow` text that gives the
rules, as statements that each start with a keyword.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from flowscore.formats.bar_ranges import name_bars
from flowscore.formats.musicxml.melody.line import Line, melody_of_part
from flowscore.formats.musicxml.melody.openings import Opening
from flowscore.formats.musicxml.score import Score
from flowscore.music.piece import Bar, Piece
from flowscore.wording import counted

if TYPE_CHECKING:
    from flowscore.language.spec import Spec

_SETTLED_BY_THE_SCORE = ("time", "pickup", "bars", "tones", "clef")
_ONLY_FOR_COMPOSING = ("lyrics", "syllables", "repeats", "swing")
_MOST_PARTS_SUGGESTED = 3


def report_filled(
    line: Line, bars: Sequence[Bar], openings: Mapping[int, Opening], melody: Piece, added: int
) -> str:
    """Say which bars were filled, in what key, and what became of their rhythm and words.

    `openings` is keyed by index into `bars`. `added` is the number of bars added at the end.
    """
    new_notes = counted(sum(not note.given for note in melody.notes), "new note")
    keys = dict.fromkeys((melody.bars[index].key or melody.key).name for index in openings)
    sentences = [
        f"Filled {_bar_names(bars, openings)} of {_staff_name(line)} with {new_notes}"
        f" in {', then '.join(keys)} (take {melody.take})."
    ]
    if added:
        sentences.append(f"Added {counted(added, 'bar')} to every part.")
    repitched = [index for index, opening in openings.items() if opening.repitched]
    if repitched:
        is_sung = any(event.is_sung for index in repitched for event in openings[index].repitched)
        kept = "rhythm and words" if is_sung else "rhythm"
        sentences.append(f"Kept your {kept} in {_bar_names(bars, repitched)}.")
    sentences += _report_words(bars, openings, melody)
    return "\n".join(sentences)


def _report_words(bars: Sequence[Bar], openings: Mapping[int, Opening], melody: Piece) -> list[str]:
    """Say where the words of replaced events were set to new notes, and where they were lost."""
    sung_numbers = {note.bar for note in melody.notes if note.lyric and not note.given}
    had_words = [
        index
        for index, opening in openings.items()
        if any(event.is_sung for event in opening.replaced)
    ]
    set_anew = [index for index in had_words if bars[index].number in sung_numbers]
    lost = [index for index in had_words if index not in set_anew]
    sentences = []
    if set_anew:
        sentences.append(f"Set your words in {_bar_names(bars, set_anew)}.")
    if lost:
        where = _bar_names(bars, lost)
        sentences.append(
            f"The words of {where} went with the old rhythm; --keep-rhythm keeps both."
        )
    return sentences


def _bar_names(bars: Sequence[Bar], indexes: Iterable[int]) -> str:
    return name_bars(bars[index].number for index in indexes)


def report_unused(spec: Spec | None, idle_keep_rhythm: bool) -> list[str]:
    """Return a sentence for each kind of option or statement that could have no effect.

    `idle_keep_rhythm` says that --keep-rhythm was given without --bars.
    """
    lines = []
    if idle_keep_rhythm:
        lines.append("--keep-rhythm did nothing: it needs --bars, to say where the pitches change.")
    stated = _keywords_of(spec)
    if unused := [f"`{word}`" for word in _SETTLED_BY_THE_SCORE if word in stated]:
        reason = "The score keeps its own metre, length and clef"
        lines.append(f"{reason}, so these were not used: {', '.join(unused)}.")
    if unused := [f"`{word}`" for word in _ONLY_FOR_COMPOSING if word in stated]:
        lines.append(f"These are only for flowscore compose: {', '.join(unused)}.")
    if unused := [f"`{word}`" for word in _harmony_asked(spec)]:
        verb = "were" if len(unused) > 1 else "was"
        cure = "run flowscore harmonize on the completed score"
        lines.append(f"{' and '.join(unused)} {verb} not used: {cure}.")
    return lines


def _keywords_of(spec: Spec | None) -> set[str]:
    """Return the keywords that a spec uses, in its sections too.

    A section's `bars` is left out, since it says where the section lies and not the score's length.
    """
    if spec is None:
        return set()
    in_sections = {statement.keyword for statement in spec.in_sections} - {"bars"}
    return {statement.keyword for statement in spec.statements} | in_sections


def _harmony_asked(spec: Spec | None) -> list[str]:
    """Return which of `chords auto` and `accompany` a spec states."""
    if spec is None:
        return []
    asked = []
    statements = (*spec.statements, *spec.in_sections)
    # `chords auto` is parsed as an empty list of chords.
    if any(statement.keyword == "chords" and statement.value == () for statement in statements):
        asked.append("chords auto")
    if spec.find("accompany"):
        asked.append("accompany")
    return asked


def report_nothing(score: Score, line: Line) -> str:
    """Say that the melody has nothing to fill, and point to other parts that have."""
    lines = [
        f"Nothing to fill: {_staff_name(line)} has no empty bars or slashes after its first note.",
        "Empty some bars, rewrite some with --bars 5-8, or add some with --extend 4.",
    ]
    others = [part for part in score.parts if part is not line.part and not part.is_percussion]
    fillable = [part for part in others if melody_of_part(part).has_openings]
    for part in fillable[:_MOST_PARTS_SUGGESTED]:
        lines.append(f"To fill the empty bars of {part.label}, use --part {part.number}.")
    return "\n".join(lines)


def _staff_name(line: Line) -> str:
    if line.part.staves > 1:
        return f"{line.part.label} (staff {line.staff})"
    return line.part.label
