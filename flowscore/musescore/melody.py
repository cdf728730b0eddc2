"""The plan that fills the selection with melody, or the question to be answered first."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from flowscore.composer.fill import fill
from flowscore.errors import InputError
from flowscore.formats.changes import COLOR
from flowscore.formats.musicxml.melody.changes import note_changes
from flowscore.formats.musicxml.melody.openings import Opening, draft_with_openings
from flowscore.formats.musicxml.splice.selection import name_bars
from flowscore.language.draft.build import apply_spec
from flowscore.musescore.entries import (
    Abilities,
    entries_of,
    marks_of,
    syllables_of,
    without_tuplets,
)
from flowscore.musescore.job import Job
from flowscore.musescore.memory import Run, Span
from flowscore.musescore.snapshot import Json, tick_of
from flowscore.musescore.target import Answer, Target, joined

_HOW_TO_SELECT = "Click the first bar to fill, hold Shift and click the last, then try again."
_NOT_ENTERED = (
    *("title", "composer", "tempo", "time", "pickup", "bars", "tones", "clef"),
    *("annotate", "accompany", "lyrics", "syllables", "repeats", "swing"),
)


def plan_melody(job: Job) -> tuple[Json, Run | None]:
    target = job.target()
    spans = _spans(job, target)
    chosen = target.within(spans)
    answer = Answer(job.request["answer"]) if job.request.get("answer") else None
    composers = target.composers_bars(chosen)
    if composers and answer is None:
        return _question(target, composers, bool(target.without(chosen, composers))), None
    if answer is Answer.ONLY_EMPTY:
        chosen = target.without(chosen, composers)
    can = Abilities(**job.request["can"])
    rhythm_bars = target.rhythm_bars(chosen, answer)
    openings = target.openings(chosen, rhythm_bars, can.tuplets)
    if not openings:
        raise InputError(
            "there is nothing to fill here: a note that is tied beyond the selection is kept",
            "Select the whole of the tied note.",
        )
    if answer is Answer.ONLY_EMPTY:
        spans = joined(sorted({target.spans[event] for event in chosen}))

    draft = apply_spec(job.spec, draft_with_openings(job.score, target.line, target.bars, openings))
    if not can.tuplets:
        draft = without_tuplets(draft, openings)
    present = {mark for event, mark in target.marks.items() if event in chosen}
    words = sum(bool(each) for gap in draft.gaps for lyric in gap.lyrics for each in lyric.verses)
    earlier = _runs_over(target, job.snapshot["name"], spans)
    last = earlier[0].take if earlier else None
    for take in job.takes(last):
        melody = fill(replace(draft, take=take))
        entries = entries_of(note_changes(target.line, openings, melody), can)
        marks = marks_of(entries)
        is_repeat = any(run.take < take and run.notes == marks for run in earlier)
        is_new = set(marks) != present and not is_repeat
        # Without triplets, as in an old MuseScore, a rhythm may have too few notes for the words.
        has_every_word = len(syllables_of(entries)) >= words
        if is_new and has_every_word:
            break
    if not has_every_word:
        cure = "Select more bars, or save the score and run flowscore complete on it."
        raise InputError("the words on these rests could not all be given notes", cure)
    plan = {
        "staff": target.staff,
        "start": spans[0][0],
        "end": spans[-1][1],
        "contiguous": len(spans) == 1,
        "color": COLOR,
        "untuple": _tuplet_ticks(target, openings),
        "entries": [entry.as_json() for entry in entries],
        "syllables": syllables_of(entries),
    }
    report = [f"Take {take}, in {name_bars(target.bars[index].number for index in openings)}."]
    if not is_new:
        report.append("It repeats an earlier take: raise Daring, or loosen the rules.")
    if idle := [keyword for keyword in _NOT_ENTERED if job.spec.value(keyword)]:
        report.append(f"Only notes are entered, so this is not in the score: {', '.join(idle)}.")
    unread = job.hidden_chords(spans) or job.unknown_chords(spans)
    reply = {
        "plan": plan,
        "take": take,
        "report": " ".join(report),
        "warning": unread and f"The new notes do not follow all of the chords.\n\n{unread}",
        "retake": last is not None,
    }
    name = job.snapshot["name"]
    return reply, Run(name, target.staff, spans, take, marks, tuple(rhythm_bars))


def _spans(job: Job, target: Target) -> tuple[Span, ...]:
    if selection := job.request["selection"]:
        spans = target.spans_selected(selection["start"], selection.get("end"))
    else:
        spans = target.spans_unselected(job.last_run)
    if not spans:
        raise InputError("nothing is selected, and the melody has no empty bars", _HOW_TO_SELECT)
    return spans


def _question(target: Target, indexes: list[int], has_empty_bars: bool) -> Json:
    where = name_bars(target.bars[index].number for index in indexes)
    return {
        "question": f"The selection holds notes of yours, in {where}. Replace them?\n\n"
        "One Undo brings them back.",
        "answers": [each.value for each in Answer if has_empty_bars or each != Answer.ONLY_EMPTY],
    }


def _runs_over(target: Target, name: str, spans: tuple[Span, ...]) -> list[Run]:
    """Takes go on counting after an Undo, and after the score is saved under another name."""
    here = (run for run in target.runs if run.score == name or run in target.standing_runs)
    return [run for run in here if run.spans == spans]


def _tuplet_ticks(target: Target, openings: Mapping[int, Opening]) -> list[int]:
    return [
        tick_of(target.bars[index].offset + event.onset)
        for index, opening in openings.items()
        for event in opening.replaced
        if event.ratio
    ]
