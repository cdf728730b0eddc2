"""Builds the JSON that the studio's page is sent: a drawing with its sounds, or a problem.

The page knows two kinds of bar. Its `bars` are those of the melody as played, and its `measures`
are those of the drawing, which prints a repeated passage once. A kept bar stays in the next take,
which is the next numbered version of the melody.

Flow lines join each note's harmonics to those of the next, and a note's `flow` says how well it
continues them. The music has a `completion` if it is the user's score with its empty bars filled,
and none if it was composed from a spec, the `.flow` text on the page.
"""

from __future__ import annotations

from typing import Any

import flowscore
from flowscore.errors import Place
from flowscore.studio.session import SPEC_NAME, Shown
from flowscore.tasks.edit.view import DrawnBar, View, view_of_score

Json = dict[str, Any]


def drawing(shown: Shown, width: int, *, lines: bool) -> Json:
    """Return all that the page needs to show and play the music, drawn `width` pixels wide.

    `lines` says whether to draw the flow lines.
    """
    melody, completion = shown.melody, shown.completion
    if completion:
        view = view_of_score(completion.musicxml, melody, shown.kept, width, lines=lines)
    else:
        view = flowscore.view_of(shown.spec, melody, width, lines=lines)
    kept = set(view.kept)
    notices = [problem(notice.message, notice.cure, notice.place) for notice in shown.spec.notices]
    return {
        "svg": view.svg,
        "title": melody.header.title,
        "composer": melody.header.composer,
        "key": melody.key.name,
        "take": melody.take,
        "bars": [{"number": bar.number, "kept": bar.number in kept} for bar in melody.bars],
        "measures": [_measure(bar, kept, completion) for bar in view.drawn_bars],
        "notes": _notes(shown, view),
        "accompaniment": [vars(sound) for sound in view.accompaniment],
        "partials": view.partials,
        "report": completion.report if completion else "",
        "notices": notices + [problem(text) for text in melody.notices],
    }


def _notes(shown: Shown, view: View) -> list[Json]:
    """Describe each note, its sound and its place in the drawing. A score's new notes are fresh."""
    is_score = shown.completion is not None
    return [
        {
            "bar": note.bar,
            "given": note.given,
            "flow": note.flow,
            "reason": note.reason,
            "name": note.pitch.name,
            **vars(sound),
            "drawn": drawn.first,  # The index of the note that is drawn for it: its first playing.
            "measure": drawn.bar,
            "fresh": is_score and note.offset not in shown.original_offsets,
        }
        for note, sound, drawn in zip(
            shown.melody.notes, view.sounds, view.drawn_notes, strict=True
        )
    ]


def _measure(bar: DrawnBar, kept: set[int], completion: flowscore.Completion | None) -> Json:
    """Describe a drawn bar. In a score, only the bars that were filled can be kept.

    `bar.played` has the numbers of the melody's bars that start at it. There are none in the upbeat
    after a repeat sign that divides a bar.
    """
    is_keepable = bar.number in completion.filled if completion else bool(bar.played)
    return {**vars(bar), "kept": kept.issuperset(bar.played), "keepable": is_keepable}


def problem(message: str, cure: str = "", place: Place | None = None) -> Json:
    """Describe an error or a notice. One in the spec's text has a place for the page to mark."""
    if place and place.file == SPEC_NAME:
        where = {"line": place.line, "column": place.column, "width": place.width}
        return {"message": message, "cure": cure, **where}
    in_score = f"line {place.line} of the score: " if place and place.line else ""
    return {"message": in_score + message, "cure": cure}
