"""Writes alto, tenor and bass under a melody, choosing chords and voicings in one search.

The melody is divided into events, through each of which the lower voices hold one voicing. An
event's candidates are the best voicings of its likeliest chords. The search adds the chord model's
costs to those of part writing, and is run again more widely if parallel fifths or octaves remain.

An event is a run of *steps*, each a beat or part of one, and its `places` are their indexes. Its
`original` is the earliest event that it repeats, or else itself. A voicing's `keys` are MIDI key
numbers, while a step's `key` is its tonality. A step's `harmony` is the user's own chord symbol.

The "close" is the melody's last note, and a "phrase end" is the last note of an earlier phrase.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from flowscore.composer.harmony.choir_events import PLAIN_CLASH, ChoirEvent, choir_events
from flowscore.composer.harmony.part_writing import (
    RANGES,
    SopranoMove,
    Voicings,
    count_parallels,
    motion_costs,
    voicings_of,
)
from flowscore.composer.harmony.scores import ChordScores
from flowscore.composer.harmony.search import cheapest_path
from flowscore.composer.harmony.vocabulary import plain_chord_at
from flowscore.composer.harmony.voicing import spelled
from flowscore.errors import InputError
from flowscore.flow.arrays import Floats, Ints
from flowscore.music.chord import Chord
from flowscore.music.instrument import Instrument
from flowscore.music.lyrics import MELISMA
from flowscore.music.metre import BEAT, DOWNBEAT, STRONG_BEAT
from flowscore.music.piece import Note, Voice
from flowscore.music.pitch import Pitch


class _Effort(NamedTuple):
    """How widely to search."""

    chords: int
    """The chords to try at each event."""
    voicings: int
    """The voicings to try of each chord."""
    beam: int
    """The paths to keep from one event to the next."""


_EFFORTS = (_Effort(chords=5, voicings=24, beam=24), _Effort(chords=12, voicings=60, beam=96))
_LEAST_PROBABILITY = 1e-12
_STANDING_STILL = {DOWNBEAT: 2.5, STRONG_BEAT: 1.0}
"""The cost of keeping both the chord and its bass into such a beat."""
_SEVENTH_AT_PHRASE_END = 3.0

# The extra costs of an inversion where the root is wanted in the bass. They add to the chord
# model's costs, which are negative log probabilities.
_INVERTED_FIRST_CHORD = 4
_INVERTED_LAST_CHORD = 60
_INVERTED_BEFORE_CLOSE = 5
_INVERTED_AT_PHRASE_END = 3
_INVERTED_AT_OWN_SYMBOL = 4

_BASS = 2
"""The bass's column in a voicing, after the alto and the tenor."""
_CHOIR_PROGRAM = 52
"""General MIDI's "Choir Aahs"."""

_Sung = list[tuple[Chord, Ints]]
"""For each event, its chord and the key numbers of alto, tenor and bass."""


@dataclass(frozen=True)
class ChoirSetting:
    """The three lower voices, and the chords that they sing."""

    voices: tuple[Voice, ...]
    chords: list[Chord | None]
    """One for each step."""
    faults: list[int]
    """The numbers of the bars with parallels that no voicing avoids."""


def set_for_choir(scored: ChordScores) -> ChoirSetting:
    """Set a melody for choir. None of its notes may lie below the alto's range."""
    events = choir_events(scored)
    for effort in _EFFORTS:
        sung = _search(scored, events, effort)
        faults = _bars_with_parallels(events, sung)
        if not faults:
            break
    return ChoirSetting(_voices(events, sung), _chords_by_step(scored, events, sung), faults)


def _bars_with_parallels(events: Sequence[ChoirEvent], sung: _Sung) -> list[int]:
    voicings = [keys for _, keys in sung]
    numbers = [
        event.steps[0].bar.number
        for (before, event), (old, new) in zip(pairwise(events), pairwise(voicings), strict=True)
        if count_parallels(old, new, before.soprano[-1], event.soprano[0])
    ]
    return list(dict.fromkeys(numbers))


