"""Turns a sketch and its tones into a piece: spelled, with each note's flow, odds and reason."""

from __future__ import annotations

from dataclasses import replace

from flowscore.composer.sketch import Sketch
from flowscore.flow.arrays import Ints
from flowscore.music.draft import Draft
from flowscore.music.piece import Note, Piece
from flowscore.music.pitch import Pitch
from flowscore.style.pitch.judging import judge
from flowscore.style.pitch.reasons import reasons
from flowscore.tonality.spelling import spell


def describe(sketch: Sketch, tones: Ints, gives_reasons: bool = True) -> Piece:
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
    draft, facts, pitches = sketch.draft, sketch.heard_facts, spelled(sketch.draft, tones)
    judged: list[tuple[float | None, float | None, str]] = [(None, None, "opens the melody")]
    for verdict in judge(sketch.models, facts, draft.model, tones, tones[:, None]):
        notes = verdict.notes.tolist()
        before, asked = [pitches[note - 1] for note in notes], [[pitches[note]] for note in notes]
        why = [reason for (reason,) in reasons(verdict, before, asked, gives_reasons)]
        judged += zip(
            verdict.flows[:, -1].tolist(), verdict.probabilities[:, -1].tolist(), why, strict=True
        )
    return tuple(
        Note(bar.number, slot.offset, slot.duration, pitch, bool(slot.pitch), *verdict, slot.lyric)
        for bar, slot, pitch, verdict in zip(facts.bars, draft.slots, pitches, judged, strict=True)
    )
