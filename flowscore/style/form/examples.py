"""Turns a written tune into training examples for the form model.

The tune is analysed into the plan that would have composed it. Each choice that a composer makes
in drawing up a plan is then paired with the index of the option that the tune took.

A plan gives the tune a pace (its density of notes) and a register (its lowest and highest notes and
final tonic). It gives each phrase a length, an upbeat, a cadence, a return (what it brings back of
the music `lag` earlier), and a peak and a trough (how near it comes to the register's two edges).
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from flowscore.music.draft import Draft
from flowscore.music.plan import Phrase, Return, pickup_of
from flowscore.style.choices import Example
from flowscore.style.form import features
from flowscore.style.form.analysis import PACES, WrittenNotes, register_of, written_pace
from flowscore.style.form.phrasing import estimate_phrases

_NOTES_FOR_MOVES = 32
"""How many of a tune's notes teach the sizes of its intervals."""


def phrases_of(tune: Draft) -> list[Phrase]:
    """Return a tune's phrases, described as if planned. It must have all its pitches and keys."""
    key = tune.bars[-1].key
    assert key is not None
    register = register_of(tune.slots, key.tonic.semitone)
    pace = written_pace(tune)
    notes = WrittenNotes(tune)
    phrases: list[Phrase] = []
    for phrase in estimate_phrases(tune):
        planned = replace(phrase, pace=pace, is_planned=True)
        phrases.append(notes.describe(planned, phrases, register))
    return phrases


def form_examples(tune: Draft, phrases: Sequence[Phrase]) -> Iterator[Example]:
    """Yield the choices that the tune made as a whole, and then those of each phrase."""
    yield from _whole_tune_examples(tune, phrases[0])
    metre = phrases[0].measures[0].metre
    lengths = [len(phrase.measures) for phrase in phrases]
    # Upbeats are measured in pulses, the note that the metre's lower number names.
    upbeats = [(phrase.downbeat - phrase.start) * metre.denominator / 4 for phrase in phrases]
    pickup = pickup_of(tune.bars) * metre.denominator / 4
    for index, phrase in enumerate(phrases):
        earlier = lengths[:index]
        bars_left = sum(lengths[index:])
        length_option = lengths[index] - 1  # The options are lengths from one bar up.
        yield features.length_choice(earlier, bars_left, metre, phrase.pace), length_option
        if index > 0 and upbeats[index] in features.UPBEATS:
            choice = features.upbeat_choice(metre, pickup, upbeats[:index], sum(earlier))
            yield choice, features.UPBEATS.index(upbeats[index])
        yield from _shape_examples(phrases, index)


def _whole_tune_examples(tune: Draft, first: Phrase) -> Iterator[Example]:
    """Yield the tune's choices of pace, register, first note and interval sizes."""
    register = first.register
    metre, key = first.measures[0].metre, first.measures[0].key
    assert register and key
    yield features.pace_choice(metre), PACES.index(first.pace)

    low, span = register.low - register.final_tonic, register.high - register.low
    # No option matches a register that is very wide, narrow or far from its tonic.
    for option in np.flatnonzero((low == features.LOWS) & (span == features.SPANS)):
        yield features.register_choice(key.has_minor_third, len(tune.slots)), int(option)

    middle = (register.low + register.high) // 2 - int(features.MIDDLES[0])
    if not 0 <= middle < len(features.MIDDLES):
        middle %= 12  # A tune for a low or high voice is moved by octaves.
    yield features.middle_choice(), middle

    tones = [slot.pitch.key_number for slot in tune.slots if slot.pitch]
    is_upbeat = tune.slots[0].offset != first.downbeat
    opening = features.opening_choice(register, key.has_minor_third, is_upbeat, first.peak)
    yield opening, tones[0] - register.final_tonic - int(features.OPENINGS[0])

    for before, after in pairwise(tones[:_NOTES_FOR_MOVES]):
        yield features.move_choice(), abs(after - before)


def _shape_examples(phrases: Sequence[Phrase], index: int) -> Iterator[Example]:
    """Yield a phrase's choices of return, cadence, peak and trough; none if it has no notes."""
    phrase = phrases[index]
    if phrase.cadence is None:
        return
    # A phrase that brings nothing back has no lag, and so is its own source.
    source_index = index
    while phrases[source_index].downbeat > phrase.downbeat - phrase.lag:
        source_index -= 1
    if index > 0:
        options = features.return_options(phrases, index)
        yield features.return_choice(phrases, index), options.index((phrase.kind, source_index))
    source = None if phrase.kind == Return.NOTHING else phrases[source_index]
    yield features.cadence_choice(phrases, index, source), phrase.cadence
    yield features.peak_choice(phrases, index, source), phrase.peak
    yield features.trough_choice(phrases, index, source), phrase.trough
