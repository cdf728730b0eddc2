"""What it takes, beyond the melody itself, to show and play it while its spec is edited."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

from flowscore.composer.harmony.piano import with_sounding_chords
from flowscore.engrave.screen import screen_score
from flowscore.flow.spectra import amplitudes
from flowscore.formats.performance import Clock
from flowscore.language.spec import Spec
from flowscore.music.folding import Printed, fold
from flowscore.music.piece import Note, Piece, bar_index
from flowscore.music.repeats import playing_order
from flowscore.tasks.edit.transcript import Transcript

_MOST_DRAWN = 5_000
"""Notes and rests of a whole score."""


@dataclass(frozen=True)
class Sound:
    hertz: float
    start: float
    seconds: float


@dataclass(frozen=True)
class Partial:
    ratio: float
    gain: float


@dataclass(frozen=True)
class DrawnBar:
    number: int
    """As printed."""
    played: tuple[int, ...]
    """The numbers of the melody's bars that start here: several between repeat signs, and
    none in the upbeat after a sign that divides a bar."""


@dataclass(frozen=True)
class DrawnNote:
    first: int
    """The index of the note where a repeat first plays it, which is the one in the drawing."""
    bar: int
    """An index into the drawn bars."""


@dataclass(frozen=True)
class View:
    svg: str
    """The score. Every head of note i, and its column of harmonics, has `data-note="<i>"`."""
    kept: tuple[int, ...]
    """The numbers of the bars that the spec's `melody` writes in full."""
    sounds: tuple[Sound, ...]
    """One for each note."""
    partials: tuple[Partial, ...]
    accompaniment: tuple[Sound, ...] = ()
    """The other parts, or else the chords, in time order."""
    drawn_bars: tuple[DrawnBar, ...] = ()
    drawn_notes: tuple[DrawnNote, ...] = ()
    """One for each note."""


def view_of(spec: Spec | None, melody: Piece, width: float, *, lines: bool = True) -> View:
    """A melody engraved `width` pixels wide. `spec` is what it was composed from, if anything."""
    kept = Transcript.of(spec, melody).kept if spec and spec.find("melody") else set()
    svg = screen_score(replace(melody, annotate=lines), width).svg
    return _view(svg, melody, (melody.bars[index].number for index in sorted(kept)))


def view_of_score(
    musicxml: bytes, melody: Piece, kept: Iterable[int], width: float, *, lines: bool
) -> View:
    """A completed score with all its parts, or its melody alone if it is too large to redraw."""
    from flowscore.tasks.edit.note_ids import with_note_ids

    melody = replace(melody, repeats=False)
    whole = with_note_ids(musicxml, melody) if musicxml.count(b"<note") <= _MOST_DRAWN else None
    svg = screen_score(replace(melody, annotate=lines, parts=()), width, whole).svg
    return _view(svg, melody, kept)


def _view(svg: str, melody: Piece, kept: Iterable[int]) -> View:
    clock, printed = Clock(melody), fold(melody)

    def sound(note: Note) -> Sound:
        start = clock.seconds(note.offset)
        return Sound(note.pitch.hertz, start, clock.seconds(note.end) - start)

    under = (sound(note) for part in with_sounding_chords(melody).parts for note in part.notes)
    origins, page = printed.origins, printed.piece
    return View(
        svg,
        tuple(kept),
        tuple(map(sound, melody.notes)),
        tuple(map(Partial, melody.model.partials, amplitudes(melody.model))),
        tuple(sorted(under, key=lambda each: each.start)),
        _drawn_bars(melody, printed),
        tuple(
            DrawnNote(origins[place], bar_index(page.bars, page.notes[place].offset))
            for place in printed.places
        ),
    )


def _drawn_bars(melody: Piece, printed: Printed) -> tuple[DrawnBar, ...]:
    bars, now = printed.piece.bars, melody.bars[0].offset
    played: list[list[int]] = [[] for _ in bars]
    # The melody of a score holds each bar once, whatever its signs say.
    order = playing_order([bar.signs for bar in bars]) if printed.sources else range(len(bars))
    for index in order:
        if (own := melody.bars[bar_index(melody.bars, now)]).offset == now:
            played[index].append(own.number)
        now += bars[index].length
    return tuple(DrawnBar(bar.number, tuple(by)) for bar, by in zip(bars, played, strict=True))