def _chords_by_step(
    scored: ChordScores, events: Sequence[ChoirEvent], sung: _Sung
) -> list[Chord | None]:
    """Return each step's chord: the user's, or else that of the latest event."""
    chords = [step.chord for step in scored.steps]
    for index, (event, (chord, _)) in enumerate(zip(events, sung, strict=True)):
        stop = events[index + 1].places.start if index + 1 < len(events) else len(chords)
        for place in range(event.places.start, stop):
            if not scored.steps[place].harmony:
                chords[place] = chord
    return chords


def _voices(events: Sequence[ChoirEvent], sung: _Sung) -> tuple[Voice, ...]:
    """Return the alto on the melody's staff, and the tenor and bass on a second."""
    voices = []
    for column, (name, (low, high)) in enumerate(RANGES.items()):
        line = _line(events, [spelled(int(keys[column]), chord) for chord, keys in sung])
        clef, staff = ("treble", 0) if name == "Alto" else ("bass", 1)
        singer = Instrument(name, low, high, clef, program=_CHOIR_PROGRAM)
        voices.append(Voice(name, line, singer, staff=staff))
    return tuple(voices)


def _search(scored: ChordScores, events: Sequence[ChoirEvent], effort: _Effort) -> _Sung:
    """Choose the cheapest chord and voicing for every event."""
    options: list[tuple[dict[int, Chord], Voicings]] = []
    for index, event in enumerate(events):
        if event.original == index:
            options.append(_options(scored, event, effort))
        else:
            options.append(options[event.original])
    costs = [
        _event_costs(
            scored, event, voicings, is_first=event is events[0], is_last=event is events[-1]
        )
        for event, (_, voicings) in zip(events, options, strict=True)
    ]
    moves = list(_soprano_moves(events))

    def link(place: int, before: Ints, after: Ints) -> Floats:
        (_, old_voicings), (_, new_voicings) = options[place], options[place + 1]
        old, new = old_voicings[before], new_voicings[after]
        progression = scored.link_scores(events[place + 1].places.start, old.chords, new.chords)
        link_costs = motion_costs(old, new, moves[place]) - progression
        if cost := _STANDING_STILL.get(events[place + 1].steps[0].level):
            keeps_bass = old.keys[..., _BASS] == new.keys[..., _BASS]
            link_costs += cost * ((old.chords == new.chords) & keeps_bass)
        return link_costs

    path = cheapest_path(costs, link, [event.original for event in events], effort.beam)
    return [
        (chords[int(voicings.chords[row])], voicings.keys[row])
        for (chords, voicings), row in zip(options, path, strict=True)
    ]


def _options(
    scored: ChordScores, event: ChoirEvent, effort: _Effort
) -> tuple[dict[int, Chord], Voicings]:
    """Return the chords to try at an event, by index, and the cheapest voicings of them all."""
    step = event.steps[0]
    if step.chord:
        chords = [step.chord]
        voicing_count = effort.chords * effort.voicings
    else:
        chords = _ranked_chords(scored, event)
        voicing_count = effort.voicings
    found: dict[int, tuple[Chord, Voicings]] = {}
    for chord in chords:
        voicings = voicings_of(chord, step.key, event.soprano)
        count = min(voicing_count, len(voicings.costs))
        if count:
            best = voicings[np.arange(count)]
            best = replace(best, costs=best.costs + _misfit(event, chord))
            found[int(best.chords[0])] = (chord, best)
        elif step.chord:
            bar = step.bar.number
            raise InputError(
                f"bar {bar}: the melody lies too low for a choir to sing {chord.name} under it",
                "Change that chord, move the melody up, or choose the piano.",
            )
        if len(found) == effort.chords:
            break
    joined = Voicings.joined([voicings for _, voicings in found.values()])
    return {index: chord for index, (chord, _) in found.items()}, joined


