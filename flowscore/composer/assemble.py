"""Turns a sketch and its tones into a piece: spelled, with each note's flow, odds and reason."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial

from flowscore.composer.sketch import Sketch
from flowscore.flow.arrays import Ints
from flowscore.music.draft import Draft
from flowscore.music.piece import Note, Piece
from flowscore.music.pitch import Pitch
from flowscore.style.pitch.prediction import Prediction, predict
from flowscore.style.pitch.reasons import reasons
from flowscore.tonality.spelling import spell


def assemble(sketch: Sketch, tones: Ints, gives_reasons: bool = True) -> Piece:
    draft = sketch.draft
    key = draft.bars[0].key
    assert key is not None
    return Piece(
        bars=draft.bars,
        notes=_notes(sketch, tones, gives_reasons) if draft.slots else (),
        key=key,
        header=draft.header,
        instrument=draft.instrument,
        harmony=draft.harmony,
        tuplets=draft.tuplets,
        model=draft.model,
        take=draft.take,
        annotate=draft.annotate,
        expressive=draft.expressive,
        parts=draft.parts,
        sections=sketch.plan.sections,
        marks_sections=draft.marks_sections,
        repeats=draft.repeats,
        phrase_starts=tuple(phrase.start for phrase in sketch.plan.phrases),
    )


def spelled(draft: Draft, tones: Ints) -> list[Pitch]:
    """In another tuning a given note keeps its name, and takes the cents of its nearest step."""
    tuning = draft.model.tuning
    heights = [tuning.pitch(tone) for tone in tones.tolist()]
    pitches = spell(draft.slots, heights, draft.bars, draft.harmony)
    if tuning.is_standard:
        return pitches
    return [
        replace(pitch, cents=round(100 * (height - pitch.key_number), 9))
        for pitch, height in zip(pitches, heights, strict=True)
    ]


def _notes(sketch: Sketch, tones: Ints, gives_reasons: bool) -> tuple[Note, ...]:
    slots, pitches = sketch.draft.slots, spelled(sketch.draft, tones)
    flows: list[float | None] = [None]
    probabilities: list[float | None] = [None]
    for prediction in _predictions(sketch, tones):
        flows += prediction.flows[:, -1].tolist()
        probabilities += prediction.probabilities[:, -1].tolist()
    all_reasons = cache(partial(_reasons, sketch, tones, pitches, gives_reasons))

    def reason_for(index: int) -> str:
        return all_reasons()[index]

    return tuple(
        Note(
            bar=sketch.heard_facts.bars[index].number,
            offset=slot.offset,
            duration=slot.duration,
            pitch=pitches[index],
            given=bool(slot.pitch),
            flow=flows[index],
            probability=probabilities[index],
            reason=partial(reason_for, index),
            lyric=slot.lyric,
        )
        for index, slot in enumerate(slots)
    )


def _predictions(sketch: Sketch, tones: Ints) -> Iterator[Prediction]:
    return predict(sketch.models, sketch.heard_facts, sketch.draft.model, tones, tones[:, None])


def _reasons(sketch: Sketch, tones: Ints, pitches: list[Pitch], by_style: bool) -> list[str]:
    """Say why each note is there."""
    found = ["opens the melody"]
    for prediction in _predictions(sketch, tones):
        notes = prediction.notes.tolist()
        before, asked = [pitches[note - 1] for note in notes], [[pitches[note]] for note in notes]
        found += [reason for (reason,) in reasons(prediction, before, asked, by_style)]
    return found
