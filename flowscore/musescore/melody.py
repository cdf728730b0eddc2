"""Plans the notes with which the MuseScore plugin fills the selection.

If the selection holds notes of the user's own, the reply is a question instead, and the plugin asks
again with the answer. A span is a stretch of time in MuseScore's ticks, an opening is what is
filled in one bar, and an entry is a note or rest for the plugin to enter. A run is the record of
what was written, in which each note is a mark: its start, end and MIDI key. The target is the voice
to write in, and a take is one numbered version of the new notes.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from flowscore.composer.fill import fill
from flowscore.errors import InputError
from flowscore.formats.bar_ranges import name_bars
from flowscore.formats.changes import COLOR
from flowscore.formats.musicxml.melody.changes import note_changes
from flowscore.formats.musicxml.melody.openings import Opening, draft_with_openings
from flowscore.language.draft.build import apply_spec
from flowscore.musescore.entries import (
    Abilities,
    Entry,
    entries_of,
    marks_of,
    syllables_of,
    without_tuplets,
)
from flowscore.musescore.job import Job
from flowscore.musescore.memory import Mark, Run, Span
from flowscore.musescore.snapshot import Json, tick_of
from flowscore.musescore.target import Answer, Target, joined

_HOW_TO_SELECT = "Click the first bar to fill, hold Shift and click the last, then try again."
_NOT_ENTERED = (
    *("title", "composer", "tempo", "time", "pickup", "bars", "tones", "clef"),
    *("annotate", "accompany", "lyrics", "syllables", "repeats", "swing"),
)
"""The statements that ask for something which the plugin does not put in the score."""


@dataclass(frozen=True)
class _Take:
    """A composed take, ready to be entered."""

    number: int
    entries: list[Entry]
    is_new: bool
    """Whether it differs from the notes that are there, and from the earlier takes."""


def plan_melody(job: Job) -> tuple[Json, Run | None]:
    """Return the reply that has the plugin enter notes, and the run to remember.

    If the user must first be asked about their own notes, return that question and None.
    """
    target = job.target()
    spans = _spans_to_fill(job, target)
    chosen = target.within(spans)
    answer = Answer(job.request["answer"]) if job.request.get("answer") else None
    users_bars = target.bars_with_users_notes(chosen)
    if users_bars and answer is None:
        has_empty_bars = bool(target.without(chosen, users_bars))
        return _question(target, users_bars, has_empty_bars), None
    if answer is Answer.ONLY_EMPTY:
        chosen = target.without(chosen, users_bars)
        spans = joined(sorted({target.spans[event] for event in chosen}))

    can = Abilities(**job.request["can"])
    rhythm_bars = target.rhythm_bars(chosen, answer)  # These get only new pitches.
    openings = target.openings(chosen, rhythm_bars, can_remove_tuplets=can.tuplets)
    if not openings:
        raise InputError(
            "there is nothing to fill here: a note that is tied beyond the selection is kept",
            "Select the whole of the tied note.",
        )
    score_name = job.snapshot["name"]
    earlier = _runs_over(target, score_name, spans)
    present = {mark for event, mark in target.marks.items() if event in chosen}
    take = _choose_take(job, target, openings, can, earlier, present)

    reply = {
        "plan": _plan(target, spans, openings, take.entries),
        "take": take.number,
        "report": _report(job, target, openings, take),
        "warning": _chord_warning(job, spans),
        "retake": bool(earlier),
    }
    marks = marks_of(take.entries)
    run = Run(
        score_name, target.staff, spans, take.number, notes=marks, rhythm_bars=tuple(rhythm_bars)
    )
    return reply, run


def _choose_take(
    job: Job,
    target: Target,
    openings: Mapping[int, Opening],
    can: Abilities,
    earlier: Sequence[Run],
    present: set[Mark],
) -> _Take:
    """Compose takes until one is new and has a note for every syllable, or else give the last.

    `earlier` are the runs over the same spans, newest first. `present` are the plugin's notes that
    stand there now.
    """
    draft = apply_spec(job.spec, draft_with_openings(job.score, target.line, target.bars, openings))
    if not can.tuplets:
        draft = without_tuplets(draft, openings)
    # The draft's gaps are where the rhythm is open, so words there have no notes yet.
    lyrics = [lyric for gap in draft.gaps for lyric in gap.lyrics]
    syllables = [syllable for lyric in lyrics for syllable in lyric.verses if syllable]
    last = earlier[0].take if earlier else None
    for number in job.takes(last):
        melody = fill(replace(draft, take=number))
        entries = entries_of(note_changes(target.line, openings, melody), can)
        marks = marks_of(entries)
        is_repeat = any(run.take < number and run.notes == marks for run in earlier)
        is_new = set(marks) != present and not is_repeat
        # Without triplets, as in an old MuseScore, a rhythm may have too few notes for the words.
        has_every_word = len(syllables_of(entries)) >= len(syllables)
        if is_new and has_every_word:
            break
    if not has_every_word:
        cure = "Select more bars, or save the score and run flowscore complete on it."
        raise InputError("the words on these rests could not all be given notes", cure)
    return _Take(number, entries, is_new)


def _plan(
    target: Target, spans: Sequence[Span], openings: Mapping[int, Opening], entries: Sequence[Entry]
) -> Json:
    """Return the instructions that qml/writing.js carries out."""
    (start, _), (_, end) = spans[0], spans[-1]
    return {
        "staff": target.staff,
        "start": start,
        "end": end,
        "contiguous": len(spans) == 1,
        "color": COLOR,
        "untuple": _tuplet_ticks(target, openings),
        "entries": [entry.as_json() for entry in entries],
        "syllables": syllables_of(entries),
    }


def _report(job: Job, target: Target, openings: Mapping[int, Opening], take: _Take) -> str:
    where = name_bars(target.bars[index].number for index in openings)
    report = [f"Take {take.number}, in {where}."]
    if not take.is_new:
        report.append("It repeats an earlier take: raise Daring, or loosen the rules.")
    unused = [keyword for keyword in _NOT_ENTERED if job.spec.value(keyword)]
    if unused:
        report.append(f"Only notes are entered, so this is not in the score: {', '.join(unused)}.")
    return " ".join(report)


def _chord_warning(job: Job, spans: tuple[Span, ...]) -> str:
    """Return a warning if some chord symbols over the spans could not be read, and else ""."""
    reason = job.hidden_chords(spans) or job.unknown_chords(spans)
    if not reason:
        return ""
    return f"The new notes do not follow all of the chords.\n\n{reason}"


def _spans_to_fill(job: Job, target: Target) -> tuple[Span, ...]:
    """Return the selected spans, or with no selection the last run's or the empty bars."""
    if selection := job.request["selection"]:
        spans = target.spans_selected(selection["start"], selection.get("end"))
    else:
        spans = target.spans_unselected(job.last_run)
    if not spans:
        raise InputError("nothing is selected, and the melody has no empty bars", _HOW_TO_SELECT)
    return spans


