"""Gathers what an editor needs to show and play a melody: its drawing, sounds and kept bars.

A melody holds its notes as they are played, but the drawing prints a repeated passage once. So a
view also says which drawn bar and note stand for each one that is played.

A spec is the parsed text of a `.flow` file. A bar is kept if it stays the same when the melody is
composed again. Flow lines join each note's harmonics to those of the next.
"""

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
"""The most notes and rests that a score may have to be drawn with all its parts."""


@dataclass(frozen=True)
class Sound:
    """A note to play. `start` and `seconds`, its length, are both in seconds."""

    hertz: float
    start: float
    seconds: float


@dataclass(frozen=True)
class Partial:
    """One sine wave of the timbre: its frequency as a ratio to the note's, and its amplitude."""

    ratio: float
    gain: float


@dataclass(frozen=True)
class DrawnBar:
    """A bar of the drawing."""

    number: int
    """As printed."""
    played: tuple[int, ...]
    """The numbers of the melody's bars that start here: several between repeat signs, and
    none in the upbeat after a sign that divides a bar."""


@dataclass(frozen=True)
class DrawnNote:
    """Where a played note is found in the drawing."""

    first: int
    """The index of the note where a repeat first plays it, which is the one in the drawing."""
    bar: int
    """An index into the drawn bars."""


@dataclass(frozen=True)
class View:
    """A melody's drawing and sounds."""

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
    r"""Return the view of a melody engraved `width` pixels wide, with flow lines if `lines`.

    `spec` is what the melody was composed from, if anything.

    >>> from flowscore import compose, parse_spec
    >>> spec = parse_spec("tempo 60\nbars 2\nmelody A4:2 E4:2 | ...")
    >>> view = view_of(spec, compose(spec), width=600)
    >>> view.kept
    (1,)
    >>> view.sounds[0]
    Sound(hertz=440.0, start=0.0, seconds=2.0)
    """
    kept = Transcript.of(spec, melody).kept if spec and spec.find("melody") else set()
    svg = screen_score(replace(melody, annotate=lines), width).svg
    return _view(svg, melody, (melody.bars[index].number for index in sorted(kept)))


def view_of_score(
    musicxml: bytes, melody: Piece, kept: Iterable[int], width: float, *, lines: bool
) -> View:
    """Return the view of a completed score, or of its melody alone if the score is too large.

    `kept` holds the numbers of the bars to show as kept.
    """
    from flowscore.tasks.edit.note_ids import with_note_ids

    melody = replace(melody, repeats=False)  # The score has its own repeat signs: fold no more.
    whole = with_note_ids(musicxml, melody) if musicxml.count(b"<note") <= _MOST_DRAWN else None
    svg = screen_score(replace(melody, annotate=lines, parts=()), width, whole).svg
    return _view(svg, melody, kept)


def _view(svg: str, melody: Piece, kept: Iterable[int]) -> View:
    clock = Clock(melody)
    printed = fold(melody)

    def sound_of(note: Note) -> Sound:
        start = clock.seconds(note.offset)
        return Sound(note.pitch.hertz, start, clock.seconds(note.end) - start)

    parts = with_sounding_chords(melody).parts
    accompaniment = [sound_of(note) for part in parts for note in part.notes]
    return View(
        svg=svg,
        kept=tuple(kept),
        sounds=tuple(map(sound_of, melody.notes)),
        partials=tuple(map(Partial, melody.model.partials, amplitudes(melody.model))),
        accompaniment=tuple(sorted(accompaniment, key=lambda sound: sound.start)),
        drawn_bars=_drawn_bars(melody, printed),
        drawn_notes=_drawn_notes(printed),
    )


def _drawn_notes(printed: Printed) -> tuple[DrawnNote, ...]:
    """Return, for each note as played, where it is drawn."""
    # `places` leads from a played note to its printed note, and `origins` back to the first play.
    origins = printed.origins
    page = printed.piece
    return tuple(
        DrawnNote(origins[place], bar_index(page.bars, page.notes[place].offset))
        for place in printed.places
    )


def _drawn_bars(melody: Piece, printed: Printed) -> tuple[DrawnBar, ...]:
    """Play through the printed bars, noting which bars of the melody start at each."""
    bars = printed.piece.bars
    played: list[list[int]] = [[] for _ in bars]
    # The melody of a score is never folded: it holds each bar once, whatever its signs say.
    is_folded = bool(printed.sources)
    order = playing_order([bar.signs for bar in bars]) if is_folded else range(len(bars))
    now = melody.bars[0].offset
    for index in order:
        melody_bar = melody.bars[bar_index(melody.bars, now)]
        if melody_bar.offset == now:
            played[index].append(melody_bar.number)
        now += bars[index].length
    return tuple(
        DrawnBar(bar.number, tuple(numbers)) for bar, numbers in zip(bars, played, strict=True)
    )
