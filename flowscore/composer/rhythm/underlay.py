"""Lays words under a rhythm that is settled.

Each note begins a syllable, or carries the one before on as a melisma. A `Lattice` over the fixed
rhythm says which is the likelier at each note, given the syllables still to be sung.

A *draft* is the piece still to be finished. Its *slots* are notes whose rhythm is settled, and its
*gaps* are the time whose rhythm was open. A *line* is a line of verse. Times are in ticks.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from flowscore.composer.rhythm.lattice import NEW, Lattice, State
from flowscore.composer.rhythm.options import RhythmModel
from flowscore.errors import InputError, Place
from flowscore.music.draft import Draft
from flowscore.music.lyrics import MELISMA, Lyric
from flowscore.style.rhythm.features import RhythmContext
from flowscore.wording import counted

_Underlay = dict[int, Lyric]
"""What each note sings, by the tick of its onset."""


class SungSpan(NamedTuple):
    """Words, and the ticks between which they are sung."""

    start: int
    end: int
    words: tuple[Lyric, ...]


def with_words(
    rhythm_model: RhythmModel, context: RhythmContext, lines: list[SungSpan], gaps: list[SungSpan]
) -> Draft:
    """Return the rhythm of `context` as a draft, with words under its notes.

    `lines` are the words of the plan's phrases, and `gaps` those that a score has over its gaps.
    Raises InputError if some words have too few notes.
    """
    draft = context.timeline.to_draft()
    pending = gaps
    lyrics = _lay_by_section(rhythm_model, context, lines)
    if lyrics is None:
        # Some section has too few notes, so all the lines are laid as one text.
        lyrics = {}
        pending = [_joined(lines), *gaps]
    for span in pending:
        underlay = _lay(rhythm_model, context, span)
        if not underlay:
            raise _too_few_notes(draft, context, span)
        lyrics |= underlay
    if not lyrics:
        return draft
    ticks = context.grid.ticks
    slots = tuple(
        replace(slot, lyric=lyrics.get(ticks(slot.offset), slot.lyric)) for slot in draft.slots
    )
    return replace(draft, slots=slots)


def _lay_by_section(
    rhythm_model: RhythmModel, context: RhythmContext, lines: list[SungSpan]
) -> _Underlay | None:
    """Lay each line under its own phrase, or return None if some section has too few notes.

    A written rhythm may breathe elsewhere than the plan. So if a line does not fit, the lines of
    its section are taken as one.
    """
    lyrics: _Underlay = {}
    for _, group in groupby(lines, lambda line: rhythm_model.section_at(line.end - 1)):
        section_lines = list(group)
        underlays = [_lay(rhythm_model, context, line) for line in section_lines]
        if not all(underlays):
            underlays = [_lay(rhythm_model, context, _joined(section_lines))]
        if not all(underlays):
            return None
        for underlay in underlays:
            lyrics |= underlay
    return lyrics


def _joined(lines: Sequence[SungSpan]) -> SungSpan:
    words = tuple(lyric for line in lines for lyric in line.words)
    return SungSpan(lines[0].start, lines[-1].end, words)


def _lay(rhythm_model: RhythmModel, context: RhythmContext, span: SungSpan) -> _Underlay:
    """Return the best way to sing a span's words, which is empty if there are too few notes."""
    now, stop, words = span
    lattice = Lattice(rhythm_model, context, (now, stop), words)
    if not lattice.has_path:
        return {}
    state = State()
    lyrics = {}
    while now < stop:
        # The rhythm is settled, so the only option is the note or rest that stands here.
        options = rhythm_model.options(context, now, stop)
        is_rest = bool(options.is_rest[0])
        step = int(lattice.step_scores(now, state, options).argmax())
        if not is_rest:
            lyrics[now] = words[state.sung] if step == NEW else MELISMA
        state = lattice.next_state(now, state, step, is_rest)
        now += int(options.lengths[0])
    return lyrics


def _too_few_notes(draft: Draft, context: RhythmContext, span: SungSpan) -> InputError:
    bar = draft.bars[context.grid.frames.index(context.frame_at(span.start))].number
    notes = context.timeline.notes_in(span.start, span.end)
    return InputError(
        f"from bar {bar} the words have {counted(len(span.words), 'syllable')}, "
        f"but there is room for only {counted(notes, 'note')}",
        "Give the words more bars, or a rhythm with more notes.",
        draft.places.get("lyrics") or draft.places.get("syllables") or Place(draft.source),
    )
