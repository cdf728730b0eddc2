"""Making takes, writing them all or none, and reporting on them."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, nullcontext
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from flowscore.cli.destinations import destinations
from flowscore.cli.progress import progress_if_slow
from flowscore.cli.tables import chord_table, key_or_tuning, note_table
from flowscore.cli.terminal import progress, say, say_json, warn
from flowscore.cli.workers import results_of, worker_count
from flowscore.files import write_together
from flowscore.formats.result import melody_json
from flowscore.formats.source import SpliceError
from flowscore.music.piece import Piece
from flowscore.tasks.save import PRINTED, files_of, format_of, omissions, save
from flowscore.wording import listed

if TYPE_CHECKING:
    from flowscore.tasks.complete import Completion

_SECONDS_TO_PRINT = 0.5


@dataclass(frozen=True)
class TakeOptions:
    """The options that say what to do with the takes."""

    outputs: Sequence[Path]
    count: int
    annotate: bool
    explain: bool
    play: bool
    as_json: bool
    melody_only: bool = False
    sheet: bool = False
    text_is_optional: bool = False
    """Whether the other files are still written if the first, the user's own text, is refused."""


@dataclass(frozen=True)
class _MadeTake:
    piece: Piece
    report: str
    paths: list[Path]
    refusal: str = ""
    """Why the user's own text was not written."""


def deliver(
    make: Callable[..., Piece | Completion],
    first: int,
    asked: TakeOptions,
    inputs: Iterable[Path],
    seconds_each: float,
) -> None:
    """`make(take=n)` gives take n, in about `seconds_each`. It must be picklable."""
    # A sheet's files are made from all the takes at the end.
    outputs = () if asked.sheet else asked.outputs
    inputs = list(inputs)
    (sheet,) = destinations(asked.outputs if asked.sheet else (), 1, inputs)
    jobs = list(enumerate(destinations(outputs, asked.count, inputs), first))
    if any(format_of(path) in PRINTED for path in outputs):
        seconds_each += _SECONDS_TO_PRINT
    work = partial(_make_take, make, asked)
    # With no files to wait for, each take is printed as soon as it is made.
    streaming = not asked.outputs and len(jobs) > 1
    stage = f"Making {len(jobs)} takes"
    takes: list[_MadeTake] = []
    told: set[str] = set()

    with (
        closing(results_of(work, jobs, worker_count(len(jobs), seconds_each))) as results,
        progress(hidden=len(jobs) == 1 or (streaming and sys.stdout.isatty())) as advance,
        progress_if_slow() if len(jobs) == 1 else nullcontext(),
    ):

        def files() -> Iterator[tuple[Path, bytes]]:
            for take, contents in results:
                takes.append(take)
                yield from contents.items()
                advance(stage, len(takes), len(jobs))
                if streaming:
                    _report(take, asked, told)

        advance(stage, 0, len(jobs))
        write_together(files())

    pieces = [take.piece for take in takes]
    if sheet:
        with progress_if_slow():
            sheet = save(pieces, *sheet, annotate=asked.annotate or None)
        for sentence in omissions(pieces, sheet):
            warn(sentence)
    for take in () if streaming else takes:
        _report(take, asked, told)
    if sheet and not asked.as_json:
        which = f"takes {first} to {pieces[-1].take}" if pieces[1:] else f"take {first}"
        say(f"Wrote {listed(sheet)}: {which}.")
    _warn_if_alike(pieces)
    if asked.play:
        play_all(pieces, asked.melody_only)


def play_all(pieces: Sequence[Piece], melody_only: bool = False) -> None:
    """Each with its parts, or else with its chord symbols sounded."""
    from flowscore.composer.harmony.piano import with_sounding_chords
    from flowscore.formats.playback import play

    for number, piece in enumerate(pieces, 1):
        which = f" {number} of {len(pieces)}" if len(pieces) > 1 else ""
        warn(f"Playing{which}. Ctrl-C stops.")
        play(replace(piece, parts=()) if melody_only else with_sounding_chords(piece))


def _make_take(
    make: Callable[..., Piece | Completion], asked: TakeOptions, job: tuple[int, list[Path]]
) -> tuple[_MadeTake, dict[Path, bytes]]:
    number, paths = job
    result = make(take=number)
    refusal = ""
    if asked.text_is_optional and not isinstance(result, Piece):
        try:
            result.own_text(format_of(paths[0]))
        except SpliceError as error:
            refusal, paths = f"{error}\nSo {paths[0]} was not written.", paths[1:]
    contents = dict(files_of(result, paths, asked.annotate or None))
    left_out = omissions(result, paths)
    if isinstance(result, Piece):
        told = replace(result, notices=(*result.notices, *left_out))
        return _MadeTake(told, "", list(contents)), contents
    report = "\n".join([result.report, *left_out])
    return _MadeTake(result.melody, report, list(contents), refusal), contents


def _report(take: _MadeTake, asked: TakeOptions, told: set[str]) -> None:
    """`told` holds the notices given so far, since most are the same for every take."""
    piece = take.piece
    tell = warn if asked.as_json else say
    if take.refusal:
        warn(take.refusal)
    for notice in piece.notices:
        if notice not in told and notice not in take.report:
            warn(notice)
            told.add(notice)
    if take.report:
        tell(take.report)
    has_chosen_chords = any(harmony.reason for harmony in piece.harmony)
    if asked.explain and not (has_chosen_chords and all(note.given for note in piece.notes)):
        tell(note_table(piece, only_new=True))
    if asked.explain and has_chosen_chords:
        tell(chord_table(piece))
    if asked.as_json:
        say_json(melody_json(piece))
    elif take.paths and take.report:
        say(f"Wrote {listed(take.paths)}.")
    elif take.paths:
        say(f"Wrote {listed(take.paths)}: take {piece.take}, in {key_or_tuning(piece)}.")


def _warn_if_alike(pieces: Sequence[Piece]) -> None:
    tunes = {
        (tuple((note.offset, note.duration, note.pitch) for note in piece.notes), piece.harmony)
        for piece in pieces
    }
    if len(tunes) < len(pieces):
        fact = "are all alike" if len(tunes) == 1 else f"hold only {len(tunes)} different melodies"
        warn(f"The {len(pieces)} takes {fact}. Raise `temperature`, or leave more open.")
