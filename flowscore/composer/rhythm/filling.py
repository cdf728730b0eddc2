"""Turns a draft's gaps, where rhythm is open, into notes that lack only a pitch.

The open time is split into *stretches*: each planned phrase, each run of gaps under a score's
words, and each short gap among given notes. They are filled in time order, and each is copied at
once to wherever the form repeats it. Words are laid under the notes at the end.

A *draft* is the piece still to be finished, and its *slots* are the notes whose rhythm is settled.
The rhythm so far is the `timeline` of a `RhythmContext`. Times are in ticks, and a *frame* is a bar
measured in them. A *pulse* is the note value that a metre's lower number names, and a *level* is
how weak a place in the bar is, from 0 for a downbeat.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from flowscore import progress
from flowscore.composer import preferences
from flowscore.composer.plan.pace import notes_per_pulse
from flowscore.composer.rhythm.lattice import Need
from flowscore.composer.rhythm.options import RhythmModel
from flowscore.composer.rhythm.sampling import Span, sample_rhythms
from flowscore.composer.rhythm.underlay import SungSpan, with_words
from flowscore.composer.sampler import Sampler
from flowscore.music.draft import Draft
from flowscore.music.grid import TickGrid
from flowscore.music.lyrics import Lyric
from flowscore.music.metre import BEAT, STRONG_BEAT
from flowscore.music.plan import Cadence, Plan, Restatement, Return
from flowscore.music.timeline import Event, Timeline
from flowscore.style.choices import Rng
from flowscore.style.rhythm.features import RhythmContext

Judge = Callable[[Sequence[Draft], Sequence[float]], int]
"""Takes rival rhythms for a gap, and their log probabilities, and returns the index of the best."""
TickRepeat = tuple[int, int, int]
"""A repeat's start, the start of its source, and its length."""

_MOST_RIVALS = 4
"""How many rhythms for one short gap are judged."""
_MOST_JUDGED = 24
"""How many are judged over all the short gaps of a draft."""
_COLD_DRAWS = 20
"""At temperature 0, the rivals are the likeliest of this many rhythms."""
_DENSITY_SLACK = 0.15
"""The share by which a phrase may miss the number of notes that `density` asks for."""


class Count(NamedTuple):
    """A number of notes that a range of the plan's phrases must have."""

    phrases: range
    notes: int


class _Stretch(NamedTuple):
    """Time whose rhythm is drawn in one go."""

    start: int
    end: int
    words: tuple[Lyric, ...] = ()
    phrase: int | None = None
    """The index of its phrase. None for a gap that is filled as one, whatever phrases it meets."""

    @property
    def span(self) -> Span:
        return self.start, self.end


def with_rhythm(
    draft: Draft, plan: Plan, sampler: Sampler, counts: Sequence[Count], judge: Judge | None
) -> Draft:
    """Return the draft with a rhythm in every gap, and its words under the notes.

    `counts` are met where the bars and the form allow. With a `judge`, a short gap gets the best
    of several rhythms. Raises InputError if the words do not fit.
    """
    return _Filler(draft, plan, sampler, counts, judge).fill()


def repeats_in_ticks(repeats: Iterable[Restatement], grid: TickGrid) -> list[TickRepeat]:
    ticks = grid.ticks
    return [(ticks(start), ticks(source), ticks(length)) for start, source, length in repeats]


def copy_given_rhythms(timeline: Timeline, repeats: Sequence[TickRepeat]) -> None:
    """Copy written rhythms back to what they repeat, and on from there to its other repeats."""
    for start, source, length in reversed(repeats):
        timeline.copy(start, source, length)
    for start, source, length in repeats:
        timeline.copy(source, start, length)


