"""Draws up the plan of a draft that has keys. No later step of composing revises it."""

from __future__ import annotations

from bisect import bisect_right
from dataclasses import replace
from fractions import Fraction

import numpy as np

from flowscore.composer import preferences
from flowscore.composer.plan.division import divide
from flowscore.composer.plan.form import Form
from flowscore.composer.plan.given import Given
from flowscore.composer.plan.register import choose_register, contour_line
from flowscore.composer.sampler import Sampler
from flowscore.flow.arrays import Bools
from flowscore.music.draft import Draft, Gap, SectionDraft
from flowscore.music.metre import Metre
from flowscore.music.plan import PEAKS, Cadence, Phrase, Plan, Register, Return
from flowscore.style.choices import draw
from flowscore.style.form.describing import PACES, WrittenNotes, pace_of, peak_of, written_pace
from flowscore.style.form.features import (
    cadence_choice,
    pace_choice,
    peak_choice,
    return_choice,
    return_options,
    trough_choice,
)

_DENSITY_STEPS = {"sparse": -2, "medium": 0, "busy": 2}
"""From the style's usual pace: about two thirds as many notes, and half as many again."""
_BORROWED = {Return.RHYTHM, Return.SEQUENCE}
"""All that a section may take from one of another name."""


def make_plan(draft: Draft, sampler: Sampler) -> Plan:
    return _Planner(draft, sampler).plan()


def _sung_gaps(draft: Draft) -> list[list[Gap]]:
    """The runs of gaps that have words over them."""
    runs: list[list[Gap]] = []
    for gap in draft.gaps if any(gap.lyrics for gap in draft.gaps) else ():
        if runs and runs[-1][-1].end == gap.offset:
            runs[-1].append(gap)
        else:
            runs.append([gap])
    return [run for run in runs if any(gap.lyrics for gap in run)]


