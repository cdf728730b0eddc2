"""Draws up the plan of a draft that has keys. No later step of composing revises it.

A *draft* is a piece still to be finished. It is divided into phrases, and each in turn is given:

- a *register*: the melody's lowest note, highest note and final tonic;
- a *return*: an earlier phrase, its *source*, and how much of that comes back;
- a *cadence*;
- a *peak* and a *trough*: grades of how near it comes to the register's top and bottom, from 0
  for reaching it.

A phrase among the user's own notes is not planned, since they guide it. It is only described in
the same terms, so that the planned phrases after it can refer to it.

A *prime*, such as A', is a section that opens like A and closes differently. A *seed* is the
opening pitches that a user states, a *contour* is a stated shape such as an arch, and a *pace*
grades how busy a phrase is. Pitches are MIDI numbers, and times are in quarter notes.
"""

from __future__ import annotations

from bisect import bisect_right
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from flowscore.composer import preferences
from flowscore.composer.plan.division import divide
from flowscore.composer.plan.form import Form
from flowscore.composer.plan.given import GivenMusic
from flowscore.composer.plan.pace import choose_paces, notes_per_pulse, with_sung_paces
from flowscore.composer.plan.register import choose_register, contour_line
from flowscore.composer.sampler import Sampler
from flowscore.flow.arrays import Bools
from flowscore.music.draft import Contour, Draft, SectionDraft
from flowscore.music.plan import PEAKS, Cadence, Measure, Phrase, Plan, Register, Return
from flowscore.style.choices import draw
from flowscore.style.form.analysis import RETURN_REACH, WrittenNotes, peak_of
from flowscore.style.form.features import (
    cadence_choice,
    peak_choice,
    return_choice,
    return_options,
    trough_choice,
)

_LOOSE_RETURNS = {Return.RHYTHM, Return.SEQUENCE}
"""The returns that copy no tones: all that suit another section, register or height."""
_CLOSING_RETURNS = {Return.EXACT, Return.VARIED, Return.CLOSE}
"""The returns that bring their source's cadence with them."""
_OPENING_RETURNS = {Return.OPENING, Return.VARIED, Return.EXACT}
"""The returns that begin with their source's tones, and so are heard as its coming back."""
_BELOW_ANY_PITCH, _ABOVE_ANY_PITCH = 0, 128
"""The top and the bottom of a phrase that has no pitches yet, which rule out no peak or trough."""
_CONTOUR_SAMPLES = 9
"""At how many points of a phrase its contour is read."""
_CONTOUR_OVERSHOOT = 1.5
"""The semitones by which a phrase is expected to go beyond its contour, at either extreme."""


def make_plan(draft: Draft, sampler: Sampler) -> Plan:
    """Divide a draft into phrases, and choose what each is to do."""
    return _Planner(draft, sampler).plan()


