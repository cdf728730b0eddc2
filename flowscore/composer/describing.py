"""Turns a draft and its tones into a melody: spelled, with each note's flow, odds and reason."""

from __future__ import annotations

from dataclasses import replace

from flowscore.music.draft import Draft
from flowscore.music.piece import Note, Piece
from flowscore.music.pitch import Pitch
from flowscore.style.gamut import Ints
from flowscore.style.judging import judge
from flowscore.style.model import Scorer
from flowscore.style.reasons import reason_for
from flowscore.style.setting import Setting
from flowscore.tonality.spelling import spell


def describe(draft: Draft, tones: Ints, scorer: Scorer) -> Piece:
    """The draft has a rhythm throughout and a key in every bar."""
    key = draft.bars[0].key
    assert key is not None
    return Piece(
        bars=draft.bars,
        notes=_notes(draft, tones, scorer) if draft.slots else (),
        key=key,
        header=draft.header,
        instrument=draft.instrument,
        harmony=draft.harmony,
        tuplets=draft.tuplets,
        model=draft.model,
        take=draft.take,
        annotate=draft.annotate,
        parts=draft.parts,
        marks_sections=draft.marks_sections,
        repeats=draft.repeats,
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


def _notes(draft: Draft, tones: Ints, scorer: Scorer) -> tuple[Note, ...]:
    setting = Setting(draft)
    notes = [
        Note(bar.number, slot.offset, slot.duration, pitch, given=slot.pitch is not None)
        for bar, slot, pitch in zip(setting.bars, draft.slots, spelled(draft, tones), strict=True)
    ]
    notes[0] = replace(notes[0], reason="opens the melody")
    for verdict in judge(scorer, setting, draft.model, tones, tones[:, None]):
        for row, index in enumerate(verdict.notes.tolist()):
            reason = reason_for(verdict, row, 0)
            notes[index] = replace(
                notes[index],
                flow=float(verdict.flows[row, -1]),
                probability=float(verdict.probabilities[row, -1]),
                # Nothing but flow guides the paper's generator.
                reason=reason.partition(";")[0] if draft.style == "paper" else reason,
            )
    return tuple(notes)
