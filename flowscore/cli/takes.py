"""Makes the takes that a command asks for, writes all their files or none, and reports on them.

A take is one numbered version of a piece. Each take has its own files, unless a sheet is asked for:
one file that holds them all. Several takes are made in several processes where that is quicker.
"""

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
from flowscore.cli.terminal import progress_bars, say, say_json, warn
from flowscore.cli.workers import parallel_map, worker_count
from flowscore.files import write_together
from flowscore.formats.json_result import melody_json
from flowscore.formats.source import SpliceError
from flowscore.music.piece import Piece
from flowscore.tasks.save import PRINTED, files_of, format_of, omissions, save
from flowscore.wording import listed

if TYPE_CHECKING:
    from flowscore.tasks.complete import Completion

_SECONDS_TO_PRINT = 0.5
"""About how long one take takes to engrave."""
_Job = tuple[int, list[Path]]
"""A take's number, and the files to write it to."""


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
    """Whether the first output is the user's own LilyPond or ABC text, and is to be skipped if that
    text cannot take the changes. The other files are then still written."""


@dataclass(frozen=True)
class _MadeTake:
    """What is kept of a take for reporting on it. Only a changed score has a `report`."""

    piece: Piece
    report: str
    paths: list[Path]
    refusal: str = ""
    """Why the user's own text was not written."""


def deliver(
    make_take: Callable[..., Piece | Completion],
    first_take: int,
    asked: TakeOptions,
    inputs: Iterable[Path],
    seconds_each: float,
) -> None:
    """Make takes from `first_take` on, and write, report and play them as asked.

    `make_take(take=n)` gives take n, in about `seconds_each`. It must be picklable. `inputs` are
    the files that must not be overwritten.
    """
    if asked.sheet:
        (sheet_paths,) = destinations(asked.outputs, count=1, inputs=inputs)
        take_outputs: Sequence[Path] = ()
    else:
        sheet_paths = []
        take_outputs = asked.outputs
    jobs = list(enumerate(destinations(take_outputs, asked.count, inputs), first_take))
    if any(format_of(path) in PRINTED for path in take_outputs):
        seconds_each += _SECONDS_TO_PRINT
    # With no files to wait for, each take is reported as soon as it is made.
    is_streaming = not asked.outputs and len(jobs) > 1
    told: set[str] = set()
    report = partial(_report, asked=asked, told=told)

    work = partial(_make_take, make_take, asked)
    takes = _make_and_write(work, jobs, seconds_each, report if is_streaming else None)
    pieces = [take.piece for take in takes]
    if sheet_paths:
        sheet_paths = _write_sheet(pieces, sheet_paths, asked.annotate)

    if not is_streaming:
        for take in takes:
            report(take)
    if sheet_paths and not asked.as_json:
        which = f"take {first_take}"
        if len(pieces) > 1:
            which = f"takes {first_take} to {pieces[-1].take}"
        say(f"Wrote {listed(sheet_paths)}: {which}.")
    _warn_if_alike(pieces)
    if asked.play:
        play_all(pieces, asked.melody_only)


def _make_and_write(
    work: Callable[[_Job], tuple[_MadeTake, dict[Path, bytes]]],
    jobs: Sequence[_Job],
    seconds_each: float,
    report_at_once: Callable[[_MadeTake], None] | None,
) -> list[_MadeTake]:
    """Do the jobs while showing progress, write all their files or none, and return the takes."""
    is_single = len(jobs) == 1
    # Reports that scroll by on a terminal show progress enough.
    hide_bar = is_single or (report_at_once is not None and sys.stdout.isatty())
    stage = f"Making {len(jobs)} takes"
    takes: list[_MadeTake] = []
    with (
        closing(parallel_map(work, jobs, worker_count(len(jobs), seconds_each))) as results,
        progress_bars(hidden=hide_bar) as advance,
        progress_if_slow() if is_single else nullcontext(),
    ):

        def files() -> Iterator[tuple[Path, bytes]]:
            for take, contents in results:
                takes.append(take)
                yield from contents.items()
                advance(stage, len(takes), len(jobs))
                if report_at_once:
                    report_at_once(take)

        advance(stage, 0, len(jobs))
        write_together(files())
    return takes