class _Filler:
    """Fills one draft. `_context` is replaced by a fuller copy as each stretch is done."""

    def __init__(
        self,
        draft: Draft,
        plan: Plan,
        sampler: Sampler,
        counts: Sequence[Count],
        judge: Judge | None,
    ) -> None:
        self._draft = draft
        self._plan = plan
        self._sampler = sampler
        self._judge = judge
        self._grid = grid = TickGrid(draft)
        self._context = RhythmContext(draft, plan.phrases, grid)
        self._rhythm_model = RhythmModel(draft, plan, self._context, sampler)
        self._phrase_spans = [
            (grid.ticks(phrase.start), grid.ticks(phrase.end)) for phrase in plan.phrases
        ]
        self._count_of_phrase = {index: count for count in counts for index in count.phrases}
        self._repeats = repeats_in_ticks(plan.repeats, grid)
        self._sung_gaps = list(self._gaps_with_words())

    def fill(self) -> Draft:
        for tick in self._seams():
            self._context.timeline.add_seam(tick)
        if self._draft.slots:
            copy_given_rhythms(self._context.timeline, self._repeats)
        stretches = [
            part for whole in sorted(self._stretches()) for part in self._split_at_repeats(whole)
        ]
        short_gaps = sum(1 for stretch in stretches if stretch.phrase is None)
        rivals = min(_MOST_RIVALS, _MOST_JUDGED // max(1, short_gaps))
        for done, stretch in enumerate(stretches):
            progress.report("choosing the rhythm", done, len(stretches))
            if self._context.timeline.stretches(*stretch.span, open=True):
                self._fill_stretch(stretch, rivals)
        lines = [
            SungSpan(*span, phrase.lyrics)
            for span, phrase in zip(self._phrase_spans, self._plan.phrases, strict=True)
            if phrase.lyrics
        ]
        return with_words(self._rhythm_model, self._context, lines, self._sung_gaps)

    def _seams(self) -> Iterator[int]:
        """Yield the ticks that no new note may sound across.

        They are the edges of planned phrases, repeats and sections, a change of metre, a bar that
        is cut short, and the start of a gap within a bar, as at a change of clef or key.
        """
        grid = self._grid
        if not self._sung_gaps:
            for phrase, span in zip(self._plan.phrases, self._phrase_spans, strict=True):
                if phrase.is_planned:
                    yield from span
        for start, source, length in self._repeats:
            yield from (start, start + length, source, source + length)
        for section in self._plan.sections:
            yield grid.ticks(section.offset)
        for before, frame in pairwise(grid.frames):
            is_cut_short = before.origin + before.length != frame.start
            if before.metre != frame.metre or is_cut_short:
                yield frame.start
        for gap in self._draft.gaps:
            start = grid.ticks(gap.offset)
            if start != grid.frame_at(start).start:
                yield start

    def _gaps_with_words(self) -> Iterator[SungSpan]:
        """Yield each unbroken run of gaps that a score has words over."""
        ticks = self._grid.ticks
        timeline = self._context.timeline
        gaps = (gap for gap in self._draft.gaps if gap.lyrics)
        for span, run in groupby(gaps, lambda gap: timeline.gap_around(ticks(gap.offset))):
            yield SungSpan(*span, sum((gap.lyrics for gap in run), ()))

    def _stretches(self) -> Iterator[_Stretch]:
        """Yield stretches that cover all the open time, in no particular order."""
        phrases = self._plan.phrases
        spans = self._phrase_spans
        timeline = self._context.timeline
        for gap in self._sung_gaps:
            yield _Stretch(gap.start, gap.end, gap.words)
        sung = {(gap.start, gap.end) for gap in self._sung_gaps}
        words = self._longest_words()

        def is_filled_alone(index: int) -> bool:
            return phrases[index].is_planned or bool(phrases[index].lyrics)

        for are_filled_alone, group in groupby(range(len(phrases)), is_filled_alone):
            run = list(group)
            if are_filled_alone:
                for index in run:
                    open_time = timeline.stretches(*spans[index], open=True)
                    if not open_time:
                        continue
                    first_open_tick, _ = open_time[0]
                    if timeline.gap_around(first_open_tick) not in sung:
                        yield _Stretch(*spans[index], words[index], phrase=index)
            else:
                run_start, _ = spans[run[0]]
                _, run_end = spans[run[-1]]
                for start, end in timeline.gaps:
                    if start < run_end and run_start < end and (start, end) not in sung:
                        yield _Stretch(max(start, run_start), min(end, run_end))

    def _longest_words(self) -> list[tuple[Lyric, ...]]:
        """Return for each phrase the longest text of its own and of its exact repeats.

        The repeats share the phrase's rhythm, which must have notes enough for any of their texts.
        """
        phrases = self._plan.phrases
        ticks = self._grid.ticks
        by_downbeat = {ticks(phrase.downbeat): phrase.lyrics for phrase in phrases}
        for phrase in reversed(phrases):
            if phrase.kind == Return.EXACT:
                words = by_downbeat[ticks(phrase.downbeat)]
                source = ticks(phrase.downbeat - phrase.lag)
                by_downbeat[source] = max(by_downbeat.get(source, ()), words, key=len)
        return [by_downbeat[ticks(phrase.downbeat)] for phrase in phrases]

    def _split_at_repeats(self, stretch: _Stretch) -> list[_Stretch]:
        """Split a stretch with no words wherever a repeat of part of it begins within it."""
        if stretch.words:
            return [stretch]
        cuts = sorted(
            start
            for start, source, length in self._repeats
            if stretch.start < start < stretch.end and source + length > stretch.start
        )
        edges = [stretch.start, *cuts, stretch.end]
        return [stretch._replace(start=start, end=end) for start, end in pairwise(edges)]

    def _fill_stretch(self, stretch: _Stretch, rivals: int) -> None:
        """Give a stretch a rhythm, drawn anew if it misses a `density`, and repeat it."""
        need = stretch.words or self._share_of_count(stretch)
        filled = self._drawn(stretch, need, rivals)
        if count := self._count_for_density(stretch, filled.timeline):
            filled = self._drawn(stretch, count, rivals)
        self._context = filled
        self._copy_to_repeats(filled.timeline, stretch.span)

    def _drawn(self, stretch: _Stretch, need: Need, rivals: int) -> RhythmContext:
        """Return a copy of the rhythm so far, with the stretch filled."""
        span = stretch.span
        rng: Rng = self._sampler.rng
        tries = 1
        if stretch.phrase is not None:
            phrase = self._plan.phrases[stretch.phrase]
            if phrase.is_cadence_required and phrase.cadence == Cadence.FULL:
                tries += preferences.TRIES_FOR_A_FIRM_ENDING
        elif self._judge and rivals > 1:
            return self._best_of_rivals(self._judge, span, need, rivals)
        elif self._sampler.is_cold:
            rng = None  # At temperature 0, take the likeliest value at every turn.
        tried = []
        samples = sample_rhythms(self._rhythm_model, self._context, span, need, [rng] * tries)
        for _, context in samples:
            faults = _faults_of_ending(context, span)
            if not any(faults):
                return context
            tried.append((faults, context))
        _, least_faulty = min(tried, key=lambda pair: pair[0])
        return least_faulty

    def _best_of_rivals(self, judge: Judge, span: Span, need: Need, rivals: int) -> RhythmContext:
        """Draw several rhythms for a short gap, and return the one that the judge picks."""
        is_cold = self._sampler.is_cold
        rng = self._sampler.rng
        # One rhythm is drawn for each entry, and None gives the likeliest value at every turn.
        rngs = [None, *[rng] * (_COLD_DRAWS - 1)] if is_cold else [rng] * rivals
        by_rhythm: dict[object, tuple[float, RhythmContext]] = {}
        samples = sample_rhythms(self._rhythm_model, self._context, span, need, rngs)
        for log_prob, context in samples:
            # Rivals that were drawn by their probability have had it counted already.
            by_rhythm[context.timeline.read(*span)] = (log_prob if is_cold else 0.0, context)
        best = sorted(by_rhythm.values(), key=lambda pair: -pair[0])[:rivals]
        log_probs = [log_prob for log_prob, _ in best]
        contexts = [context for _, context in best]
        if len(contexts) == 1:
            return contexts[0]
        drafts = [context.timeline.to_draft(span) for context in contexts]
        return contexts[judge(drafts, log_probs)]

    def _share_of_count(self, stretch: _Stretch) -> int | None:
        """Return how many notes a stretch should have, if a `Count` covers it.

        The notes still wanted are shared out by open time. The share varies by up to a note,
        unless this stretch and its repeats are the last that can make up the count.
        """
        count = self._count_of_phrase.get(self._phrase_at(stretch.start))
        if count is None:
            return None
        timeline = self._context.timeline
        span = stretch.span
        start, _ = self._phrase_spans[count.phrases[0]]
        _, end = self._phrase_spans[count.phrases[-1]]
        whole = (start, end)
        wanted = count.notes - timeline.notes_in(*whole)
        share = wanted * timeline.open_in(*span) / timeline.open_in(*whole)
        if self._leaves_open_time(span, whole):
            share += self._sampler.rng.uniform(-1, 1)
        written = timeline.notes_in(*span)
        least_new = 0 if written else 1
        return written + max(round(share), least_new)

    def _leaves_open_time(self, span: Span, whole: Span) -> bool:
        """Return whether any of `whole` will still be open once `span` is filled and repeated."""
        trial = self._context.timeline.clone()
        for start, end in trial.stretches(*span, open=True):
            trial.add(start, Event(end - start, is_rest=True))
        self._copy_to_repeats(trial, span)
        return trial.open_in(*whole) > 0

    def _count_for_density(self, stretch: _Stretch, filled: Timeline) -> int | None:
        """Return how many notes a stated `density` asks of a stretch, if `filled` misses that."""
        index = self._phrase_at(stretch.start)
        phrase = self._plan.phrases[index]
        if not phrase.is_pace_stated or stretch.words or index in self._count_of_phrase:
            return None
        unfilled = self._context.timeline
        open_pulses = unfilled.open_in(*stretch.span) / self._grid.frame_at(stretch.start).pulse
        wanted = open_pulses * notes_per_pulse(phrase.pace)
        written = unfilled.notes_in(*stretch.span)
        added = filled.notes_in(*stretch.span) - written
        if abs(added - wanted) <= max(1, _DENSITY_SLACK * wanted):
            return None
        return written + max(1, round(wanted))

    def _copy_to_repeats(self, timeline: Timeline, span: Span) -> None:
        """Copy a span's new rhythm to its repeats, and from those to theirs."""
        changed = [span]
        for start, source, length in self._repeats:
            if any(first < source + length and source < last for first, last in changed):
                timeline.copy(source, start, length)
                changed.append((start, start + length))

    def _phrase_at(self, tick: int) -> int:
        """Return the index of the last phrase that starts by `tick`, or else of the first."""
        return max(0, bisect_left(self._phrase_spans, (tick + 1,)) - 1)


def _faults_of_ending(context: RhythmContext, span: Span) -> tuple[int, bool]:
    """Return by how many levels a span's last note misses a strong beat, and if it is short.

    Where a beat has several pulses, as in 6/8, any beat is strong enough. A note is short if it
    lasts less than two thirds of a beat.
    """
    onset = span[0] + max(context.timeline.onsets(*span), default=0)
    frame = context.frame_at(onset)
    beat = context.grid.ticks(frame.metre.tempo_beat)
    weakest_allowed = STRONG_BEAT if frame.pulse == beat else BEAT
    note = context.timeline.event_at(onset)
    is_short = note is None or 3 * note.length < 2 * beat
    return max(0, context.level_at(onset) - weakest_allowed), is_short
