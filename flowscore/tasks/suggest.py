"""Suggests the tones that could stand at one note, each with its flow, probability and reason.

A tone is a pitch counted in steps of the tuning. Its flow measures how well its harmonics carry on
those of the tones before it, and its probability comes from the style. Tones are weighed in a
`Sketch`: a draft whose keys and rhythm are settled, so that only pitches are open.

A draft holds the melody as slots, one for each note. A slot is given if it has a pitch, and open if
not. A spec is the parsed `.flow` text that gives the rules and the style.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from statistics import median_low

import numpy as np

from flowscore.composer.assemble import spell_tones
from flowscore.composer.constraints.rules import Scope, constraints_of
from flowscore.composer.fill import composer_for
from flowscore.composer.sketch import Sketch
from flowscore.errors import InputError
from flowscore.flow.arrays import Ints
from flowscore.flow.tuning import MIDDLE_C
from flowscore.language.spec import Spec
from flowscore.music.draft import Draft, Slot
from flowscore.music.gamut import Gamut
from flowscore.music.pitch import Pitch
from flowscore.style.pitch.prediction import predict
from flowscore.style.pitch.reasons import reasons
from flowscore.tasks.sources import Source, draft_from

_NOTES_TO_COME = 8
"""Open notes imagined after a melody, so that its next tone is not judged as its last."""


@dataclass(frozen=True)
class Candidate:
    """A tone that could stand at a note."""

    pitch: Pitch
    flow: float | None
    probability: float | None
    """Like `flow`, None for a first note."""
    reason: str
    broken: tuple[str, ...] = ()
    """The keywords of the rules that it would break."""


def suggest(
    source: Source,
    *,
    spec: Spec | None = None,
    part: str | int | None = None,
    at: int | None = None,
    top: int | None = None,
    tune: str | int | None = None,
) -> list[Candidate]:
    r"""Return the tones within an octave that the rules allow next, best first.

    `source` is typed tones, a score's file, a music21 stream, a melody, or a spec's given notes.
    `at` asks instead for tones to replace the note with that index. `top` limits how many are
    returned. `spec`, `part` and `tune` are as for `complete`.

    >>> from flowscore import parse_spec
    >>> candidates = suggest("C4 D4 E4", spec=parse_spec("only C G\nrange C4..C5"))
    >>> sorted(candidate.pitch.name for candidate in candidates)
    ['C4', 'C5', 'G4']
    """
    if top is not None and top < 1:
        raise InputError(f"cannot list the top {top} tones", "Ask for 1 or more.")
    sketch, note = _sketch_and_note(draft_from(source, part, spec, tune), at)
    method = composer_for(sketch.draft)
    tuning = sketch.draft.model.tuning
    octave = Gamut(tuning).octave
    # The tone before, or for a first note the middle of the octave above middle C.
    centre = sketch.given.get(note - 1, MIDDLE_C + octave // 2)
    tones = np.arange(centre - octave, centre + octave + 1)
    allowed = [candidate for candidate in weigh(sketch, note, tones) if not candidate.broken]

    def merit(candidate: Candidate) -> float:
        if candidate.flow is None or candidate.probability is None:
            # A first note has neither, so those nearest the centre come first.
            return -abs(candidate.pitch.midi - tuning.pitch(centre))
        return method.merit(candidate.flow, candidate.probability)

    # In `tuning free`, the best of the tones that are heard as one note speaks for them all.
    listed: dict[int, Candidate] = {}
    for candidate in sorted(allowed, key=merit, reverse=True):
        tone = tuning.nearest(candidate.pitch.midi)
        is_listed = tuning.same_note(np.array(list(listed), np.int64), tone).any()
        if not is_listed:
            listed[tone] = candidate
    return list(listed.values())[:top]


def weigh_tones(
    source: Source, spec: Spec | None, at: int | None, tones: Sequence[int]
) -> list[Candidate]:
    """Return a candidate for each of `tones`, in order, even for those that a rule forbids.

    The other parameters are as for `suggest`.
    """
    sketch, note = _sketch_and_note(draft_from(source, part=None, spec=spec), at)
    return weigh(sketch, note, np.array(tones))


def weigh(sketch: Sketch, note: int, tones: Ints) -> list[Candidate]:
    """Return a candidate for each tone at the index `note`. Every earlier note must be given."""
    draft, facts, given = sketch.draft, sketch.heard_facts, sketch.given
    # Open notes are not looked at, so any tone can stand in for them.
    melody = np.array([given.get(index, MIDDLE_C) for index in range(facts.size)])
    pitches = [_spelling(draft, melody, note, tone) for tone in tones.tolist()]
    # `variations` would demand that the close of a section A' differ from that of A.
    broken = _broken_rules(replace(sketch.scope, variations=()), given, note, tones)
    if note == 0:
        return [
            Candidate(pitch, flow=None, probability=None, reason="opens the melody", broken=rules)
            for pitch, rules in zip(pitches, broken, strict=True)
        ]
    asked = np.tile(tones, (note + 1, 1))  # [note, tone]; only the last row is predicted.
    (prediction,) = predict(sketch.models, facts, draft.model, melody, asked, first=note)
    before = _spelling(draft, melody, note - 1, int(melody[note - 1]))
    (why,) = reasons(prediction, [before], [pitches], composer_for(draft).gives_reasons)
    # The prediction is [note, tone], with one note. Its first `near` columns are the tones within
    # an octave of the note before, and those that were asked about come after them.
    return [
        Candidate(
            pitches[index],
            float(prediction.flows[0, prediction.near + index]),
            float(prediction.probabilities[0, prediction.near + index]),
            why[index],
            broken[index],
        )
        for index in range(len(tones))
    ]


def _sketch_and_note(draft: Draft, at: int | None) -> tuple[Sketch, int]:
    """Return a draft's sketch, and the index of the note to weigh: `at`, or the first open one.

    A melody with no open note is given some at its end.
    """
    sketch = next(composer_for(draft).sketches())
    slots = sketch.draft.slots
    first_open = next((index for index, slot in enumerate(slots) if not slot.pitch), len(slots))
    if at is not None:
        if not 0 <= at < first_open:
            cure = f"The melody has {first_open}; count from 1."
            raise InputError(f"there is no note {at + 1}", cure)
        return sketch, at
    if first_open == len(slots):
        sketch_added_no_notes = len(draft.slots) == first_open
        longer = _with_notes_to_come(draft if sketch_added_no_notes else sketch.draft)
        sketch = next(composer_for(longer).sketches())
    return sketch, first_open


def _with_notes_to_come(draft: Draft) -> Draft:
    """Add open notes of the melody's usual length after its end, with bars to hold them."""
    start = draft.slots[-1].end if draft.slots else Fraction(0)
    usual = median_low([slot.duration for slot in draft.slots] or [Fraction(1)])
    coming = [Slot(start + index * usual, usual) for index in range(_NOTES_TO_COME)]
    bars = list(draft.bars)
    while bars[-1].end < coming[-1].end:
        bars.append(bars[-1].following())
    # The sections and the lines of verse were laid out for the shorter melody.
    return replace(draft, bars=tuple(bars), slots=(*draft.slots, *coming), sections=(), lines=())