def _write_sheet(pieces: Sequence[Piece], paths: Sequence[Path], annotate: bool) -> list[Path]:
    """Write all the pieces to each path, warn of what is left out, and return the files."""
    with progress_if_slow():
        # Without --annotate, None leaves it to each piece whether its harmonics are drawn.
        written = save(pieces, *paths, annotate=annotate or None)
    for sentence in omissions(pieces, written):
        warn(sentence)
    return written


def play_all(pieces: Sequence[Piece], melody_only: bool = False) -> None:
    """Play each piece in turn, with its parts or else with its chord symbols sounded."""
    from flowscore.composer.harmony.piano import with_sounding_chords
    from flowscore.formats.playback import play

    for number, piece in enumerate(pieces, 1):
        which = f" {number} of {len(pieces)}" if len(pieces) > 1 else ""
        warn(f"Playing{which}. Ctrl-C stops.")
        play(replace(piece, parts=()) if melody_only else with_sounding_chords(piece))


def _make_take(
    make_take: Callable[..., Piece | Completion], asked: TakeOptions, job: _Job
) -> tuple[_MadeTake, dict[Path, bytes]]:
    """Make one take, and return it with the contents of its files. This may run in a worker."""
    number, paths = job
    result = make_take(take=number)
    refusal = ""
    if asked.text_is_optional and not isinstance(result, Piece):
        try:
            result.own_text(format_of(paths[0]))  # Called only to see whether it raises.
        except SpliceError as error:
            refusal = f"{error}\nSo {paths[0]} was not written."
            paths = paths[1:]
    contents = dict(files_of(result, paths, annotate=asked.annotate or None))
    left_out = omissions(result, paths)
    if isinstance(result, Piece):
        piece = replace(result, notices=(*result.notices, *left_out))
        return _MadeTake(piece, report="", paths=list(contents)), contents
    report = "\n".join([result.report, *left_out])
    return _MadeTake(result.melody, report, list(contents), refusal), contents


def _report(take: _MadeTake, asked: TakeOptions, told: set[str]) -> None:
    """Print a take's notices, its report, any tables of reasons, and its JSON or files' names.

    `told` collects the notices given so far, since most are the same for every take.
    """
    piece = take.piece
    # With --json, standard output holds nothing else.
    tell = warn if asked.as_json else say
    if take.refusal:
        warn(take.refusal)
    for notice in piece.notices:
        if notice not in told and notice not in take.report:
            warn(notice)
            told.add(notice)
    if take.report:
        tell(take.report)
    # Only a chord that flowscore chose has a reason, and a `given` note is one that the user wrote.
    has_chosen_chords = any(harmony.reason for harmony in piece.harmony)
    only_chords_are_new = has_chosen_chords and all(note.given for note in piece.notes)
    if asked.explain and not only_chords_are_new:
        tell(note_table(piece, only_new=True))
    if asked.explain and has_chosen_chords:
        tell(chord_table(piece))
    if asked.as_json:
        say_json(melody_json(piece))
    elif take.paths and take.report:  # A changed score's report has named the take and the key.
        say(f"Wrote {listed(take.paths)}.")
    elif take.paths:
        say(f"Wrote {listed(take.paths)}: take {piece.take}, in {key_or_tuning(piece)}.")


def _warn_if_alike(pieces: Sequence[Piece]) -> None:
    """Warn if some of the takes have the same notes and chords."""
    tunes = {
        (tuple((note.offset, note.duration, note.pitch) for note in piece.notes), piece.harmony)
        for piece in pieces
    }
    if len(tunes) < len(pieces):
        fact = "are all alike" if len(tunes) == 1 else f"hold only {len(tunes)} different melodies"
        warn(f"The {len(pieces)} takes {fact}. Raise `temperature`, or leave more open.")
