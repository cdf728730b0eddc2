"""Scores each tone at each note for what is asked of it whatever its neighbours are.

These *priors* are log weights, as [note, tone of the problem], which the search adds to the
style's log probabilities. They hold required cadences, a stated `contour`, and clashes with chords
and other parts. In `NoteFacts`, a chord or a scale is a bit mask of pitch classes, and 0 is no
chord.

A *note* is an index into the melody, and a *tone* is a step of the tuning. Only the standard tuning
has keys. `facts` holds arrays by note: `to_cadence` counts the notes left in the phrase, `level` is
how weak the place in the bar is, and `length` grades the note from short to very long.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from flowscore.composer import preferences
from flowscore.composer.constraints.problem import Problem
from flowscore.composer.plan.register import contour_line
from flowscore.flow.arrays import Bools, Floats, Ints
from flowscore.music.draft import Contour
from flowscore.music.metre import DOWNBEAT
from flowscore.music.plan import Cadence, Return
from flowscore.style.model import Models
from flowscore.style.pitch.context import STRESS
from flowscore.style.pitch.facts import NoteFacts, in_mask, ticks

_SAME_CLOSE = (Return.CLOSE, Return.VARIED, Return.EXACT)
_FULL_CLOSE = Cadence.FULL + 1
"""The plan's facts count cadences from 1, since 0 stands for none."""
_TRITONE = 6
_HIGH_POINT_WEIGHT = 3
"""The high point alone must reach its tone, against all that the style and the plan expect."""


def note_priors(problem: Problem, facts: NoteFacts, models: Models, home: int) -> Floats:
    """Return the priors. `home` is the tone that stands for the tonic in a tuning with no keys.

    A note that the form copies also takes on the priors of its copies, which are never chosen.
    """
    tones = problem.tones
    priors = _cadence_priors(facts, tones, home)
    for contour, notes in _contours(problem):
        priors[notes] += _contour_priors(contour, notes, problem, facts)
    if facts.gamut.is_standard:
        priors += _harmony_priors(problem, facts)
    # [note]: what the style adds for a tone of the chord, at the note's stress and length.
    chord_tone_bonus = models.pitch.weights["chord"]["in_chord"][STRESS[facts.level], facts.length]
    for copy, original in problem.copies.items():
        priors[original] += priors[copy]
        if facts.chord[copy] != facts.chord[original] and facts.gamut.is_standard:
            priors[original] += chord_tone_bonus[copy] * in_mask(facts.chord[copy], tones)
    return priors


def _cadence_priors(facts: NoteFacts, tones: Ints, home: int) -> Floats:
    """Have each required cadence end on the tonic, or away from it, as the plan asks.

    A cadence whose chord lacks the tonic is left alone. In a tuning with no keys, the melody also
    opens on its home tone.
    """
    priors = np.zeros((facts.size, len(tones)))
    has_keys = facts.gamut.is_standard
    tones_per_octave = facts.gamut.tuning.size
    for note in np.flatnonzero(facts.to_cadence == 0).tolist():
        phrase = facts.phrases[facts.phrase[note]]
        tonic = facts.tonic[note] if has_keys else home
        chord = facts.chord[note]
        chord_lacks_tonic = has_keys and chord != 0 and not (chord >> tonic) & 1
        if phrase.is_cadence_required and not chord_lacks_tonic:
            is_tonic = (tones - tonic) % tones_per_octave == 0
            wants_tonic = phrase.cadence == Cadence.FULL
            priors[note] -= preferences.CADENCE * (is_tonic != wants_tonic)
    if has_keys:
        for note in _final_closes(facts):
            is_other_octave = np.abs(tones - facts.plan.home[-1]) > _TRITONE
            priors[note] -= preferences.OTHER_OCTAVE * is_other_octave
    else:
        priors[0] -= preferences.CADENCE * ((tones - home) % tones_per_octave != 0)
    return priors


def _final_closes(facts: NoteFacts) -> Iterator[int]:
    """Yield the last note, if it is a planned full close, and the earlier closes it repeats."""
    plan = facts.plan
    note = facts.size - 1
    while plan.is_planned[note] and plan.cadence[note] == _FULL_CLOSE:
        yield note
        source = plan.source[note]
        repeats_a_close = plan.kind[note] in _SAME_CLOSE and facts.to_cadence[source] == 0
        if note == 0 or not repeats_a_close:
            return
        note = source