def _ranked_chords(scored: ChordScores, event: ChoirEvent) -> list[Chord]:
    """Return the possible chords: those that clash least first, and among those the likeliest."""
    probabilities = scored.probabilities[event.places.start : event.places.stop].mean(axis=0)
    chords = [
        plain_chord_at(int(index), event.steps[0].key)
        for index in np.argsort(-probabilities)
        if probabilities[index] > _LEAST_PROBABILITY
    ]
    # Only whole multiples of a plain clash count, so that a mild clash, as of an ornament, does not
    # put a likely chord behind an unlikely one. The sort is stable.
    return sorted(chords, key=lambda chord: _misfit(event, chord) // PLAIN_CLASH)


def _misfit(event: ChoirEvent, chord: Chord) -> float:
    """Return the cost of an event's melody notes that are not in a chord."""
    members = {note.semitone for note in chord.members}
    pairs = zip(event.soprano, event.dissonances, strict=True)
    return sum(cost for key, cost in pairs if key % 12 not in members)


def _event_costs(
    scored: ChordScores, event: ChoirEvent, voicings: Voicings, is_first: bool, is_last: bool
) -> Floats:
    """Return what each voicing costs at an event, whatever comes before or after it."""
    scores = scored.scores[event.places.start : event.places.stop].sum(axis=0)
    costs: Floats = voicings.costs - (0 if event.steps[0].chord else scores[voicings.chords])
    is_inverted = voicings.bass_roles > 1  # The bass has the third, fifth or seventh.
    costs += _inversion_cost(scored, event, is_first, is_last) * is_inverted
    if scored.features.holds("phrase end", event.places.start):
        has_seventh = voicings.sevenths >= 0
        costs += _SEVENTH_AT_PHRASE_END * has_seventh
    return costs


def _inversion_cost(scored: ChordScores, event: ChoirEvent, is_first: bool, is_last: bool) -> int:
    """Return the extra cost of an inversion at an event that wants its root in the bass."""
    step = event.steps[0]
    next_place = min(event.places.stop, len(scored.steps) - 1)
    cost = 0
    if is_first:
        cost += _INVERTED_FIRST_CHORD
    if is_last:
        cost += _INVERTED_LAST_CHORD
    elif scored.features.holds("close", next_place):
        cost += _INVERTED_BEFORE_CLOSE
    if scored.features.holds("phrase end", event.places.start):
        cost += _INVERTED_AT_PHRASE_END
    if step.harmony and step.harmony.offset == step.offset:  # The user's symbol stands here.
        cost += _INVERTED_AT_OWN_SYMBOL
    return cost


def _soprano_moves(events: Sequence[ChoirEvent]) -> Iterator[SopranoMove]:
    """Yield the melody's move from each event to the next.

    A move's `accented` notes are earlier ones from which parallels can still be heard. One is the
    event's first note, even off the beat, since the voicing began with it. If the next event starts
    on a beat, another is the first note of the latest event that did so too.
    """
    on_beat = events[0].soprano[0] if events else 0
    for event, following in pairwise(events):
        # A level is how weak a place in the bar is, so any up to BEAT is on a beat.
        if event.steps[0].level <= BEAT:
            on_beat = event.soprano[0]
        accented = {event.soprano[0]}
        if following.steps[0].level <= BEAT:
            accented.add(on_beat)
        yield SopranoMove(event.soprano[-1], frozenset(accented), following.soprano[0])


def _line(events: Sequence[ChoirEvent], pitches: Sequence[Pitch]) -> tuple[Note, ...]:
    """Return one lower voice's notes, in the melody's rhythm, given its pitch at each event.

    It sings every syllable, and holds a pitch that does not change during a melisma.
    """
    line: list[Note] = []
    for event, pitch in zip(events, pitches, strict=True):
        start, end = event.steps[0].offset, event.steps[-1].end
        for note in event.notes:
            onset, release = max(note.offset, start), min(note.end, end)
            is_syllable = note.lyric != MELISMA if note.lyric else onset == start
            is_struck = note.offset == onset and is_syllable
            if line and not is_struck and line[-1].end == onset and line[-1].pitch == pitch:
                line[-1] = replace(line[-1], duration=release - line[-1].offset)
            else:
                bar = next(step.bar for step in event.steps if onset < step.end)
                line.append(Note(bar.number, onset, release - onset, pitch))
    return tuple(line)
