"""What `compose` and `complete` share: making takes, writing them all or none, and reporting."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from flowscore.cli.destinations import destinations
from flowscore.cli.tables import key_or_tuning, note_table
from flowscore.cli.terminal import progress, say, say_json, warn
from flowscore.cli.workers import results_of, worker_count
from flowscore.files import write_together
from flowscore.formats.result import melody_json
from flowscore.music.piece import Piece
from flowscore.tasks.save import PRINTED, files_of, format_of
from flowscore.wording import listed

if TYPE_CHECKING:
    from flowscore.tasks.complete import Completion

_SECONDS_TO_PRINT = 0.5


@dataclass(frozen=True)
class Wishes:
    """The options that say what to do with the takes."""

    outputs: Sequence[Path]
    count: int
    annotate: bool
    explain: bool
    play: bool
    as_json: bool


@dataclass(frozen=True)
class _Take:
    melody: Piece
    report: str
    paths: list[Path]


def deliver(
    make: Callable[..., Piece | Completion],
    first: int,
    wishes: Wishes,
    inputs: Iterable[Path],
    seconds_each: float,
) -> None:
    """`make(take=n)` gives take n, in about `seconds_each`. It must be picklable."""
    jobs = list(enumerate(destinations(wishes.outputs, wishes.count, inputs), first))
    if any(format_of(path) in PRINTED for path in wishes.outputs):
        seconds_each += _SECONDS_TO_PRINT
    work = partial(_make_take, make, wishes.annotate or None)
    # With no files to wait for, each take is printed as soon as it is made.
    streaming = not wishes.outputs
    stage = f"Making {len(jobs)} takes"
    takes: list[_Take] = []

    with (
        closing(results_of(work, jobs, worker_count(len(jobs), seconds_each))) as results,
        progress(hidden=len(jobs) == 1 or (streaming and sys.stdout.isatty())) as advance,
    ):

        def files() -> Iterator[tuple[Path, bytes]]:
            for take, contents in results:
                takes.append(take)
                yield from contents.items()
                advance(stage, len(takes), len(jobs))
                if streaming:
                    _report(take, wishes)

        advance(stage, 0, len(jobs))
        write_together(files())

    for take in () if streaming else takes:
        _report(take, wishes)
    _warn_if_alike([take.melody for take in takes])
    if wishes.play:
        play_all([take.melody for take in takes])


def play_all(melodies: Sequence[Piece]) -> None:
    from flowscore.formats.playback import play

    for number, melody in enumerate(melodies, 1):
        which = f" {number} of {len(melodies)}" if len(melodies) > 1 else ""
        warn(f"Playing{which}. Ctrl-C stops.")
        play(melody)


def _make_take(
    make: Callable[..., Piece | Completion], annotate: bool | None, job: tuple[int, list[Path]]
) -> tuple[_Take, dict[Path, bytes]]:
    number, paths = job
    result = make(take=number)
    contents = dict(files_of(result, paths, annotate))
    if isinstance(result, Piece):
        return _Take(result, "", list(contents)), contents
    return _Take(result.melody, result.report, list(contents)), contents


def _report(take: _Take, wishes: Wishes) -> None:
    melody = take.melody
    tell = warn if wishes.as_json else say
    if take.report:
        tell(take.report)
    if wishes.explain:
        tell(note_table(melody, only_new=True))
    if wishes.as_json:
        say_json(melody_json(melody))
    elif take.report:
        say(f"Wrote {listed(take.paths)}.")
    else:
        say(f"Wrote {listed(take.paths)}: take {melody.take}, in {key_or_tuning(melody)}.")


def _warn_if_alike(melodies: Sequence[Piece]) -> None:
    tunes = {
        tuple((note.offset, note.duration, note.pitch) for note in melody.notes)
        for melody in melodies
    }
    if len(tunes) < len(melodies):
        fact = "are all alike" if len(tunes) == 1 else f"hold only {len(tunes)} different melodies"
        warn(f"The {len(melodies)} takes {fact}. Raise `temperature`, or leave more open.")
