"""Asks for the same notes in gaps that are typed once but played more than once.

A gap in a LilyPond variable, for instance, sounds wherever the variable is used, and its text can
hold only one set of notes. So the draft, which the composer is given to finish, gets a restatement
for each later playing: a demand that it equal the first. In a draft, a slot is a note whose rhythm
is settled, and a gap is time whose rhythm is open too.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction

from flowscore.formats.bar_ranges import consecutive_runs
from flowscore.music.cutting import Span, within
from flowscore.music.draft import Draft
from flowscore.music.plan import Restatement


def with_shared_bars(
    draft: Draft, open_bars: Collection[int], first_played: Mapping[int, int], has_rules: bool
) -> Draft:
    """Return a draft that asks for each later playing of a gap to equal the first.

    `open_bars` are the indexes of the bars to fill. `first_played` gives, for a bar's index, the
    first bar that comes from the same text. A gap keeps notes of its own where its chords differ,
    where it has words, or under a stated form. If the user gave rules (`has_rules`), it also does
    where the bar on either side differs, since that could make the rules impossible to keep.
    """
    if not first_played or draft.sections:
        return draft
    shared = []
    for run in consecutive_runs(open_bars):
        bars_back = run[0] - first_played.get(run[0], run[0])
        is_first_playing = bars_back == 0
        if is_first_playing:
            continue
        with_neighbours = range(run[0] - 1, min(run[-1] + 2, len(draft.bars)))
        compared = with_neighbours if has_rules else run
        is_same_text = all(first_played.get(index) == index - bars_back for index in compared)
        is_first_open = all(index - bars_back in open_bars for index in run)
        if not (is_same_text and is_first_open):
            continue
        later = Span(draft.bars[run[0]].offset, draft.bars[run[-1]].end)
        first = Span(draft.bars[run[0] - bars_back].offset, draft.bars[run[-1] - bars_back].end)
        is_free = _is_free(draft, first) and _is_free(draft, later)
        if is_free and list(_contents(draft, first)) == list(_contents(draft, later)):
            shared.append(Restatement(start=later.start, source=first.start, length=later.length))
    return replace(draft, shared=tuple(shared))


def _is_free(draft: Draft, span: Span) -> bool:
    """Return whether a span has no given pitch or words, and no tie across either end."""
    slots = [slot for slot in draft.slots if slot.offset < span.end and span.start < slot.end]
    if any(slot.offset < span.start or slot.end > span.end for slot in slots):
        return False
    has_words = any(gap.lyrics for gap in draft.gaps[within(draft.gaps, span)])
    return not has_words and not any(slot.pitch or slot.lyric for slot in slots)


def _contents(draft: Draft, span: Span) -> Iterator[tuple[str, Fraction, object]]:
    """Yield the gaps, open notes and chords of a span, timed from its start."""
    for gap in draft.gaps[within(draft.gaps, span)]:
        yield "gap", gap.offset - span.start, gap.length
    for slot in draft.slots[within(draft.slots, span)]:
        yield "note", slot.offset - span.start, slot.duration
    # The chord in force as the span starts, if there is one.
    standing = [harmony for harmony in draft.harmony if harmony.offset <= span.start][-1:]
    later = [harmony for harmony in draft.harmony if span.start < harmony.offset < span.end]
    for harmony in standing + later:
        yield "chord", max(harmony.offset - span.start, Fraction(0)), harmony.members
