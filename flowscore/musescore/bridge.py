"""Answers the plugin: a request comes in as a JSON file, and a reply goes out beside it.

The reply holds an `error` to show, a `question` with its `answers`, or a `plan` to carry out.
Both sides are installed together, so none of this is a public format.
"""

from __future__ import annotations

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from flowscore import files, limits
from flowscore.errors import FlowscoreError, InputError
from flowscore.formats.musicxml.melody.line import Line, find_line_to_fill
from flowscore.formats.musicxml.melody.timeline import read_bars
from flowscore.formats.musicxml.notes import COLOR
from flowscore.formats.musicxml.score import Score, parse_score
from flowscore.formats.musicxml.splice.openings import Opening, draft_with_openings
from flowscore.formats.reading import musicxml_of
from flowscore.musescore.entries import Abilities, compose_entries, marks_of
from flowscore.musescore.memory import Run, Span, recall, remember
from flowscore.musescore.snapshot import Json, score_of, staves_of, tick_of
from flowscore.musescore.target import Answer, Target, joined

_TRIES_FOR_NOVELTY = 6
_HOW_TO_SELECT = "Click the first bar to fill, hold Shift and click the last, then run flowscore."


def answer_plugin(request_path: Path, memory: Path) -> None:
    try:
        request = json.loads(files.read_bytes(request_path, limits.UNZIPPED_BYTES))
        reply = reply_to(request, _export(request_path.with_suffix(".musicxml")), memory)
    except FlowscoreError as error:
        reply = {
            "error": f"{error.message[:1].upper()}{error.message[1:]}.\n\n{error.cure}".strip()
        }
    except Exception as error:  # The dialog is the only place where anyone would see it.
        reply = {"error": f"flowscore has a bug, and nothing was changed.\n\n{error!r}"}
    files.write_atomically(request_path.with_suffix(".reply.json"), json.dumps(reply).encode())


def _export(path: Path) -> Score | None:
    with suppress(InputError):
        return parse_score(musicxml_of(path), str(path))
    return None


def reply_to(request: Json, export: Score | None, memory: Path) -> Json:
    snapshot = request["score"]
    score = score_of(snapshot, export)
    runs = recall(memory)
    target, spans = _aim(snapshot, score, request["selection"], runs)
    chosen = target.within(spans)
    answer = Answer(request["answer"]) if request["answer"] else None
    composers = target.composers_bars(chosen)
    if composers and answer is None:
        return _question(target, composers, has_empty_bars=bool(target.without(chosen, composers)))
    if answer is Answer.ONLY_EMPTY:
        chosen = target.without(chosen, composers)
    can = Abilities(**request["can"])
    rhythm_bars = target.rhythm_bars(chosen, answer)
    openings = target.openings(chosen, rhythm_bars, can.tuplets)
    if not openings:
        raise InputError(
            "there is nothing to fill here: a note that is tied beyond the selection is kept",
            "Select the whole of the tied note.",
        )

    draft = draft_with_openings(score, target.line, target.bars, openings)
    present = {mark for event, mark in target.marks.items() if event in chosen}
    first = _last_take(target, snapshot["name"], spans) + 1
    for take in range(first, first + _TRIES_FOR_NOVELTY):
        entries = compose_entries(replace(draft, take=take), openings, can)
        if set(marks_of(entries)) != present:
            break
    if answer is Answer.ONLY_EMPTY:
        spans = joined(sorted({target.spans[event] for event in chosen}))
    run = Run(snapshot["name"], target.staff, spans, take, marks_of(entries), tuple(rhythm_bars))
    remember(memory, [run, *runs])
    plan = {
        "staff": target.staff,
        "start": spans[0][0],
        "end": spans[-1][1],
        "contiguous": len(spans) == 1,
        "color": COLOR,
        "untuple": _tuplet_ticks(target, openings),
        "entries": [entry.as_json() for entry in entries],
    }
    return {"plan": plan}


def _aim(
    snapshot: Json, score: Score, selection: Json | None, runs: list[Run]
) -> tuple[Target, tuple[Span, ...]]:
    if selection:
        target = _target(snapshot, score, selection["staff"], runs)
        spans = target.spans_selected(selection["start"], selection.get("end"))
    else:
        name, staves = snapshot["name"], len(snapshot["staves"])
        last = next((run for run in runs[:1] if run.score == name and run.staff < staves), None)
        target = _target(snapshot, score, last.staff if last else None, runs)
        spans = target.spans_unselected(last)
    if not spans:
        raise InputError("nothing is selected, and the melody has no empty bars", _HOW_TO_SELECT)
    return target, spans


def _target(snapshot: Json, score: Score, index: int | None, runs: list[Run]) -> Target:
    staves = staves_of(snapshot)
    if index is None:
        melody = find_line_to_fill(score, None)
        places = [(staff.part + 1, str(staff.number)) for staff in staves]
        index = places.index((melody.part.number, melody.staff))
    staff = staves[index]
    part = score.parts[staff.part]
    if part.is_percussion:
        cure = "Select bars on the staff of a pitched instrument or a voice."
        raise InputError(f"{part.label} is unpitched percussion, so it has no melody", cure)
    events = tuple(
        tuple(e for e in bar.events if e.voice == staff.voice()) for bar in part.measures
    )
    line = Line(part, str(staff.number), staff.voice(), events)
    return Target(index, line, read_bars(score, line), [run for run in runs if run.staff == index])


def _question(target: Target, indexes: list[int], has_empty_bars: bool) -> Json:
    first, last = target.bars[indexes[0]].number, target.bars[indexes[-1]].number
    where = f"bar {first}" if first == last else f"bars {first} to {last}"
    return {
        "question": f"The selection holds notes of yours, in {where}. Replace them?\n\n"
        "One Undo brings them back.",
        "answers": [each.value for each in Answer if has_empty_bars or each != Answer.ONLY_EMPTY],
    }


def _last_take(target: Target, name: str, spans: tuple[Span, ...]) -> int:
    """Takes go on counting after an Undo, and after the score is saved under another name."""
    here = (run for run in target.runs if run.score == name or run in target.standing_runs)
    return max((run.take for run in here if run.spans == spans), default=0)


def _tuplet_ticks(target: Target, openings: Mapping[int, Opening]) -> list[int]:
    return [
        tick_of(target.bars[index].offset + event.onset)
        for index, opening in openings.items()
        for event in opening.replaced
        if event.ratio
    ]
