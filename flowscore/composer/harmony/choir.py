"""Alto, tenor and bass under a melody. Chords and voicings are chosen together."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from flowscore.composer.harmony.choir_events import PLAIN_CLASH, ChoirEvent, choir_events
from flowscore.composer.harmony.part_writing import (
    RANGES,
    SopranoMove,
    Voicings,
    has_parallels,
    motion_costs,
    voicings_of,
)
from flowscore.composer.harmony.scores import ChordScores
from flowscore.composer.harmony.search import cheapest_path
from flowscore.composer.harmony.vocabulary import FAMILIES, chord_at
from flowscore.composer.harmony.voicing import spelled
from flowscore.errors import InputError
from flowscore.flow.arrays import Floats, Ints
from flowscore.music.chord import Chord
from flowscore.music.instrument import Instrument
from flowscore.music.metre import BEAT, DOWNBEAT, STRONG_BEAT
from flowscore.music.piece import Note, Voice
from flowscore.music.pitch import Pitch
from flowscore.music.words import MELISMA

_EFFORTS = ((5, 24, 24), (12, 60, 96))
"""Chords to try at each place, voicings of each, and paths kept: at first, and if faults remain."""
_LEAST_CHANCE = 1e-12
_STANDING_STILL = {DOWNBEAT: 2.5, STRONG_BEAT: 1.0}
"""The cost of keeping both the chord and its bass into such a beat."""
_CHOIR_SOUND = 52


@dataclass(frozen=True)
class ChoirSetting:
    voices: tuple[Voice, ...]
    chords: list[Chord | None]
    """One for each step."""
    faults: list[int]
    """The numbers of the bars with parallels that no voicing avoids."""


def set_for_choir(odds: ChordScores) -> ChoirSetting:
    """No note of the melody lies below the alto's range."""
    events = choir_events(odds)
    for effort in _EFFORTS:
        sung = _search(odds, events, *effort)
        faults = [
            event.steps[0].bar.number
            for (before, (_, old)), (event, (_, new)) in pairwise(zip(events, sung, strict=True))
            if has_parallels(old, new, before.soprano[-1], event.soprano[0])
        ]
        if not faults:
            break
    chords = [step.chord for step in odds.steps]
    for index, (event, (chord, _)) in enumerate(zip(events, sung, strict=True)):
        stop = events[index + 1].places.start if index + 1 < len(events) else len(chords)
        for place in range(event.places.start, stop):
            chords[place] = chords[place] if odds.steps[place].harmony else chord
    voices = []
    for number, (name, (low, high)) in enumerate(RANGES.items()):
        line = _line(events, [spelled(int(keys[number]), chord) for chord, keys in sung])
        singer = Instrument(name, low, high, "bass" if number else "treble", program=_CHOIR_SOUND)
        voices.append(Voice(name, line, singer, staff=min(number, 1)))
    return ChoirSetting(tuple(voices), chords, list(dict.fromkeys(faults)))


def _search(
    odds: ChordScores, events: Sequence[ChoirEvent], chord_count: int, voicing_count: int, beam: int
) -> list[tuple[Chord, Ints]]:
    options: list[tuple[dict[int, Chord], Voicings]] = []
    for index, event in enumerate(events):
        is_new = event.original == index
        options.append(
            _options(odds, event, chord_count, voicing_count) if is_new else options[event.original]
        )
    costs = [
        _place_costs(
            odds, event, voicings, is_first=event is events[0], is_last=event is events[-1]
        )
        for event, (_, voicings) in zip(events, options, strict=True)
    ]
    moves = list(_soprano_moves(events))

    def link(place: int, before: Ints, after: Ints) -> Floats:
        old, new = options[place][1][before], options[place + 1][1][after]
        progression = odds.link_scores(events[place + 1].places.start, old.chords, new.chords)
        costs = motion_costs(old, new, moves[place]) - progression
        if cost := _STANDING_STILL.get(events[place + 1].steps[0].level):
            costs += cost * ((old.chords == new.chords) & (old.keys[..., 2] == new.keys[..., 2]))
        return costs

    path = cheapest_path(costs, link, [event.original for event in events], beam)
    return [
        (chords[int(voicings.chords[row])], voicings.keys[row])
        for (chords, voicings), row in zip(options, path, strict=True)
    ]


