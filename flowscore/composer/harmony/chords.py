"""Turns the chord index chosen at each step into named chords, and those into a piece's harmony.

A step is a beat, or part of one. The model chooses only a root and a family for it. Here each chord
gets its spelling, its usual kind (such as a minor seventh) and its reason.

A family is major, minor, dominant or diminished. A `Harmony` is a chord from some time on, and is
`printed` if it shows as a symbol. A step's `harmony` is the user's own symbol in that bar, and a
*carried* chord is one of the user's that may last on from an earlier bar.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import groupby

from flowscore.composer.harmony.reasons import reason_for
from flowscore.composer.harmony.scores import ChordScores
from flowscore.composer.harmony.steps import ChordStep
from flowscore.composer.harmony.vocabulary import (
    FAMILIES,
    chord_at,
    family_of,
    index_of,
    name_in_key,
    root_of,
)
from flowscore.music.chord import Chord, Harmony
from flowscore.music.piece import Piece


def kind_keys(index: int, steps: Sequence[ChordStep]) -> tuple[str, str]:
    """Return the two keys under which the model may list the usual kind of a chord over `steps`.

    The first names the melody's longest interval above the root, as in "major I 11". The second,
    "major I", holds under any melody.
    """
    name = name_in_key(index, steps[0].key)
    time_on_interval = [0.0] * 12
    for step in steps:
        for key_number, time in step.melody_times():
            time_on_interval[(key_number - root_of(index)) % 12] += time
    longest = time_on_interval.index(max(time_on_interval))
    return f"{name} {longest}", name


def chords_along(scored: ChordScores, path: Sequence[int]) -> list[Chord | None]:
    """Return each step's chord: the user's, or else the one that `path` has the index of.

    None stands for the user's N.C.
    """
    chords: list[Chord | None] = []
    for index, group in groupby(range(len(path)), path.__getitem__):
        run = list(group)
        steps = [scored.steps[place] for place in run]
        kinds = (scored.model.kinds.get(entry) for entry in kind_keys(index, steps))
        kind = next(filter(None, kinds), FAMILIES[family_of(index)])
        chosen = chord_at(index, steps[0].key, kind)
        for place, step in zip(run, steps, strict=True):
            carried = scored.carried[place].chord
            original = scored.originals[place]
            if step.harmony:
                chords.append(step.chord)
            elif original < place:  # The step repeats an earlier one.
                chords.append(chords[original])
            elif carried and index_of(carried) == index and chords[-1:] == [carried]:
                chords.append(carried)
            else:
                chords.append(chosen)
    return chords


def harmony_of(
    piece: Piece,
    scored: ChordScores,
    chords: Sequence[Chord | None],
    printed: bool,
    skipped: Collection[int] = (),
) -> tuple[Harmony, ...]:
    """Return the user's symbols, and a new one wherever the chord changes or a section opens.

    `chords` has a chord for each step. No new chord starts at the steps in `skipped`.
    """
    section_starts = {section.offset for section in piece.sections}
    starts: list[int] = []
    opens_section = False
    for place, step in enumerate(scored.steps):
        opens_section |= step.offset in section_starts
        if place in skipped:
            continue
        is_stated = step.harmony and step.harmony.offset == step.offset
        if opens_section or is_stated or not starts or chords[place] != chords[starts[-1]]:
            starts.append(place)
        opens_section = False
    # A harmony that is neither printed nor a chord is only what other parts imply, and is dropped.
    harmonies = [harmony for harmony in piece.harmony if harmony.printed or harmony.chord]
    for start, stop in zip(starts, [*starts[1:], len(chords)], strict=False):
        if chords[start] and not scored.steps[start].harmony:
            new = Harmony.symbol(scored.steps[start].offset, chords[start])
            reason = reason_for(scored, chords, range(start, stop))
            harmonies.append(replace(new, printed=printed, reason=reason))
    return tuple(sorted(harmonies, key=lambda harmony: harmony.offset))
