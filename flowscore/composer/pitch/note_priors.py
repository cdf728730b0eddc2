"""What is asked of each note whatever its neighbours: log odds, by note and tone."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from flowscore.composer import preferences
from flowscore.composer.constraints.problem import Problem
from flowscore.composer.plan.register import contour_line
from flowscore.flow.arrays import Bools, Floats, Ints
from flowscore.music.draft import Contour
from flowscore.music.plan import Cadence, Return
from flowscore.style.model import Models
from flowscore.style.pitch.context import STRESS
from flowscore.style.pitch.facts import NoteFacts, holds, ticks

_SAME_CLOSE = (Return.CLOSE, Return.VARIED, Return.EXACT)


def leanings(problem: Problem, facts: NoteFacts, models: Models, home: int) -> Floats:
    """Over the problem's tones. A note's copies have their say in it, and none of their own."""
    tones = problem.tones
    odds = _cadences(facts, tones, home)
    for contour, notes in _contours(problem):
        odds[notes] += _along(contour, notes, problem, facts)
    if facts.gamut.is_standard:
        odds += _against_harmony(problem, facts)
    in_chord = models.pitch.weights["chord"]["in_chord"][STRESS[facts.level], facts.length]
    for copy, original in problem.copies.items():
        odds[original] += odds[copy]
        if facts.chord[copy] != facts.chord[original] and facts.gamut.is_standard:
            odds[original] += in_chord[copy] * holds(facts.chord[copy], tones)
    return odds


def _cadences(facts: NoteFacts, tones: Ints, home: int) -> Floats:
    """With no key, a melody also opens on its home tone."""
    odds = np.zeros((facts.size, len(tones)))
    gamut = facts.gamut
    for note in np.flatnonzero(facts.to_cadence == 0).tolist():
        phrase = facts.phrases[facts.phrase[note]]
        tonic = facts.tonic[note] if gamut.is_standard else home
        clashes = facts.chord[note] and gamut.is_standard and not facts.chord[note] >> tonic & 1
        if phrase.is_cadence_required and not clashes:
            is_tonic = (tones - tonic) % gamut.tuning.size == 0
            odds[note] -= preferences.CADENCE * (is_tonic != (phrase.cadence == Cadence.FULL))
    note, plan = facts.size - 1, facts.plan
    while gamut.is_standard and plan.is_planned[note] and plan.cadence[note] == Cadence.FULL + 1:
        # The last note, and any close that it repeats, should lie in the planned octave.
        odds[note] -= preferences.OTHER_OCTAVE * (np.abs(tones - plan.home[-1]) > 6)
        if plan.kind[note] not in _SAME_CLOSE or facts.to_cadence[plan.source[note]] or not note:
            break
        note = plan.source[note]
    if not gamut.is_standard:
        odds[0] -= preferences.CADENCE * ((tones - home) % gamut.tuning.size != 0)
    return odds


def _contours(problem: Problem) -> Iterator[tuple[Contour, Ints]]:
    """The piece's contour leaves out the sections that have their own."""
    scope = problem.scope
    own = [
        (section.contour, np.arange(notes.start, notes.stop))
        for section, notes in zip(scope.draft.sections, scope.sections, strict=True)
        if section.contour and notes
    ]
    yield from own
    rest = np.delete(np.arange(problem.size), [n for _, notes in own for n in notes.tolist()])
    if scope.draft.contour and len(rest):
        yield scope.draft.contour, rest


def _along(contour: Contour, notes: Ints, problem: Problem, facts: NoteFacts) -> Floats:
    """Notes lean toward the line, and one of them, near its top, is higher than all the rest."""
    onsets, plan = facts.onset[notes], facts.plan
    through = (onsets - onsets[0]) / max(1, np.ptp(onsets))
    line = contour_line(contour, plan.low[notes[0]], plan.high[notes[0]], through)
    pitches = facts.gamut.pitches(problem.tones)
    odds: Floats = -(((pitches - line[:, None]) / preferences.CONTOUR_SPREAD) ** 2) / 2
    is_once = np.bincount(problem.original, minlength=problem.size)[notes] == 1
    is_free = is_once & np.array([problem.is_free(note) for note in notes.tolist()])
    is_apt = holds((facts.chord | facts.scale * (facts.chord == 0))[notes, None], problem.tones) > 0
    is_apt |= not facts.gamut.is_standard
    is_apt &= problem.domains[notes] & (is_free & (facts.to_cadence[notes] > 1))[:, None]
    is_apt &= pitches <= max(plan.high[notes[0]], line.max()) + 0.5
    if is_apt.any():
        merit = (line - facts.level[notes] + facts.length[notes] / 2)[:, None] + pitches
        row, top = np.unravel_index(np.where(is_apt, merit, -np.inf).argmax(), merit.shape)
        misses = np.tile(1 * (pitches >= pitches[top]), (len(notes), 1))
        # This one note carries the whole demand, against all that the style and the plan expect.
        misses[row] = 3 * (pitches != pitches[top])
        odds -= preferences.SECOND_HIGH_POINT * misses
    return odds


def _against_harmony(problem: Problem, facts: NoteFacts) -> Floats:
    classes = np.arange(12)
    outside = (facts.chord[:, None] != 0) & (holds(facts.chord[:, None], classes) == 0)
    odds = -preferences.DOWNBEAT_OFF_CHORD * (outside & (facts.level == 0)[:, None])
    sounding = _sounding(problem, facts)
    in_scale: Bools = holds(facts.scale[:, None], classes) > 0
    # A chord may be a guess for the whole bar, so a part that alters its note overrules it.
    is_unaltered = _beside(sounding * ~in_scale) == 0
    present = np.maximum(sounding, holds(facts.chord[:, None], classes) * is_unaltered)
    is_long = (facts.end - facts.onset >= facts.beat)[:, None]
    odds -= preferences.SEMITONE_CLASH * is_long * _beside(sounding)
    odds -= preferences.FALSE_RELATION * in_scale * (present == 0) * _beside(present * ~in_scale)
    by_tone: Floats = odds[:, problem.tones % 12]
    return by_tone


def _beside(shares: Floats) -> Floats:
    return np.maximum(np.roll(shares, 1, axis=1), np.roll(shares, -1, axis=1))


def _sounding(problem: Problem, facts: NoteFacts) -> Floats:
    """[note, pitch class]: for what share of an open note the other parts sound that class."""
    shares = np.zeros((facts.size, 12))
    others = [note for part in problem.scope.draft.parts for note in part.notes]
    if others:
        starts = ticks([note.offset for note in others])
        ends = starts + ticks([note.duration for note in others])
        classes = np.array([note.pitch.key_number % 12 for note in others])
        for note in set(range(facts.size)) - problem.given.keys():
            overlap = np.minimum(ends, facts.end[note]) - np.maximum(starts, facts.onset[note])
            time = np.bincount(classes, np.maximum(overlap, 0), 12)
            shares[note] = np.minimum(time / (facts.end[note] - facts.onset[note]), 1)
    return shares