class _Planner:
    def __init__(self, draft: Draft, sampler: Sampler) -> None:
        self._draft, self._sampler = draft, sampler
        self._form, self._given, self._written = Form(draft), Given(draft), WrittenNotes(draft)
        measures = self._form.measures
        whole = SectionDraft("", 0, range(0), draft.rules, None, draft.density, (), draft.lines)
        self._sections = draft.sections or (whole,)
        self._spans = self._form.spans or [range(len(measures))]
        self._downbeats = [measures[span.start].offset for span in self._spans]
        self._usual_paces: dict[Metre, int] = {}
        paces = [pace for n, span in enumerate(self._spans) for pace in [self._pace(n)] * len(span)]
        self._phrases = divide(draft, self._form, paces, sampler)
        for run in _sung_gaps(draft):
            start, end = run[0].offset, run[-1].end
            for index, phrase in enumerate(self._phrases):
                if phrase.start < end and start < phrase.end:
                    pulses = float(end - start) * phrase.measures[0].metre.denominator / 4
                    pace = pace_of(sum(len(gap.lyrics) for gap in run), pulses)
                    self._phrases[index] = replace(phrase, pace=pace)
        self._notes = sum(
            m.metre.numerator * 2 ** (p / 3) for m, p in zip(measures, paces, strict=True)
        )
        self._registers: dict[object, Register] = {}

    def plan(self) -> Plan:
        phrases = self._phrases
        by_downbeat: dict[Fraction, Phrase] = {}
        for index, phrase in enumerate(phrases):
            section, register = self._section_of(phrase), self._register(phrase)
            phrase = replace(phrase, is_pace_stated=bool(self._sections[section].density))
            if not self._given.needs_plan(phrase):
                near = phrases[max(0, index - 12) : index]
                is_needed = any(map(self._given.needs_plan, phrases[index : index + 12]))
                phrase = self._written.describe(phrase, near, register) if is_needed else phrase
                phrases[index] = replace(phrase, register=register)
                self._require_cadence(index)
            else:
                phrases[index] = replace(phrase, register=register, is_planned=True)
                model = self._form.model(section) if self._draft.sections else section
                lag = self._downbeats[section] - self._downbeats[model]
                self._shape(index, by_downbeat.get(phrase.downbeat - lag))
            by_downbeat[phrase.downbeat] = phrases[index]
        return self._form.plan(phrases)

    def _section_of(self, phrase: Phrase) -> int:
        return max(0, bisect_right(self._downbeats, phrase.measures[-1].offset) - 1)

    def _pace(self, index: int) -> int:
        draft, section, span = self._draft, self._sections[index], self._spans[index]
        metre = self._form.measures[span.start].metre
        if section.lines:
            return pace_of(
                sum(len(line.lyrics) for line in section.lines), len(span) * metre.numerator
            )
        if draft.tone_count:
            return pace_of(draft.tone_count, sum(m.metre.numerator for m in self._form.measures))
        written = sum(slot.duration for slot in draft.slots) if len(draft.slots) > 2 else 0
        is_enough = written >= max(metre.length, draft.bars[0].length * 3 / 2)
        if not section.density and (is_enough or not draft.gaps):
            return written_pace(draft)
        choice = pace_choice(metre)
        if section.density:
            middle = int(
                np.exp(self._sampler.models.form.log_probs(choice)).cumsum().searchsorted(0.5)
            )
            return PACES[min(max(middle + _DENSITY_STEPS[section.density], 0), len(PACES) - 1)]
        if metre not in self._usual_paces:
            self._usual_paces[metre] = PACES[self._sampler.of_form(choice)]
        return self._usual_paces[metre]

    def _register(self, phrase: Phrase) -> Register:
        """Sections share one, unless they differ in range or key."""
        draft, key = self._draft, phrase.measures[-1].key
        rules = self._sections[self._section_of(phrase)].rules
        assert key is not None
        if (kind := (rules.range, key)) not in self._registers:
            alike = [
                n for n, section in enumerate(self._sections) if section.rules.range == rules.range
            ]
            ends = [Fraction(0), *self._downbeats[1:], draft.bars[-1].end]
            given = [pitch.midi for pitch in draft.seed if 0 in alike]
            given += [pitch.midi for n in alike for pitch in self._sections[n].seed]
            given += [pitch for n in alike for pitch in self._given.pitches(ends[n], ends[n + 1])]
            if len(self._sections) - 1 in alike:
                rules = replace(self._sections[-1].rules, start=rules.start)
            self._registers[kind] = choose_register(
                draft, rules, key, given, self._notes, self._sampler
            )
        return self._registers[kind]

    def _require_cadence(self, index: int) -> Bools:
        """Marks any cadence that is demanded of a phrase, and gives those that it may have."""
        phrase, section = self._phrases[index], self._section_of(self._phrases[index])
        following = self._phrases[index + 1 : index + 2]
        closes: bool | None = None
        if not following:
            closes = True
        elif self._section_of(following[0]) != section and len(self._spans[section]) > 1:
            closes = self._form.closes(section)
        rules, allowed = self._sections[section].rules, self._given.cadences(phrase)
        is_stated = rules.end is not None and not (
            following and self._section_of(following[0]) == section
        )
        wanted: Bools = allowed & ((np.arange(len(Cadence)) == Cadence.FULL) == closes)
        if is_stated:
            return np.zeros(len(Cadence), np.bool_)
        if closes is None or not wanted.any():
            return allowed
        self._phrases[index] = replace(
            phrase, cadence=Cadence(int(wanted.argmax())), is_cadence_required=True
        )
        return wanted

    def _shape(self, index: int, model: Phrase | None) -> None:
        """Chooses what a phrase restates, its cadence and its peak. `model` is the form's."""
        phrases, sampler = self._phrases, self._sampler
        cadences = self._require_cadence(index)
        phrase = phrases[index]
        if model:
            section = self._section_of(phrase)
            is_close = phrase.measures[-1] is self._form.measures[self._spans[section][-1]]
            is_varied = is_close and self._form.first(section) == section
            kind = (
                Return.OPENING
                if is_varied or len(model.measures) != len(phrase.measures)
                else Return.EXACT
            )
            source: Phrase | None = model
        else:
            kind, source = self._choose_return(index, cadences)
        lag = phrase.downbeat - source.downbeat if source else Fraction(0)
        phrases[index] = phrase = replace(phrase, kind=kind, lag=lag)
        if source and kind == Return.EXACT:
            phrases[index] = replace(
                phrase, cadence=source.cadence, peak=source.peak, trough=source.trough
            )
            return
        cadence = Cadence(sampler.of_form(cadence_choice(phrases, index, source), cadences))
        peaks, troughs = self._heights(index)
        peak = sampler.of_form(peak_choice(phrases, index, source), peaks)
        phrases[index] = replace(phrase, cadence=cadence if cadences.any() else None, peak=peak)
        trough = sampler.of_form(trough_choice(phrases, index, source), troughs)
        phrases[index] = replace(phrases[index], trough=trough)

    def _choose_return(self, index: int, cadences: Bools) -> tuple[Return, Phrase | None]:
        phrases, phrase = self._phrases, self._phrases[index]
        if not index or self._is_seeded(phrase):
            return Return.NOTHING, None
        options = return_options(phrases, index)
        peaks, _ = self._heights(index)
        possible = {index: {Return.NOTHING}}
        for _, n in options[1 :: len(Return) - 1]:
            kinds, source = self._given.returns(phrase, phrases[n]), phrases[n]
            is_moved = peaks.sum() == 1 and not peaks[source.peak]
            if is_moved or self._section_of(source) != self._section_of(phrase):
                kinds &= _BORROWED
            if source.cadence is None or not cadences[source.cadence]:
                kinds -= {Return.EXACT, Return.VARIED, Return.CLOSE}
            possible[n] = kinds if source.register == phrase.register else kinds & _BORROWED
        allowed = np.array([kind in possible[n] for kind, n in options])
        choice = return_choice(phrases, index)
        odds = self._sampler.models.form.log_probs(
            choice._replace(allowed=choice.allowed & allowed)
        )
        odds += preferences.RETURN * np.array([kind >= Return.OPENING for kind, _ in options])
        kind, n = options[draw(self._sampler.sharpened(odds, 1), self._sampler.random)]
        return kind, phrases[n] if kind else None

    def _is_seeded(self, phrase: Phrase) -> bool:
        """Whether a seed is likely to reach into the phrase."""
        section = self._section_of(phrase)
        pulses = phrase.measures[0].metre.denominator / 4 * 2 ** (phrase.pace / 3)
        seeds = ((self._draft.seed, 0), (self._sections[section].seed, self._downbeats[section]))
        return any(seed and (phrase.downbeat - start) * pulses < len(seed) for seed, start in seeds)

    def _heights(self, index: int) -> tuple[Bools, Bools]:
        """The peaks and the troughs that a contour, or the notes that are given, leave open."""
        phrase, draft, heights = self._phrases[index], self._draft, np.arange(len(PEAKS))
        section, register = self._section_of(phrase), phrase.register
        assert register is not None
        own, span = self._sections[section].contour, self._spans[section]
        if contour := own or draft.contour:
            measures = self._form.measures[span.start : span.stop] if own else self._form.measures
            start, length = measures[0].offset, measures[-1].end - measures[0].offset
            first, last = (float((at - start) / length) for at in (phrase.start, phrase.end))
            through = np.linspace(first, last, 9)
            line = contour_line(contour, register.low, register.high, through)
            peak, trough = register.high - line.max() - 1.5, line.min() - register.low - 1.5
            return np.equal(heights, peak_of(peak)), np.equal(heights, peak_of(trough))
        given = self._given.pitches(phrase.start, phrase.end)
        if self._is_seeded(phrase):
            given += [pitch.midi for pitch in self._sections[section].seed or draft.seed]
        given += [register.home] * (index == len(self._phrases) - 1)
        peak, trough = register.high - max(given, default=0), min(given, default=128) - register.low
        return heights <= peak_of(peak), heights <= peak_of(trough)