def _contours(problem: Problem) -> Iterator[tuple[Contour, Ints]]:
    """Yield each stated contour with its notes. The piece's skips sections that have their own."""
    scope = problem.scope
    is_covered = np.zeros(problem.size, np.bool_)
    for section, notes in zip(scope.draft.sections, scope.sections, strict=True):
        if section.contour and notes:
            is_covered[notes.start : notes.stop] = True
            yield section.contour, np.arange(notes.start, notes.stop)
    if scope.draft.contour and not is_covered.all():
        yield scope.draft.contour, np.flatnonzero(~is_covered)


def _contour_priors(contour: Contour, notes: Ints, problem: Problem, facts: NoteFacts) -> Floats:
    """Draw `notes` toward a contour's line, and make one near its top higher than all the rest."""
    onsets = facts.onset[notes]
    positions = (onsets - onsets[0]) / max(1, np.ptp(onsets))
    low, high = facts.plan.low[notes[0]], facts.plan.high[notes[0]]
    line = contour_line(contour, low, high, positions)  # The pitch asked of each note.
    pitches = facts.gamut.pitches(problem.tones)
    priors: Floats = -(((pitches - line[:, None]) / preferences.CONTOUR_SPREAD) ** 2) / 2
    candidates = _high_point_candidates(notes, problem, facts)
    candidates &= pitches <= max(high, line.max()) + 0.5
    if candidates.any():
        # The best is a high tone, on a long note and a strong beat, where the line is high.
        merit = (line - facts.level[notes] + facts.length[notes] / 2)[:, None] + pitches
        row, top = np.unravel_index(np.where(candidates, merit, -np.inf).argmax(), merit.shape)
        # [note, tone]: the others must stay under the high point, which must take just its tone.
        misses = np.tile((pitches >= pitches[top]).astype(np.int64), (len(notes), 1))
        misses[row] = _HIGH_POINT_WEIGHT * (pitches != pitches[top])
        priors -= preferences.SECOND_HIGH_POINT * misses
    return priors


def _high_point_candidates(notes: Ints, problem: Problem, facts: NoteFacts) -> Bools:
    """Return [one of `notes`, tone]: where a contour's high point could stand.

    The note must be free, never copied, and not one of its phrase's last two. The tone must be
    in its chord, or in the scale if there is no chord.
    """
    is_uncopied = np.bincount(problem.original, minlength=problem.size)[notes] == 1
    is_free = np.array([problem.is_free(note) for note in notes.tolist()])
    suits = is_uncopied & is_free & (facts.to_cadence[notes] > 1)
    candidates: Bools = problem.domains[notes] & suits[:, None]
    if facts.gamut.is_standard:
        chord_or_scale = np.where(facts.chord != 0, facts.chord, facts.scale)
        candidates &= in_mask(chord_or_scale[notes, None], problem.tones) > 0
    return candidates


def _harmony_priors(problem: Problem, facts: NoteFacts) -> Floats:
    """Penalize downbeats off the chord, semitone clashes with other parts, and false relations."""
    # Until the last step, arrays are [note, pitch class].
    classes = np.arange(12)
    in_chord = in_mask(facts.chord[:, None], classes)
    in_scale: Bools = in_mask(facts.scale[:, None], classes) > 0
    is_off_chord = (facts.chord[:, None] != 0) & (in_chord == 0)
    priors = -preferences.DOWNBEAT_OFF_CHORD * (is_off_chord & (facts.level == DOWNBEAT)[:, None])

    sounding = _sounding_shares(problem, facts)
    is_long = (facts.end - facts.onset >= facts.beat)[:, None]
    priors -= preferences.SEMITONE_CLASH * is_long * _semitone_neighbours(sounding)

    # A chord may be a guess for the whole bar, so a part that alters its note overrules it.
    is_unaltered = _semitone_neighbours(sounding * ~in_scale) == 0
    in_harmony = np.maximum(sounding, in_chord * is_unaltered)
    altered_nearby = _semitone_neighbours(in_harmony * ~in_scale)
    priors -= preferences.FALSE_RELATION * in_scale * (in_harmony == 0) * altered_nearby
    by_tone: Floats = priors[:, problem.tones % 12]
    return by_tone


def _semitone_neighbours(shares: Floats) -> Floats:
    """Return, for each pitch class, the larger of the shares a semitone above and below it."""
    return np.maximum(np.roll(shares, 1, axis=1), np.roll(shares, -1, axis=1))


def _sounding_shares(problem: Problem, facts: NoteFacts) -> Floats:
    """Return [note, pitch class]: for what share of an open note other parts sound that class."""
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
