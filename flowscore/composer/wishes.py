"""What the plan would like of each note, whatever its neighbours: log odds for every tone."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from flowscore.composer.kinship import kinship
from flowscore.composer.outline import Outline
from flowscore.composer.problem import Problem
from flowscore.composer.register import natural_line, register_of, stated_line
from flowscore.flow.tuning import MIDDLE_C
from flowscore.style.context import LETTER_OF
from flowscore.style.gamut import Bools, Floats, Ints
from flowscore.style.setting import LONG, Setting, holds

INSIST = 14.0
"""Log odds that outweigh any taste of a style, though never a hard constraint."""

_OPEN_ENDING = np.array([-INSIST, -1, -0.5, -4, 0.5, -3, -1.5])
_BEFORE_CLOSE = np.array([-1.5, 0, -1.5, -4, -2.5, -4, 0])
"""By scale degree: a close is reached by step."""
_NATURAL_SPREAD, _STATED_SPREAD = 6.5, 2.4
"""Semitones by which a note strays freely from the line it leans toward."""
_PEAK_TIME = 0.64
_TUNE = 20
"""With fewer notes a climb is seldom the likeliest way, so temperature 0 plans none."""
_LEARNED_STRICTNESS = 0.3
"""A style learned from the user's scores may mean its accidentals and its odd intervals."""


