"""Reads a LilyPond file as tunes, without running LilyPond or any Scheme.

A tune is one score of the file, to be read on demand. To play a score is to work out when each of
its notes falls, and on which staff.
"""

from __future__ import annotations

from functools import partial
from pathlib import Path

from flowscore import files, limits
from flowscore.formats.lilypond.book import Book, PlayedScore
from flowscore.formats.lilypond.shared_bars import shared_bars
from flowscore.formats.lilypond.splice.score import LilyPondText
from flowscore.formats.lilypond.text import TextFile
from flowscore.formats.lilypond.written.score import omissions, written_score
from flowscore.formats.musicxml.write.score import write_score
from flowscore.formats.source import Reading, Tune


def lilypond_tunes(path: Path) -> list[Tune]:
    """Parse a file, and return a tune for each of its scores. Each is played only when read."""
    data = files.read_bytes(path, limits.LILYPOND_BYTES)
    book = Book(TextFile(str(path), files.decode_text(data, str(path))))
    return [
        Tune(index + 1, entry.title, entry.music.spot.place, partial(_read, book, index, data))
        for index, entry in enumerate(book.entries)
    ]


def _read(book: Book, index: int, data: bytes) -> Reading:
    """Return one score as MusicXML, with the text that changes can be spliced into."""
    score = PlayedScore(book, index)
    text = LilyPondText(score, data)
    musicxml = write_score(written_score(score), score.entry.music.spot.place)
    return Reading(musicxml, (), omissions(score), text, shared_bars(score))
