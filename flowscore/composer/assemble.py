"""Assembles the finished piece from a sketch, which has all but the pitches, and a tone per note.

A sketch holds a *draft*, the piece still to be finished, whose *slots* are notes with a settled
rhythm. A slot has a pitch only if the user gave it one.

Tones are steps of the tuning, so they are first spelled as pitches. Each note is then given its
probability under the style, a reason in words, and its *flow*: how well its harmonics carry on
those of the notes before.
"""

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
    """Return the piece that has these tones on the sketch's notes.

    `gives_reasons` is false if no style chose the tones, and the reasons then speak only of flow.
    """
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


def spell_tones(draft: Draft, tones: Ints) -> list[Pitch]:
    """Return a named pitch for the tone at each of the draft's notes.

    A given note keeps its name. In a tuning other than the standard one, it takes the cents of
    the tuning's nearest step.
    """
    tuning = draft.model.tuning
    midi_numbers = [tuning.pitch(tone) for tone in tones.tolist()]
    pitches = spell(draft.slots, midi_numbers, draft.bars, draft.harmony)
    if tuning.is_standard:
        return pitches
    return [
        replace(pitch, cents=round(100 * (midi - pitch.key_number), 9))
        for pitch, midi in zip(pitches, midi_numbers, strict=True)
    ]


def _notes(sketch: Sketch, tones: Ints, gives_reasons: bool) -> tuple[Note, ...]:
    """Return the melody's notes. Their reasons are worked out only once one is read."""
    pitches = spell_tones(sketch.draft, tones)
    # The first note follows nothing, so it has neither a flow nor a probability.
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
            given=slot.pitch is not None,
            flow=flows[index],
            probability=probabilities[index],
            reason=partial(reason_for, index),
            lyric=slot.lyric,
        )
        for index, slot in enumerate(sketch.draft.slots)
    )


def _predictions(sketch: Sketch, tones: Ints) -> Iterator[Prediction]:
    """Score the notes after the first, in batches.

    A batch's arrays are [note, candidate], and the last candidate is the tone that the note has.
    """
    return predict(sketch.models, sketch.heard_facts, sketch.draft.model, tones, tones[:, None])


def _reasons(sketch: Sketch, tones: Ints, pitches: list[Pitch], by_style: bool) -> list[str]:
    """Say why each note is there."""
    found = ["opens the melody"]
    for prediction in _predictions(sketch, tones):
        notes = prediction.notes.tolist()
        previous = [pitches[note - 1] for note in notes]
        candidates = [[pitches[note]] for note in notes]
        found += [reason for (reason,) in reasons(prediction, previous, candidates, by_style)]
    return found
