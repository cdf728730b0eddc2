"""All that is needed to show and play a melody while its spec is edited."""

from __future__ import annotations

from dataclasses import dataclass, replace

from flowscore.editing.sketch import Sketch
from flowscore.engrave.screen import screen_score
from flowscore.flow.spectra import amplitudes
from flowscore.language.spec import Spec
from flowscore.music.melody import Melody


@dataclass(frozen=True)
class ShownBar:
    number: int
    kept: bool
    """Whether the spec's `melody` leaves nothing of it open."""


@dataclass(frozen=True)
class ShownNote:
    name: str
    bar: int
    given: bool
    flow: float | None
    reason: str
    hertz: float
    start: float
    seconds: float


@dataclass(frozen=True)
class Partial:
    ratio: float
    gain: float


@dataclass(frozen=True)
class View:
    svg: str
    """The score. Every head of note i, and its column of harmonics, has `data-note="<i>"`."""
    title: str
    composer: str
    key: str
    take: int
    bars: tuple[ShownBar, ...]
    notes: tuple[ShownNote, ...]
    partials: tuple[Partial, ...]


def view_of(spec: Spec | None, melody: Melody, width: float, *, lines: bool = True) -> View:
    """A melody engraved `width` pixels wide. `spec` is what it was composed from, if anything."""
    kept = Sketch.of(spec, melody).kept if spec and spec.find("melody") else set()
    quarter = 60 / melody.header.playing_tempo / melody.bars[0].metre.tempo_beat
    notes = (
        ShownNote(
            note.pitch.name,
            note.bar,
            note.given,
            note.flow,
            note.reason,
            note.pitch.hertz,
            note.offset * quarter,
            note.duration * quarter,
        )
        for note in melody.notes
    )
    return View(
        screen_score(replace(melody, annotate=lines), width).svg,
        melody.header.title,
        melody.header.composer,
        melody.key.name,
        melody.take,
        tuple(ShownBar(bar.number, index in kept) for index, bar in enumerate(melody.bars)),
        tuple(notes),
        tuple(map(Partial, melody.model.partials, amplitudes(melody.model))),
    )