class _Planner:
    """Plans the phrases from first to last, replacing each in `_phrases` as it is settled."""

    def __init__(self, draft: Draft, sampler: Sampler) -> None:
        self._draft = draft
        self._sampler = sampler
        self._form = Form(draft)
        self._given = GivenMusic(draft)
        self._written = WrittenNotes(draft)
        measures = self._form.measures
        # A piece with no form is planned as one section.
        whole = SectionDraft(
            name="",
            primes=0,
            bars=range(0),
            rules=draft.rules,
            density=draft.density,
            lines=draft.lines,
        )
        self._sections = draft.sections or (whole,)
        self._spans = self._form.spans or [range(len(measures))]
        """The indexes of each section's measures."""
        self._downbeats = [measures[span.start].offset for span in self._spans]
        """The time of each section's first downbeat."""
        paces = choose_paces(draft, self._sections, self._spans, measures, sampler)
        self._phrases = with_sung_paces(divide(draft, self._form, paces, sampler), draft.gaps)
        self._expected_notes = sum(
            measure.metre.numerator * notes_per_pulse(pace)
            for measure, pace in zip(measures, paces, strict=True)
        )
        self._registers: dict[object, Register] = {}

    def plan(self) -> Plan:
        phrases = self._phrases
        by_downbeat: dict[Fraction, Phrase] = {}
        for index, phrase in enumerate(phrases):
            section = self._section_of(phrase)
            register = self._register(phrase)
            is_pace_stated = bool(self._sections[section].density)
            phrases[index] = replace(phrase, register=register, is_pace_stated=is_pace_stated)
            if self._given.needs_plan(phrase):
                source = self._form.source_of(section) if self._draft.sections else section
                lag = self._downbeats[section] - self._downbeats[source]
                # A section that is its own source has no lag, and so finds no earlier phrase.
                self._plan_phrase(index, form_source=by_downbeat.get(phrase.downbeat - lag))
            else:
                self._describe_phrase(index, register)
            by_downbeat[phrase.downbeat] = phrases[index]
        return self._form.plan(phrases)

    def _section_of(self, phrase: Phrase) -> int:
        return max(0, bisect_right(self._downbeats, phrase.measures[-1].offset) - 1)

    def _measures_of(self, section: int) -> list[Measure]:
        span = self._spans[section]
        return self._form.measures[span.start : span.stop]

    def _register(self, phrase: Phrase) -> Register:
        """Return a phrase's register. Sections share one, unless they differ in range or key."""
        key = phrase.measures[-1].key
        assert key is not None
        rules = self._sections[self._section_of(phrase)].rules
        range_and_key = (rules.range, key)
        if range_and_key not in self._registers:
            sharing = [
                index
                for index, section in enumerate(self._sections)
                if section.rules.range == rules.range
            ]
            if len(self._sections) - 1 in sharing:
                # The register must then hold the last section's `end`.
                rules = replace(self._sections[-1].rules, start=rules.start)
            given = self._given_pitches(sharing)
            self._registers[range_and_key] = choose_register(
                self._draft, rules, key, given, self._expected_notes, self._sampler
            )
        return self._registers[range_and_key]

    def _given_pitches(self, sections: list[int]) -> list[float]:
        """Return the MIDI numbers of these sections' seeds, and then of their given notes."""
        draft = self._draft
        edges = [Fraction(0), *self._downbeats[1:], draft.bars[-1].end]
        pitches = [pitch.midi for pitch in draft.seed] if 0 in sections else []
        for section in sections:
            pitches += [pitch.midi for pitch in self._sections[section].seed]
        for section in sections:
            pitches += self._given.pitches(edges[section], edges[section + 1])
        return pitches

    def _describe_phrase(self, index: int, register: Register) -> None:
        """Record what an unplanned phrase does, if a planned one is near enough to refer to it."""
        phrases = self._phrases
        if any(map(self._given.needs_plan, phrases[index : index + RETURN_REACH])):
            earlier = phrases[max(0, index - RETURN_REACH) : index]
            phrases[index] = self._written.describe(phrases[index], earlier, register)
        self._require_cadence(index)

    def _plan_phrase(self, index: int, form_source: Phrase | None) -> None:
        """Choose a phrase's return, cadence, peak and trough.

        `form_source` is the phrase that the form has it repeat or vary, if there is one.
        """
        phrases = self._phrases
        sampler = self._sampler
        self._update(index, is_planned=True)
        cadences = self._require_cadence(index)
        source: Phrase | None
        if form_source:
            source = form_source
            kind = self._return_by_form(phrases[index], form_source)
        else:
            kind, source = self._choose_return(index, cadences)
        lag = phrases[index].downbeat - source.downbeat if source else Fraction(0)
        self._update(index, kind=kind, lag=lag)
        if source and kind == Return.EXACT:
            self._update(index, cadence=source.cadence, peak=source.peak, trough=source.trough)
            return
        cadence = Cadence(sampler.choose(cadence_choice(phrases, index, source), cadences))
        peaks, troughs = self._possible_heights(index)
        peak = sampler.choose(peak_choice(phrases, index, source), peaks)
        self._update(index, cadence=cadence if cadences.any() else None, peak=peak)
        self._update(index, trough=sampler.choose(trough_choice(phrases, index, source), troughs))

    def _update(self, index: int, **changes: Any) -> None:
        self._phrases[index] = replace(self._phrases[index], **changes)

    def _require_cadence(self, index: int) -> Bools:
        """Mark any cadence that is demanded of a phrase, and return which ones it may have.

        The result has a flag for each `Cadence`. All are false where a stated `end` decides the
        phrase's last note.
        """
        phrase = self._phrases[index]
        section = self._section_of(phrase)
        is_last = index + 1 == len(self._phrases)
        ends_section = is_last or self._section_of(self._phrases[index + 1]) != section
        if ends_section and self._sections[section].rules.end is not None:
            return np.zeros(len(Cadence), np.bool_)
        ends_on_tonic: bool | None = None
        if is_last:
            ends_on_tonic = True
        elif ends_section and len(self._spans[section]) > 1:
            ends_on_tonic = self._form.ends_on_tonic(section)
        possible = self._given.possible_cadences(phrase)
        if ends_on_tonic is None:
            return possible
        is_full = np.arange(len(Cadence)) == Cadence.FULL
        wanted: Bools = possible & (is_full == ends_on_tonic)
        if not wanted.any():
            return possible
        self._update(index, cadence=Cadence(int(wanted.argmax())), is_cadence_required=True)
        return wanted

    def _return_by_form(self, phrase: Phrase, source: Phrase) -> Return:
        """Return how much of its source a phrase brings back, in a repeated or primed section."""
        section = self._section_of(phrase)
        ends_section = phrase.measures[-1] is self._measures_of(section)[-1]
        # The section takes after an earlier one. If it is no exact repeat, it must be a prime.
        is_prime = self._form.first_of(section) == section
        closes_prime = is_prime and ends_section
        if closes_prime or len(source.measures) != len(phrase.measures):
            return Return.OPENING
        return Return.EXACT

    def _choose_return(self, index: int, cadences: Bools) -> tuple[Return, Phrase | None]:
        """Draw a kind of return, and its source, for a phrase that the form leaves free."""
        phrases = self._phrases
        sampler = self._sampler
        if index == 0 or self._is_seeded(phrases[index]):
            return Return.NOTHING, None
        options = return_options(phrases, index)
        peaks, _ = self._possible_heights(index)
        # The option of bringing nothing back has the phrase itself as its source.
        possible = {index: {Return.NOTHING}}
        for _, source in options:
            if source not in possible:
                possible[source] = self._possible_returns(index, phrases[source], cadences, peaks)
        allowed = np.array([kind in possible[source] for kind, source in options])
        choice = return_choice(phrases, index)
        log_probs = sampler.models.form.log_probs(choice._replace(allowed=choice.allowed & allowed))
        opens_alike = np.array([kind in _OPENING_RETURNS for kind, _ in options])
        log_probs += preferences.RETURN * opens_alike
        scores = sampler.sharpened(log_probs, power=1)  # Only the temperature and style sharpen.
        kind, source = options[draw(scores, sampler.rng)]
        if kind == Return.NOTHING:
            return kind, None
        return kind, phrases[source]

    def _possible_returns(
        self, index: int, source: Phrase, cadences: Bools, peaks: Bools
    ) -> set[Return]:
        """Return how `source` can come back in a phrase that may have these cadences and peaks."""
        phrase = self._phrases[index]
        kinds = self._given.possible_returns(phrase, source)
        is_peak_fixed = peaks.sum() == 1
        needs_other_peak = is_peak_fixed and not peaks[source.peak]
        is_other_section = self._section_of(source) != self._section_of(phrase)
        if needs_other_peak or is_other_section or source.register != phrase.register:
            kinds &= _LOOSE_RETURNS
        if source.cadence is None or not cadences[source.cadence]:
            kinds -= _CLOSING_RETURNS
        return kinds

    def _is_seeded(self, phrase: Phrase) -> bool:
        """Return whether a `seed`, at the phrase's pace, is likely to reach into the phrase."""
        section = self._section_of(phrase)
        notes_per_quarter = phrase.measures[0].metre.denominator / 4 * notes_per_pulse(phrase.pace)
        seeds = ((self._draft.seed, 0), (self._sections[section].seed, self._downbeats[section]))
        return any(
            seed and (phrase.downbeat - start) * notes_per_quarter < len(seed)
            for seed, start in seeds
        )

    def _possible_heights(self, index: int) -> tuple[Bools, Bools]:
        """Return which peaks and which troughs a contour, or else the given notes, leave open."""
        phrase = self._phrases[index]
        section = self._section_of(phrase)
        if contour := self._sections[section].contour:
            return _heights_on_contour(phrase, contour, self._measures_of(section))
        if self._draft.contour:
            return _heights_on_contour(phrase, self._draft.contour, self._form.measures)
        register = phrase.register
        assert register is not None
        pitches = self._given.pitches(phrase.start, phrase.end)
        if self._is_seeded(phrase):
            pitches += [pitch.midi for pitch in self._sections[section].seed or self._draft.seed]
        if index == len(self._phrases) - 1:
            pitches.append(register.final_tonic)
        below_top = register.high - max(pitches, default=_BELOW_ANY_PITCH)
        above_bottom = min(pitches, default=_ABOVE_ANY_PITCH) - register.low
        grades = np.arange(len(PEAKS))
        # New notes can take a phrase nearer the register's edges, but never further from them.
        return grades <= peak_of(below_top), grades <= peak_of(above_bottom)


def _heights_on_contour(
    phrase: Phrase, contour: Contour, measures: list[Measure]
) -> tuple[Bools, Bools]:
    """Return masks of the one peak and one trough that a contour over `measures` gives a phrase."""
    register = phrase.register
    assert register is not None
    start = measures[0].offset
    length = measures[-1].end - start
    first = float((phrase.start - start) / length)
    last = float((phrase.end - start) / length)
    positions = np.linspace(first, last, _CONTOUR_SAMPLES)
    pitches = contour_line(contour, register.low, register.high, positions)
    below_top = register.high - pitches.max() - _CONTOUR_OVERSHOOT
    above_bottom = pitches.min() - register.low - _CONTOUR_OVERSHOOT
    grades = np.arange(len(PEAKS))
    return np.equal(grades, peak_of(below_top)), np.equal(grades, peak_of(above_bottom))