def _options(
    odds: ChordScores, event: ChoirEvent, chord_count: int, voicing_count: int
) -> tuple[dict[int, Chord], Voicings]:
    step, key = event.steps[0], event.steps[0].key
    if step.chord:
        chords, voicing_count = [step.chord], chord_count * voicing_count
    else:
        chances = odds.chances[event.places.start : event.places.stop].mean(axis=0)
        ranked = [int(index) for index in np.argsort(-chances) if chances[index] > _LEAST_CHANCE]
        chords = [chord_at(index, key, FAMILIES[index % 4]) for index in ranked]
        chords.sort(key=lambda chord: _misfit(event, chord) // PLAIN_CLASH)
    found: dict[int, tuple[Chord, Voicings]] = {}
    for chord in chords:
        voicings = voicings_of(chord, key, event.soprano)
        if step.chord and not len(voicings.costs):
            bar = step.bar.number
            message = (
                f"bar {bar}: the melody lies too low for a choir to sing {chord.name} under it"
            )
            raise InputError(message, "Change that chord, move the melody up, or choose the piano.")
        if count := min(voicing_count, len(voicings.costs)):
            best = voicings[np.arange(count)]
            found[int(best.chords[0])] = (
                chord,
                replace(best, costs=best.costs + _misfit(event, chord)),
            )
        if len(found) == chord_count:
            break
    joined = Voicings.joined([voicings for _, voicings in found.values()])
    return {index: chord for index, (chord, _) in found.items()}, joined


def _misfit(event: ChoirEvent, chord: Chord) -> float:
    members = {each.semitone for each in chord.members}
    pairs = zip(event.soprano, event.dissonances, strict=True)
    return sum(cost for key, cost in pairs if key % 12 not in members)


def _place_costs(
    odds: ChordScores, event: ChoirEvent, voicings: Voicings, is_first: bool, is_last: bool
) -> Floats:
    start, step = event.places.start, event.steps[0]
    scores = odds.scores[start : event.places.stop].sum(axis=0)
    costs: Floats = voicings.costs - (0 if step.chord else scores[voicings.chords])
    is_stated = bool(step.harmony and step.harmony.offset == step.offset)
    is_phrase_end = odds.cues.holds("phrase end", start)
    firmness = 60 * is_last + 4 * is_first + 3 * is_phrase_end + 4 * is_stated
    if not is_last and odds.cues.holds("close", min(event.places.stop, len(odds.steps) - 1)):
        firmness += 5
    costs += firmness * (voicings.bass_roles > 1)
    return costs + 3.0 * is_phrase_end * (voicings.sevenths >= 0)


def _soprano_moves(events: Sequence[ChoirEvent]) -> Iterator[SopranoMove]:
    on_beat = events[0].soprano[0] if events else 0
    for event, following in pairwise(events):
        if event.steps[0].level <= BEAT:
            on_beat = event.soprano[0]
        accented = {event.soprano[0], *([on_beat] if following.steps[0].level <= BEAT else [])}
        yield SopranoMove(event.soprano[-1], frozenset(accented), following.soprano[0])


def _line(events: Sequence[ChoirEvent], pitches: Sequence[Pitch]) -> tuple[Note, ...]:
    """A voice sings every syllable, and holds a note that a melisma does not change."""
    line: list[Note] = []
    for event, pitch in zip(events, pitches, strict=True):
        start, end = event.steps[0].offset, event.steps[-1].end
        for note in event.notes:
            onset, release = max(note.offset, start), min(note.end, end)
            is_struck = note.offset == onset and (
                note.lyric != MELISMA if note.lyric else onset == start
            )
            if line and not is_struck and line[-1].end == onset and line[-1].pitch == pitch:
                line[-1] = replace(line[-1], duration=release - line[-1].offset)
            else:
                bar = next(step.bar for step in event.steps if onset < step.end)
                line.append(Note(bar.number, onset, release - onset, pitch))
    return tuple(line)
