"""The choices of form that a written tune made."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from flowscore.music.draft import Draft
from flowscore.music.plan import Phrase, pickup_of
from flowscore.style.choices import Choice
from flowscore.style.form import features as cues
from flowscore.style.form.describing import PACES, WrittenNotes, register_of, written_pace
from flowscore.style.form.phrasing import hear_phrases


def phrases_of(tune: Draft) -> list[Phrase]:
    """The plan that a tune would have had. It has a pitch for every note, and keys."""
    key = tune.bars[-1].key
    assert key is not None
    register, pace = register_of(tune.slots, key.tonic.semitone), written_pace(tune)
    notes = WrittenNotes(tune)
    phrases: list[Phrase] = []
    for phrase in hear_phrases(tune):
        planned = replace(phrase, pace=pace, is_planned=True)
        phrases.append(notes.describe(planned, phrases, register))
    return phrases


def form_choices(tune: Draft, phrases: Sequence[Phrase]) -> Iterator[tuple[Choice, int]]:
    first, register = phrases[0], phrases[0].register
    metre, key = first.measures[0].metre, first.measures[0].key
    assert register and key
    yield cues.pace_choice(metre), PACES.index(first.pace)
    low, span = register.low - register.home, register.high - register.low
    for option in np.flatnonzero((low == cues.LOWS) & (span == cues.SPANS)):
        yield cues.register_choice(key.has_minor_third, len(tune.slots)), int(option)
    middle = (register.low + register.high) // 2 - int(cues.MIDDLES[0])
    yield cues.middle_choice(), middle if 0 <= middle < len(cues.MIDDLES) else middle % 12
    tones = [slot.pitch.key_number for slot in tune.slots if slot.pitch]
    is_upbeat = tune.slots[0].offset != first.downbeat
    opening = cues.opening_choice(register, key.has_minor_third, is_upbeat, first.peak)
    yield opening, tones[0] - register.home - int(cues.OPENINGS[0])
    for before, after in pairwise(tones[:32]):
        yield cues.move_choice(), abs(after - before)

    lengths = [len(phrase.measures) for phrase in phrases]
    upbeats = [(p.downbeat - p.start) * metre.denominator / 4 for p in phrases]
    pickup = pickup_of(tune.bars) * metre.denominator / 4
    for index, phrase in enumerate(phrases):
        done, left = lengths[:index], sum(lengths[index:])
        yield cues.length_choice(done, left, metre, phrase.pace), lengths[index] - 1
        if index and upbeats[index] in cues.UPBEATS:
            choice = cues.upbeat_choice(metre, pickup, upbeats[:index], sum(done))
            yield choice, cues.UPBEATS.index(upbeats[index])
        yield from _shape_choices(phrases, index)


def _shape_choices(phrases: Sequence[Phrase], index: int) -> Iterator[tuple[Choice, int]]:
    phrase = phrases[index]
    if phrase.cadence is None:
        return
    origin = next(
        n for n in range(index, -1, -1) if phrases[n].downbeat <= phrase.downbeat - phrase.lag
    )
    if index:
        options = cues.return_options(phrases, index)
        yield cues.return_choice(phrases, index), options.index((phrase.kind, origin))
    source = phrases[origin] if phrase.kind else None
    yield cues.cadence_choice(phrases, index, source), phrase.cadence
    yield cues.peak_choice(phrases, index, source), phrase.peak
    yield cues.trough_choice(phrases, index, source), phrase.trough
