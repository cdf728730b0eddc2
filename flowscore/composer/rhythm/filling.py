"""Turns a draft's gaps into open notes, a phrase at a time."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from flowscore import progress
from flowscore.composer import preferences
from flowscore.composer.rhythm.lattice import Need
from flowscore.composer.rhythm.options import RhythmModel
from flowscore.composer.rhythm.sampling import Span, walks
from flowscore.composer.rhythm.underlay import with_words
from flowscore.composer.sampler import Sampler
from flowscore.music.draft import Draft
from flowscore.music.grid import TickGrid
from flowscore.music.metre import BEAT, STRONG_BEAT
from flowscore.music.plan import Cadence, Plan, Return
from flowscore.music.timeline import Event, Timeline
from flowscore.music.words import Lyric
from flowscore.style.rhythm.features import RhythmContext

Judge = Callable[[Sequence[Draft], Sequence[float]], int]
"""Picks one of several rhythms for a gap, each with its log odds, by the pitches they allow."""

_TRIES, _RIVALS, _MOST_JUDGED = 20, 4, 24
"""For a short gap: rhythms drawn, the best of them that are judged, and the most judged in all."""
_DENSITY_SLACK = 0.15


class Count(NamedTuple):
    """A number of notes that a span of the plan's phrases must have."""

    phrases: range
    notes: int


class _Stretch(NamedTuple):
    start: int
    end: int
    words: tuple[Lyric, ...] = ()
    phrase: int | None = None
    """None for a short gap, which is filled as one whatever phrases it touches."""


def with_rhythm(
    draft: Draft, plan: Plan, sampler: Sampler, counts: Sequence[Count], judge: Judge | None
) -> Draft:
    """Counts are met where the bars and the form allow. Raises InputError if words do not fit."""
    return _Filler(draft, plan, sampler, counts, judge).fill()


def repeat_given(line: Timeline, repeats: Sequence[tuple[int, int, int]]) -> None:
    """Carries written rhythms back to what they repeat, and on from there to its other repeats."""
    for start, source, length in reversed(repeats):
        line.copy(start, source, length)
    for start, source, length in repeats:
        line.copy(source, start, length)


