"""From the chord chosen at each step to a piece's harmony, each new chord with its reason."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import groupby

from flowscore.composer.harmony.reasons import reason_for
from flowscore.composer.harmony.scores import ChordScores
from flowscore.composer.harmony.steps import ChordStep
from flowscore.composer.harmony.vocabulary import FAMILIES, NAMES, above_tonic, chord_at, index_of
from flowscore.music.chord import Chord, Harmony
from flowscore.music.piece import Piece


def kind_entries(index: int, steps: Sequence[ChordStep]) -> tuple[str, str]:
    """Where the model lists a chord's usual kind: under its longest melody note, and in general."""
    key = steps[0].key
    name = f"{'minor' if key.has_minor_third else 'major'} {NAMES[above_tonic(index, key)]}"
    times = [0.0] * 12
    for step in steps:
        for key_number, time in step.melody_times():
            times[(key_number - index // 4) % 12] += time
    return f"{name} {times.index(max(times))}", name


def chords_along(odds: ChordScores, path: Sequence[int]) -> list[Chord | None]:
    """For each step: the user's chord or N.C., or the chosen one, spelled and of its usual kind."""
    chords: list[Chord | None] = []
    for index, group in groupby(range(len(path)), path.__getitem__):
        run = list(group)
        steps = [odds.steps[place] for place in run]
        kinds = (odds.model.kinds.get(entry) for entry in kind_entries(index, steps))
        chosen = chord_at(index, steps[0].key, next(filter(None, kinds), FAMILIES[index % 4]))
        for place, step in zip(run, steps, strict=True):
            carried, original = odds.carried[place].chord, odds.originals[place]
            if step.harmony:
                chords.append(step.chord)
            elif original < place:
                chords.append(chords[original])
            elif carried and index_of(carried) == index and chords[-1:] == [carried]:
                chords.append(carried)
            else:
                chords.append(chosen)
    return chords


def harmony_of(
    piece: Piece,
    odds: ChordScores,
    chords: Sequence[Chord | None],
    printed: bool,
    skipped: Collection[int] = (),
) -> tuple[Harmony, ...]:
    """The user's symbols, and a new one wherever the chord changes or a section opens."""
    openings = {section.offset for section in piece.sections}
    starts: list[int] = []
    is_opening = False
    for place, step in enumerate(odds.steps):
        is_opening |= step.offset in openings
        if place in skipped:
            continue
        is_stated = step.harmony and step.harmony.offset == step.offset
        if is_opening or is_stated or not starts or chords[place] != chords[starts[-1]]:
            starts.append(place)
        is_opening = False
    harmony = [each for each in piece.harmony if each.printed or each.chord]
    for start, stop in zip(starts, [*starts[1:], len(chords)], strict=False):
        if chords[start] and not odds.steps[start].harmony:
            new = Harmony.symbol(odds.steps[start].offset, chords[start])
            reason = reason_for(odds, chords, range(start, stop))
            harmony.append(replace(new, printed=printed, reason=reason))
    return tuple(sorted(harmony, key=lambda each: each.offset))
