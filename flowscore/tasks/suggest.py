"""The tones that could stand at one note, each with its flow, its odds and its reason."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from statistics import median_low

import numpy as np

from flowscore.composer.assemble import spelled
from flowscore.composer.constraints.rules import Scope, constraints_of
from flowscore.composer.fill import method_for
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
    """The tones within an octave that the rules allow next, best first.

    `source` is typed tones, a score's file, a music21 stream, a melody, or a spec's given notes.
    `at` asks instead for tones to replace the note with that index.
    """
    if top is not None and top < 1:
        raise InputError(f"cannot list the top {top} tones", "Ask for 1 or more.")
    sketch, note = _opened(draft_from(source, part, spec, tune), at)
    draft, method = sketch.draft, method_for(sketch.draft)
    reach = Gamut(draft.model.tuning).octave
    centre = sketch.given.get(note - 1, MIDDLE_C + reach // 2)
    tones = np.arange(centre - reach, centre + reach + 1)
    allowed = [candidate for candidate in weigh(sketch, note, tones) if not candidate.broken]

    def merit(candidate: Candidate) -> float:
        if candidate.flow is None or candidate.probability is None:
            return -abs(candidate.pitch.midi - draft.model.tuning.pitch(centre))
        return method.merit(candidate.flow, candidate.probability)

    # In `tuning free`, the best of the tones that are heard as one note speaks for them all.
    tuning = draft.model.tuning
    listed: dict[int, Candidate] = {}
    for candidate in sorted(allowed, key=merit, reverse=True):
        tone = tuning.nearest(candidate.pitch.midi)
        if not tuning.same_note(np.array(list(listed), np.int64), tone).any():
            listed[tone] = candidate
    return list(listed.values())[:top]


def weigh_tones(
    source: Source, spec: Spec | None, at: int | None, tones: Sequence[int]
) -> list[Candidate]:
    """As `suggest`, but for these tones in this order, whether or not a rule forbids them."""
    return weigh(*_opened(draft_from(source, None, spec), at), np.array(tones))


def weigh(sketch: Sketch, note: int, tones: Ints) -> list[Candidate]:
    """Every note before `note` is given."""
    draft, facts, given = sketch.draft, sketch.heard_facts, sketch.given
    melody = np.array([given.get(index, MIDDLE_C) for index in range(facts.size)])
    pitches = [_spelling(draft, melody, note, tone) for tone in tones.tolist()]
    broken = _broken_rules(replace(sketch.scope, variations=()), given, note, tones)
    if note == 0:
        return [
            Candidate(pitch, None, None, "opens the melody", rules)
            for pitch, rules in zip(pitches, broken, strict=True)
        ]
    asked = np.tile(tones, (note + 1, 1))
    (prediction,) = predict(sketch.models, facts, draft.model, melody, asked, first=note)
    before = _spelling(draft, melody, note - 1, int(melody[note - 1]))
    (why,) = reasons(prediction, [before], [pitches], method_for(draft).gives_reasons)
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


def _opened(draft: Draft, at: int | None) -> tuple[Sketch, int]:
    """The draft, with keys and a rhythm, and the note in question."""
    sketch = next(method_for(draft).sketches())
    slots = sketch.draft.slots
    given = next((n for n, slot in enumerate(slots) if not slot.pitch), len(slots))
    if at is not None and not 0 <= at < given:
        raise InputError(f"there is no note {at + 1}", f"The melody has {given}; count from 1.")
    if at is None and given == len(slots):
        longer = _continued(draft if len(draft.slots) == given else sketch.draft)
        sketch = next(method_for(longer).sketches())
    return sketch, given if at is None else at


def _continued(draft: Draft) -> Draft:
    start = draft.slots[-1].end if draft.slots else Fraction(0)
    usual = median_low([slot.duration for slot in draft.slots] or [Fraction(1)])
    coming = [Slot(start + index * usual, usual) for index in range(_NOTES_TO_COME)]
    bars = list(draft.bars)
    while bars[-1].end < coming[-1].end:
        bars.append(bars[-1].following())
    return replace(draft, bars=tuple(bars), slots=(*draft.slots, *coming), sections=(), lines=())


def _spelling(draft: Draft, melody: Ints, note: int, tone: int) -> Pitch:
    """Spelled among its given neighbours only, so that a long melody costs no more."""
    near = [n for n in range(max(0, note - 2), note + 2) if n < len(melody)]
    near = [n for n in near if n == note or draft.slots[n].pitch]
    slots = tuple(
        replace(draft.slots[n], pitch=None) if n == note else draft.slots[n] for n in near
    )
    tones = np.where(np.array(near) == note, tone, melody[near])
    return spelled(replace(draft, slots=slots), tones)[near.index(note)]


def _broken_rules(
    scope: Scope, given: dict[int, int], note: int, tones: Ints
) -> list[tuple[str, ...]]:
    broken: list[dict[str, None]] = [{} for _ in tones]
    for constraint in constraints_of(scope):
        for window in constraint.windows:
            if note in window and all(n == note or n in given for n in window):
                columns = (tones if n == note else np.array([given[n]]) for n in window)
                for index in np.flatnonzero(~constraint.allows(*columns)):
                    broken[index][constraint.keyword] = None
    return [tuple(keywords) for keywords in broken]