class _Filler:
    def __init__(
        self,
        draft: Draft,
        plan: Plan,
        sampler: Sampler,
        counts: Sequence[Count],
        judge: Judge | None,
    ) -> None:
        self._draft, self._plan, self._sampler, self._judge = draft, plan, sampler, judge
        self._grid = grid = TickGrid(draft)
        self._context = RhythmContext(draft, plan.phrases, grid)
        self._rhythm_model = RhythmModel(draft, plan, self._context, sampler)
        self._spans = [(grid.ticks(p.start), grid.ticks(p.end)) for p in plan.phrases]
        self._counts = {index: count for count in counts for index in count.phrases}
        self._repeats = [(grid.ticks(a), grid.ticks(b), grid.ticks(c)) for a, b, c in plan.repeats]
        self._sung = list(self._gaps_with_words())

    def fill(self) -> Draft:
        for tick in self._seams():
            self._context.line.add_seam(tick)
        if self._draft.slots:
            repeat_given(self._context.line, self._repeats)
        stretches = [part for whole in sorted(self._stretches()) for part in self._cut(whole)]
        rivals = min(_RIVALS, _MOST_JUDGED // max(1, sum(s.phrase is None for s in stretches)))
        for done, stretch in enumerate(stretches):
            progress.report("choosing the rhythm", done, len(stretches))
            span = stretch.start, stretch.end
            if not self._context.line.stretches(*span, open=True):
                continue
            before = self._context
            self._context = self._written(
                stretch, stretch.words or self._count_for(stretch), rivals
            )
            if count := self._count_for_density(stretch, before.line):
                self._context = before
                self._context = self._written(stretch, count, rivals)
            self._repeat(self._context.line, span)
        pairs = zip(self._spans, self._plan.phrases, strict=True)
        lines = [(span, phrase.lyrics) for span, phrase in pairs if phrase.lyrics]
        gaps = [((gap.start, gap.end), gap.words) for gap in self._sung]
        return with_words(self._rhythm_model, self._context, lines, gaps)

    def _written(self, stretch: _Stretch, need: Need, rivals: int) -> RhythmContext:
        """A copy of the rhythm so far, with the stretch filled."""
        span = stretch.start, stretch.end
        if stretch.phrase is None and self._judge and rivals > 1:
            return self._best_of(self._judge, span, need, rivals)
        phrase = None if stretch.phrase is None else self._plan.phrases[stretch.phrase]
        must_be_firm = phrase and phrase.is_cadence_required and phrase.cadence == Cadence.FULL
        chance = self._sampler.random if phrase or not self._sampler.is_cold else None
        chances = [chance] * (1 + preferences.TRIES_FOR_A_FIRM_ENDING * bool(must_be_firm))
        tried = []
        for _, context in walks(self._rhythm_model, self._context, span, need, chances):
            if not any(faults := _faults_of_ending(context, span)):
                return context
            tried.append((faults, context))
        return min(tried, key=lambda pair: pair[0])[1]

    def _count_for_density(self, stretch: _Stretch, before: Timeline) -> int | None:
        """The number of notes that a stated `density` asks for, if the stretch has missed it."""
        span, index = (stretch.start, stretch.end), self._phrase_at(stretch.start)
        phrase = self._plan.phrases[index]
        if not phrase.is_pace_stated or stretch.words or index in self._counts:
            return None
        pulses = before.open_in(*span) / self._grid.frame_at(stretch.start).pulse
        wanted, old = pulses * 2 ** (phrase.pace / 3), before.notes_in(*span)
        is_near = abs(self._context.line.notes_in(*span) - old - wanted) <= max(
            1, _DENSITY_SLACK * wanted
        )
        return None if is_near else old + max(1, round(wanted))

    def _phrase_at(self, tick: int) -> int:
        return max(0, bisect_left(self._spans, (tick + 1,)) - 1)

    def _seams(self) -> Iterator[int]:
        """No new note sounds across the start of a phrase, a repeat, a metre, a clef or a key."""
        grid = self._grid
        for phrase, span in zip(self._plan.phrases, self._spans, strict=True):
            yield from span if phrase.is_planned and not self._sung else ()
        for start, source, length in self._repeats:
            yield from (start, start + length, source, source + length)
        yield from (grid.ticks(section.offset) for section in self._plan.sections)
        for before, frame in pairwise(grid.frames):
            if before.metre != frame.metre or before.origin + before.length != frame.start:
                yield frame.start
        starts = (grid.ticks(gap.offset) for gap in self._draft.gaps)
        yield from (start for start in starts if start != grid.frame_at(start).start)

    def _gaps_with_words(self) -> Iterator[_Stretch]:
        ticks, line = self._grid.ticks, self._context.line
        gaps = (gap for gap in self._draft.gaps if gap.lyrics)
        for span, run in groupby(gaps, lambda gap: line.gap_around(ticks(gap.offset))):
            yield _Stretch(*span, sum((gap.lyrics for gap in run), ()))

    def _stretches(self) -> Iterator[_Stretch]:
        phrases, spans = self._plan.phrases, self._spans
        yield from self._sung
        # A phrase that the form repeats needs notes enough for the longest of its texts.
        words = {self._grid.ticks(phrase.downbeat): phrase.lyrics for phrase in phrases}
        for phrase in reversed(phrases):
            if phrase.kind == Return.EXACT:
                ours, theirs = (self._grid.ticks(phrase.downbeat - lag) for lag in (0, phrase.lag))
                words[theirs] = max(words.get(theirs, ()), words[ours], key=len)
        line, sung = self._context.line, {(s.start, s.end) for s in self._sung}
        for is_planned, group in groupby(
            range(len(phrases)), lambda n: phrases[n].is_planned or bool(phrases[n].lyrics)
        ):
            run = list(group)
            for index in run if is_planned else ():
                open_time = line.stretches(*spans[index], open=True)
                if open_time and line.gap_around(open_time[0][0]) not in sung:
                    yield _Stretch(
                        *spans[index], words[self._grid.ticks(phrases[index].downbeat)], index
                    )
            first, last = spans[run[0]][0], spans[run[-1]][1]
            for start, end in () if is_planned else line.gaps:
                if start < last and first < end and (start, end) not in sung:
                    yield _Stretch(max(start, first), min(end, last))

    def _cut(self, stretch: _Stretch) -> list[_Stretch]:
        """In parts, where the form repeats one of them in another."""
        start, end = stretch.start, stretch.end
        inner = (
            at
            for at, source, length in self._repeats
            if start < at < end and source + length > start
        )
        cuts = [] if stretch.words else sorted(inner)
        return [stretch._replace(start=a, end=b) for a, b in pairwise([start, *cuts, end])]

    def _repeat(self, line: Timeline, span: Span) -> None:
        changed = [span]
        for start, source, length in self._repeats:
            if any(first < source + length and source < last for first, last in changed):
                line.copy(source, start, length)
                changed.append((start, start + length))

    def _count_for(self, stretch: _Stretch) -> int | None:
        """The stretch's share of the notes that are still wanted, given that it may be repeated."""
        count = self._counts.get(self._phrase_at(stretch.start))
        if count is None:
            return None
        line, span = self._context.line, (stretch.start, stretch.end)
        whole = (self._spans[count.phrases[0]][0], self._spans[count.phrases[-1]][1])
        wanted, room, own = (
            count.notes - line.notes_in(*whole),
            line.open_in(*whole),
            line.open_in(*span),
        )
        trial = line.clone()
        for start, end in trial.stretches(*span, open=True):
            trial.add(start, Event(end - start, is_rest=True))
        self._repeat(trial, span)
        share = wanted * own / room
        if trial.open_in(*whole):
            share += self._sampler.random.uniform(-1, 1)
        return line.notes_in(*span) + max(round(share), not line.notes_in(*span))

    def _best_of(self, judge: Judge, span: Span, need: Need, rivals: int) -> RhythmContext:
        drawn: dict[object, tuple[float, RhythmContext]] = {}
        is_cold, random = self._sampler.is_cold, self._sampler.random
        chances = [None, *[random] * (_TRIES - 1)] if is_cold else [random] * rivals
        for log_probs, context in walks(self._rhythm_model, self._context, span, need, chances):
            # Rhythms that were drawn by their odds have had those counted already.
            drawn[context.line.read(*span)] = (log_probs if is_cold else 0.0, context)
        best = sorted(drawn.values(), key=lambda pair: -pair[0])[:rivals]
        if len(best) == 1:
            return best[0][1]
        drafts = [context.line.to_draft(span) for _, context in best]
        return best[judge(drafts, [log_probs for log_probs, _ in best])][1]


def _faults_of_ending(context: RhythmContext, span: Span) -> tuple[int, bool]:
    """By how many levels the last note misses a strong beat, and whether it is cut short."""
    last = span[0] + max(context.line.onsets(*span), default=0)
    frame, held = context.frame_at(last), context.line.event_at(last)
    beat = context.grid.ticks(frame.metre.tempo_beat)
    weakness = context.level_at(last) - (STRONG_BEAT if frame.pulse == beat else BEAT)
    return max(0, weakness), held is None or 3 * held.length < 2 * beat
