"""The tones that could stand at one note, each with its flow, its odds and its reason."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from statistics import median_low

import numpy as np

from flowscore.composer.constraints import Scope, constraints_of
from flowscore.composer.describing import spelled
from flowscore.composer.fill import given_tones, sketches
from flowscore.composer.guide import flow_power
from flowscore.errors import InputError
from flowscore.flow.tuning import MIDDLE_C
from flowscore.language.spec import Spec
from flowscore.music.draft import Draft, Slot
from flowscore.music.pitch import Pitch
from flowscore.style.gamut import Gamut, Ints
from flowscore.style.judging import judge
from flowscore.style.reasons import reason_for
from flowscore.style.setting import Setting
from flowscore.style.storage import scorer_for
from flowscore.style.terms import LEAST_FLOW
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

    `source` is typed tones, a score's file, a melody, or a spec's given notes.
    `at` asks instead for tones to replace the note with that index.
    """
    if top is not None and top < 1:
        raise InputError(f"cannot list the top {top} tones", "Ask for 1 or more.")
    draft, note = _opened(draft_from(source, part, spec, tune), at)
    reach = Gamut(draft.model.tuning).octave
    centre = given_tones(draft).get(note - 1, MIDDLE_C + reach // 2)
    tones = np.arange(centre - reach, centre + reach + 1)
    allowed = [candidate for candidate in weigh(draft, note, tones) if not candidate.broken]
    # `probability` already holds what flow is worth by default; the dial adds or takes away.
    power = flow_power(draft.flow) - flow_power(Draft.flow)

    def merit(candidate: Candidate) -> float:
        if candidate.flow is None or candidate.probability is None:
            return -abs(candidate.pitch.midi - draft.model.tuning.pitch(centre))
        if draft.style == "paper":
            return candidate.flow
        return float(candidate.probability * max(candidate.flow, LEAST_FLOW) ** power)

    return sorted(allowed, key=merit, reverse=True)[:top]


def weigh_tones(
    source: Source, spec: Spec | None, at: int | None, tones: Sequence[int]
) -> list[Candidate]:
    """As `suggest`, but for these tones in this order, whether or not a rule forbids them."""
    return weigh(*_opened(draft_from(source, None, spec), at), np.array(tones))


def weigh(draft: Draft, note: int, tones: Ints) -> list[Candidate]:
    """The draft has a rhythm and keys, and every note before `note` is given."""
    setting, given = Setting(draft), given_tones(draft)
    melody = np.array([given.get(index, MIDDLE_C) for index in range(setting.size)])
    pitches = [_spelling(draft, melody, note, tone) for tone in tones.tolist()]
    broken = _broken_rules(Scope(draft, setting.keys, setting.gamut), given, note, tones)
    if note == 0:
        return [
            Candidate(pitch, None, None, "opens the melody", rules)
            for pitch, rules in zip(pitches, broken, strict=True)
        ]
    asked = np.tile(tones, (note + 1, 1))
    (verdict,) = judge(scorer_for(draft.style), setting, draft.model, melody, asked, first=note)
    return [
        Candidate(
            pitches[index],
            float(verdict.flows[0, verdict.near + index]),
            float(verdict.probabilities[0, verdict.near + index]),
            reason_for(verdict, 0, index),
            broken[index],
        )
        for index in range(len(tones))
    ]


def _opened(draft: Draft, at: int | None) -> tuple[Draft, int]:
    """The draft, with keys and a rhythm, and the note in question."""
    if at is None and not draft.gaps and all(slot.pitch for slot in draft.slots):
        draft = _continued(draft)
    draft, _ = next(sketches(draft))
    given = next((n for n, slot in enumerate(draft.slots) if not slot.pitch), len(draft.slots))
    if at is None:
        return (draft if given < len(draft.slots) else _continued(draft)), given
    if not 0 <= at < given:
        raise InputError(f"there is no note {at + 1}", f"The melody has {given}; count from 1.")
    return draft, at


def _continued(draft: Draft) -> Draft:
    start = draft.slots[-1].end if draft.slots else Fraction(0)
    usual = median_low([slot.duration for slot in draft.slots] or [Fraction(1)])
    coming = [Slot(start + index * usual, usual) for index in range(_NOTES_TO_COME)]
    bars = list(draft.bars)
    while (last := bars[-1]).end < coming[-1].end:
        number, length = last.number + 1, last.metre.length
        bars.append(replace(last, number=number, offset=last.end, length=length, lead=Fraction(0)))
    return replace(draft, bars=tuple(bars), slots=(*draft.slots, *coming), form=())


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
