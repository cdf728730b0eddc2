"""Runs jobs in a process on each core, and yields their results in order.

Ctrl-C or a failure stops every process, with no traceback and no files left behind. The standard
pools will not do, since they either hang when a worker dies or cannot stop one that is busy.
"""

from __future__ import annotations

import gc
import os
import signal
import sys
import traceback
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, TypeVar

from flowscore.errors import FlowscoreError

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

Job = TypeVar("Job")
Result = TypeVar("Result")

_START_UP_SECONDS = 0.3
_CLEAN_UP_SECONDS = 2


def worker_count(jobs: int, seconds_each: float) -> int:
    """Return how many processes to use: 1 where starting more would cost more than it saves."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    workers = min(jobs, cores or 1)
    seconds_saved = jobs * seconds_each * (1 - 1 / workers)
    return workers if seconds_saved > _START_UP_SECONDS else 1


def parallel_map(
    work: Callable[[Job], Result], jobs: Sequence[Job], workers: int
) -> Generator[Result]:
    """Yield `work(job)` for each job in order, as `map` does. Close the generator to stop early.

    Jobs are dealt to the workers in turn. With more than one worker, `work` must be picklable.
    """
    if workers == 1:
        yield from map(work, jobs)
        return
    from multiprocessing import get_context

    context = get_context("spawn")
    processes, pipes = [], []
    try:
        for first in range(workers):
            receiver, sender = context.Pipe(duplex=False)
            arguments = (work, jobs[first::workers], sender, gc.get_threshold())
            with _ctrl_c_blocked():
                process = context.Process(target=_serve, args=arguments)
                process.start()
                processes.append(process)
            sender.close()
            pipes.append(receiver)
        for index in range(len(jobs)):
            try:
                result = pipes[index % workers].recv()
            except (EOFError, OSError) as error:
                cure = "The computer may be short of memory. Ask for fewer takes at once."
                raise FlowscoreError("one of flowscore's processes was stopped", cure) from error
            if isinstance(result, Exception):
                raise result
            yield result
    finally:
        for process in processes:
            process.terminate()
        for process in processes:
            process.join(_CLEAN_UP_SECONDS)
            process.kill()


@contextmanager
def _ctrl_c_blocked() -> Iterator[None]:
    """Hold back Ctrl-C for the length of the block.

    A process started meanwhile inherits this, so Ctrl-C cannot end its start-up with a traceback.
    """
    if sys.platform == "win32":
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # If it started within the block, it would unblock Ctrl-C.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(
    work: Callable[[Job], Result],
    jobs: Sequence[Job],
    pipe: Connection,
    gc_thresholds: Sequence[int],
) -> None:
    """Do one worker's jobs, and send the outcome of each down the pipe."""
    gc.set_threshold(*gc_thresholds)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Leaving by an exception lets a job stop LilyPond and remove its temporary files.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    with suppress(BrokenPipeError):
        for job in jobs:
            pipe.send(_outcome(work, job))
    signal.signal(signal.SIGTERM, signal.SIG_DFL)


def _outcome(work: Callable[[Job], Result], job: Job) -> Result | Exception:
    """Return a job's result, or else its error in a form that can be pickled."""
    try:
        return work(job)
    except (FlowscoreError, OSError, ImportError, MemoryError) as error:
        return error
    except Exception as error:
        # A library's own exception may not survive pickling.
        stand_in = RuntimeError(repr(error))
        stand_in.add_note(traceback.format_exc())
        return stand_in
