"""LilyPond files as tunes, read without running LilyPond or any Scheme."""

from __future__ import annotations

from functools import partial
from pathlib import Path

from flowscore import files, limits
from flowscore.formats.lilypond.book import Book, PlayedScore
from flowscore.formats.lilypond.echoes import echoes
from flowscore.formats.lilypond.export.score import omissions, to_musicxml
from flowscore.formats.lilypond.splice.score import LilyPondText
from flowscore.formats.lilypond.text import TextFile
from flowscore.formats.source import Reading, Tune


def lilypond_tunes(path: Path) -> list[Tune]:
    data = files.read_bytes(path, limits.LILYPOND_BYTES)
    book = Book(TextFile(str(path), files.decode_text(data, str(path))))
    return [
        Tune(index + 1, entry.title, entry.music.spot.place, partial(_read, book, index, data))
        for index, entry in enumerate(book.entries)
    ]


def _read(book: Book, index: int, data: bytes) -> Reading:
    score = PlayedScore(book, index)
    text = LilyPondText(score, data)
    return Reading(to_musicxml(score), (), omissions(score), text, echoes(score))