def _question(target: Target, indexes: list[int], has_empty_bars: bool) -> Json:
    """Return the reply that asks whether to replace the user's notes in the bars at `indexes`."""
    where = name_bars(target.bars[index].number for index in indexes)
    answers = list(Answer)
    if not has_empty_bars:
        answers.remove(Answer.ONLY_EMPTY)
    return {
        "question": f"The selection holds notes of yours, in {where}. Replace them?\n\n"
        "One Undo brings them back.",
        "answers": [answer.value for answer in answers],
    }


def _runs_over(target: Target, name: str, spans: tuple[Span, ...]) -> list[Run]:
    """Return the earlier runs over these same spans of the score called `name`, newest first.

    A run counts if it has the score's name or if its notes are still there. So takes go on counting
    after an Undo, and after the score is saved under another name.
    """
    here = (run for run in target.runs if run.score == name or run in target.standing_runs)
    return [run for run in here if run.spans == spans]


def _tuplet_ticks(target: Target, openings: Mapping[int, Opening]) -> list[int]:
    """Return the ticks of the replaced events that are in tuplets, which must be removed first."""
    return [
        tick_of(target.bars[index].offset + event.onset)
        for index, opening in openings.items()
        for event in opening.replaced
        if event.ratio is not None  # Its tuplet's ratio, such as (3, 2).
    ]
