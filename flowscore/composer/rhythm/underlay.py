"""Lays words under a rhythm that is settled."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from flowscore.composer.rhythm.lattice import NEW, Lattice, State
from flowscore.composer.rhythm.options import RhythmModel
from flowscore.composer.rhythm.sampling import Span
from flowscore.errors import InputError, Place
from flowscore.music.draft import Draft
from flowscore.music.words import MELISMA, Lyric
from flowscore.style.rhythm.features import RhythmContext
from flowscore.wording import counted

SungSpan = tuple[Span, tuple[Lyric, ...]]


def with_words(
    rhythm_model: RhythmModel, context: RhythmContext, lines: list[SungSpan], gaps: list[SungSpan]
) -> Draft:
    """The rhythm as a draft, with the words of the plan's lines and of the draft's gaps."""
    draft, ticks = context.line.to_draft(), context.grid.ticks

    def laid(some: list[SungSpan]) -> dict[int, Lyric]:
        """Empty if a line has too few notes."""
        each = [_underlay(rhythm_model, context, *line) or {} for line in some]
        return {tick: lyric for sung in each for tick, lyric in sung.items()} if all(each) else {}

    # A written rhythm may breathe elsewhere than the plan. Then the lines of that section are
    # taken as one, and failing that, all the lines.
    lyrics: dict[int, Lyric] = {}
    pending = list(gaps)
    for _, group in groupby(lines, lambda line: rhythm_model.section_at(line[0][1] - 1)):
        own = list(group)
        if not (sung := laid(own) or laid([_joined(own)])):
            lyrics, pending = {}, [_joined(lines), *gaps]
            break
        lyrics |= sung
    for span, words in pending:
        if not (sung := laid([(span, words)])):
            raise _too_few_notes(draft, context, span, len(words))
        lyrics |= sung
    slots = (replace(s, lyric=lyrics.get(ticks(s.offset), s.lyric)) for s in draft.slots)
    return replace(draft, slots=tuple(slots)) if lyrics else draft


def _joined(lines: Sequence[SungSpan]) -> SungSpan:
    return (lines[0][0][0], lines[-1][0][1]), tuple(lyric for _, line in lines for lyric in line)


def _underlay(
    rhythm_model: RhythmModel, context: RhythmContext, span: Span, words: Sequence[Lyric]
) -> dict[int, Lyric] | None:
    """The best way to sing the words, by onset. None if there are too few notes."""
    now, stop = span
    lattice = Lattice(rhythm_model, context, span, words)
    if lattice.log_probs == -float("inf"):
        return None
    state, lyrics = State(), {}
    while now < stop:
        options = rhythm_model.options(context, now, stop)
        step = int(lattice.steps(now, state, options).argmax())
        if not options.is_rest[0]:
            lyrics[now] = words[state.sung] if step == NEW else MELISMA
        state = lattice.after(now, state, step, bool(options.is_rest[0]))
        now += int(options.lengths[0])
    return lyrics


def _too_few_notes(draft: Draft, context: RhythmContext, span: Span, syllables: int) -> InputError:
    bar = draft.bars[context.grid.frames.index(context.frame_at(span[0]))].number
    return InputError(
        f"from bar {bar} the words have {counted(syllables, 'syllable')}, "
        f"but there is room for only {counted(context.line.notes_in(*span), 'note')}",
        "Give the words more bars, or a rhythm with more notes.",
        draft.places.get("lyrics") or draft.places.get("syllables") or Place(draft.source),
    )