class Wishes:
    """`setting` has any implied chords; `stated_chords` are the user's."""

    def __init__(
        self,
        problem: Problem,
        setting: Setting,
        stated_chords: Ints,
        outline: Outline,
        random: np.random.Generator | None,
    ) -> None:
        self._problem, self._setting, self._outline = problem, setting, outline
        self._pitches = setting.gamut.pitches(problem.tones)
        self.register = low, high = register_of(problem, setting, outline, random)
        self.strictness = 1.0 if isinstance(problem.scope.draft.style, str) else _LEARNED_STRICTNESS
        self.at_home = self._at_home()
        """[note, tone]: whether the key, the chord or the user's own notes hold the tone."""
        beyond = np.abs(self._pitches - np.clip(self._pitches, low, high))
        firmness = np.where(outline.planned, 1.0, 0.25)[:, None]
        self.odds: Floats = -firmness * (
            beyond + 0.1 * beyond**2 + 6 * self.strictness**2 * ~self.at_home
        )
        """[note, tone], over the problem's tones."""
        if setting.gamut.is_standard:
            self._wish_chord_tones(stated_chords)
            self._wish_cadences(stated_chords)
        else:
            self._wish_home()
        self.line = stated_line(problem.scope.draft, setting, self.register)
        self.peak = None if outline.follows else self._wish_high_point(random)
        if self.line is not None:
            self._lean_toward(self.line, _STATED_SPREAD, ~outline.given)
        elif not outline.follows:
            fresh = outline.planned.copy()
            fresh[[*outline.exact, *outline.copies]] = False
            line = natural_line(setting, outline, self.register, self.peak)
            self._lean_toward(line, _NATURAL_SPREAD, fresh)
        for copy, original in outline.copies.items():
            self.odds[original] += self.odds[copy]

    def _at_home(self) -> Bools:
        setting, problem = self._setting, self._problem
        if not setting.gamut.is_standard:
            kin = (self._kinship > 0) | np.isin(problem.tones, list(problem.given.values()))
            return np.broadcast_to(kin, (setting.size, len(kin)))
        own = [*problem.given.values(), *(n.semitone for n in problem.scope.draft.rules.only or ())]
        notes = setting.scale | setting.chord | sum({1 << tone % 12 for tone in own})
        return holds(notes[:, None], problem.tones).astype(np.bool_)

    def _outside(self, chords: Ints) -> Bools:
        outside: Bools = (chords[:, None] != 0) & (holds(chords[:, None], self._problem.tones) == 0)
        return outside

    def _wish_chord_tones(self, stated: Ints) -> None:
        """Styles learn that singers lean on dissonances; a plain tune does so less."""
        setting, tones = self._setting, self._problem.tones
        exposed = (setting.level <= 1) | (setting.length >= LONG)
        firmness = np.where(stated, 0.4 + 1.8 * exposed + 1.5 * (setting.level == 0), 0)
        firmness += 1.2 * self.strictness * exposed * (stated == 0)
        if self._outline.planned[first_downbeat := np.argmin(setting.level)]:
            firmness[first_downbeat] = 4  # It tells the listener the key.
            # A minor tune that sets out from its third is heard in the relative major.
            self.odds[first_downbeat] -= 2 * ((tones - setting.tonic[first_downbeat]) % 12 == 3)
        outside = self._outside(setting.chord)
        self.odds -= firmness[:, None] * outside
        self.odds -= 1.5 * (stated != setting.held_into)[:, None] * self._outside(setting.held_into)
        # The scale's own note, sung against a chord that alters it, is a plain clash.
        altered = (setting.chord & ~setting.scale)[:, None]
        self.odds -= (
            np.where(stated, 6, 3)[:, None]
            * outside
            * (holds(altered, tones + 1) | holds(altered, tones - 1))
        )

    def _wish_home(self) -> None:
        """With no key, the melody keeps to home's kin, and opens and closes there."""
        size = self._setting.gamut.tuning.size
        away = (self._problem.tones - self._home) % size != 0
        closes = [sentence.close for sentence in self._outline.sentences if sentence.closed]
        self.odds += 0.6 * np.log(self._kinship + 0.02)
        self.odds[[0, *closes]] -= INSIST / 2 * away

    @cached_property
    def _home(self) -> int:
        nearest = self._setting.gamut.tuning.nearest
        return self._problem.given.get(0, nearest(MIDDLE_C + int(self._setting.tonic[0])))

    @cached_property
    def _kinship(self) -> Floats:
        return kinship(self._problem.scope.draft.model, self._home, self._problem.tones)

    def _wish_cadences(self, stated: Ints) -> None:
        setting, outline, tones = self._setting, self._outline, self._problem.tones
        clashes = self._outside(stated)
        for sentence in outline.sentences:
            close = sentence.close
            if not (outline.planned[close] or close == setting.size - 1):
                continue
            above_tonic = (tones - setting.tonic[close]) % 12
            degree = LETTER_OF[above_tonic]
            self.odds[close] -= INSIST * clashes[close]
            if not sentence.closed:
                self.odds[close] += _OPEN_ENDING[degree]
            elif not clashes[close, above_tonic == 0].any():
                self.odds[close] -= (INSIST + 6 * (close == setting.size - 1)) * (above_tonic != 0)
                if close and outline.planned[close - 1]:
                    self.odds[close - 1] += _BEFORE_CLOSE[degree]

    def _wish_high_point(self, random: np.random.Generator | None) -> int | None:
        """Picks one stressed note and a tone for it, and keeps all the others below."""
        setting, outline, problem = self._setting, self._outline, self._problem
        top = self.register[1]
        given_top = self._pitches[np.isin(problem.tones, problem.start[outline.given])]
        ceiling = given_top.max(initial=-np.inf)
        tone_merit = np.where((self._pitches <= top + 0.5) & (self._pitches > ceiling), 0, -np.inf)
        merit = self.odds + tone_merit + self._peak_merit(random)[:, None]
        merit += self._pitches - top - 3 * self._outside(setting.chord)
        if setting.gamut.is_standard:
            # A leading note at the top would want to go higher still.
            merit -= 4 * ((problem.tones - setting.tonic[:, None]) % 12 == 11)
        merit[~problem.domains[problem.original]] = -np.inf
        if setting.size < (6 if random else _TUNE) or not np.isfinite(merit).any():
            return None
        note, tone = map(int, np.unravel_index(np.argmax(merit), merit.shape))
        same = [n for n, source in outline.exact.items() if source == note]
        at_peak = np.array(problem.original) == note
        at_peak[same] = True
        self.odds[~at_peak, tone:] -= INSIST / 2
        far = np.abs(setting.onset - setting.onset[note]) > 2 * setting.bar_length
        self.odds[far & ~at_peak] -= 1.5 * (self._pitches > self._pitches[tone] - 2.5)
        # A few notes may not have room to climb; a whole tune must.
        firmness = INSIST * min(2.5, setting.size / _TUNE)
        self.odds[note] -= firmness * (np.arange(len(problem.tones)) != tone)
        return note

    def _peak_merit(self, random: np.random.Generator | None) -> Floats:
        setting, outline = self._setting, self._outline
        through = (setting.onset - setting.onset[0]) / max(1, np.ptp(setting.onset))
        if self.line is None:
            merit = -6 * np.abs(through - _PEAK_TIME)
            merit[[sentence.close for sentence in outline.sentences]] -= 3
            merit[:2] -= 6
            merit[-3:] -= 6
        else:
            merit = 1.5 * (self.line - self.line.max())
        merit += 0.8 * np.minimum(setting.length, LONG) - 0.7 * setting.level
        merit += 0.5 * random.gumbel(size=setting.size) if random else 0
        merit[[*outline.exact.values(), *outline.copies.values()]] -= 8
        merit[[*outline.sequence.values()]] -= 2
        merit[[*outline.sequence]] -= 1.5
        merit[[*outline.exact, *outline.copies]] = -np.inf
        merit[~outline.planned] = -np.inf
        return np.asarray(merit, dtype=np.float64)

    def _lean_toward(self, line: Floats, spread: float, notes: Bools) -> None:
        self.odds[notes] -= ((self._pitches - line[notes, None]) / spread) ** 2 / 2
