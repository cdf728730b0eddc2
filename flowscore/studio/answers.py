"""What the page is sent: a drawing with its sounds, or a problem."""

from __future__ import annotations

from typing import Any

import flowscore
from flowscore.errors import Place
from flowscore.studio.session import SPEC_NAME, Shown
from flowscore.tasks.edit.view import view_of_score

Json = dict[str, Any]


def drawing(shown: Shown, width: int, *, lines: bool) -> Json:
    melody, completion = shown.melody, shown.completion
    if completion:
        view = view_of_score(completion.musicxml, melody, shown.kept, width, lines=lines)
    else:
        view = flowscore.view_of(shown.spec, melody, width, lines=lines)
    kept = set(view.kept)
    notes = [
        {name: getattr(note, name) for name in ("bar", "given", "flow", "reason")}
        | {"name": note.pitch.name, **vars(sound), "drawn": drawn.first, "measure": drawn.bar}
        | {"fresh": bool(completion) and note.offset not in shown.own}
        for note, sound, drawn in zip(melody.notes, view.sounds, view.drawn_notes, strict=True)
    ]
    measures = [
        vars(bar)
        | {"kept": kept.issuperset(bar.played)}
        | {"keepable": bar.number in completion.filled if completion else bool(bar.played)}
        for bar in view.drawn_bars
    ]
    notices = [problem(each.message, each.cure, each.place) for each in shown.spec.notices]
    return {
        "svg": view.svg,
        "title": melody.header.title,
        "composer": melody.header.composer,
        "key": melody.key.name,
        "take": melody.take,
        "bars": [{"number": bar.number, "kept": bar.number in kept} for bar in melody.bars],
        "measures": measures,
        "notes": notes,
        "accompaniment": [vars(sound) for sound in view.accompaniment],
        "partials": view.partials,
        "report": completion.report if completion else "",
        "notices": notices + [problem(text) for text in melody.notices],
    }


def problem(message: str, cure: str = "", place: Place | None = None) -> Json:
    if place and place.file == SPEC_NAME:
        where = {"line": place.line, "column": place.column, "width": place.width}
        return {"message": message, "cure": cure, **where}
    in_score = f"line {place.line} of the score: " if place and place.line else ""
    return {"message": in_score + message, "cure": cure}
