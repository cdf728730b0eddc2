"""What it takes, beyond the melody itself, to show and play it while its spec is edited."""

from __future__ import annotations

from dataclasses import dataclass, replace

from flowscore.engrave.screen import screen_score
from flowscore.flow.spectra import amplitudes
from flowscore.language.spec import Spec
from flowscore.music.piece import Piece
from flowscore.tasks.edit.sketch import Sketch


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
class View:
    svg: str
    """The score. Every head of note i, and its column of harmonics, has `data-note="<i>"`."""
    kept: tuple[int, ...]
    """The numbers of the bars that the spec's `melody` writes in full."""
    sounds: tuple[Sound, ...]
    """One for each note."""
    partials: tuple[Partial, ...]


def view_of(spec: Spec | None, melody: Piece, width: float, *, lines: bool = True) -> View:
    """A melody engraved `width` pixels wide. `spec` is what it was composed from, if anything."""
    kept = Sketch.of(spec, melody).kept if spec and spec.find("melody") else set()
    quarter = 60 / melody.header.playing_tempo / melody.bars[0].metre.tempo_beat
    return View(
        screen_score(replace(melody, annotate=lines), width).svg,
        tuple(melody.bars[index].number for index in sorted(kept)),
        tuple(Sound(n.pitch.hertz, n.offset * quarter, n.duration * quarter) for n in melody.notes),
        tuple(map(Partial, melody.model.partials, amplitudes(melody.model))),
    )