def _spelling(draft: Draft, melody: Ints, note: int, tone: int) -> Pitch:
    """Spell a tone at the index `note`.

    Only the two notes before it and the one after are consulted, so a long melody costs no more.
    """
    window = range(max(0, note - 2), min(note + 2, len(melody)))
    near = [index for index in window if index == note or draft.slots[index].pitch]
    place = near.index(note)
    slots = [draft.slots[index] for index in near]
    slots[place] = replace(slots[place], pitch=None)
    tones = np.where(np.array(near) == note, tone, melody[near])
    return spell_tones(replace(draft, slots=tuple(slots)), tones)[place]


def _broken_rules(
    scope: Scope, given: dict[int, int], note: int, tones: Ints
) -> list[tuple[str, ...]]:
    """Return, for each tone, the keywords of the rules that it would break at `note`.

    A rule is tested on windows of notes. Only those whose other notes are all given can be judged.
    """
    # Dictionaries serve as sets that keep their order.
    broken: list[dict[str, None]] = [{} for _ in tones]
    for constraint in constraints_of(scope):
        for window in constraint.windows:
            if note in window and all(n == note or n in given for n in window):
                columns = (tones if n == note else np.array([given[n]]) for n in window)
                for index in np.flatnonzero(~constraint.allows(*columns)):
                    broken[index][constraint.keyword] = None
    return [tuple(keywords) for keywords in broken]
