"""Learns a style from the melodies of some scores.

A style is a set of fitted models of rhythm, form and pitch. This module finds and reads the scores,
and keeps the tunes that are long enough. `flowscore.style.learning` does the fitting. Each tune is
held as a `Draft`, whose `slots` are its notes.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

from flowscore import limits
from flowscore.errors import InputError
from flowscore.formats.musicxml.score import MUSICXML_SUFFIXES
from flowscore.formats.reading import CONVERTERS, read_tunes
from flowscore.formats.source import ScoreSource, is_stream, name_of
from flowscore.language.verse.stress import with_stresses
from flowscore.music.draft import Draft
from flowscore.progress import Reporter
from flowscore.style.learning import fit_style, nearest_shipped
from flowscore.style.model import Style
from flowscore.style.tunes import FEWEST_NOTES, is_usable, prepare_tune

_SUFFIXES = {*MUSICXML_SUFFIXES, *CONVERTERS}


def learn(
    paths: Iterable[ScoreSource], *, progress: Reporter | None = None, tune: str | int | None = None
) -> Style:
    """Fit a style to the melodies of some scores: files, folders of them, or music21 streams.

    It starts from the shipped style that is most like them. A file that cannot be read is passed
    over and listed in `Style.skipped`. `progress` is called with the stage's name, how much of it
    is done, and its total. `tune` chooses one tune of each file, by its number or title.

    >>> from music21 import converter
    >>> score = converter.parse("tinyNotation: 4/4 c4 d e f g a g e f d e c d B c2")
    >>> style = learn([score])
    >>> style.tunes, style.notes
    (1, 15)
    """
    named = [paths] if isinstance(paths, str | Path) or is_stream(paths) else paths
    scores = [score for path in named for score in _scores_at(path)]
    report = progress or (lambda *_: None)
    drafts, faults = _read_all(scores, tune, report)
    if not drafts:
        if faults:
            raise faults[0]
        raise InputError("no scores to learn from", "Name a score, or a folder that holds some.")
    drafts = [prepare_tune(with_stresses_marked(draft)) for draft in drafts]
    style = fit_style(drafts, nearest_shipped(drafts), report)
    return replace(style, skipped=tuple(str(fault).splitlines()[0] for fault in faults))


def _read_all(
    scores: Sequence[ScoreSource], wanted: str | int | None, report: Reporter
) -> tuple[list[Draft], list[InputError]]:
    """Return the usable tunes of some scores, and the fault of each one that was passed over.

    A missing file is not passed over: its fault is raised.
    """
    tunes: list[Draft] = []
    faults: list[InputError] = []
    total_notes = 0
    for done, score in enumerate(scores):
        report("reading", done, len(scores))
        try:
            found = _tunes_in(score, faults.append, wanted)
        except InputError as fault:
            if isinstance(score, Path) and not score.exists():
                raise
            faults.append(fault)
            continue
        tunes += found
        total_notes += sum(len(tune.slots) for tune in found)
        if total_notes > limits.LEARNED_NOTES:
            raise InputError(
                f"these scores hold more than {limits.LEARNED_NOTES:,} melody notes",
                "Learn from fewer of them; a few hundred tunes are plenty.",
            )
    report("reading", len(scores), len(scores))
    return tunes, faults


def with_stresses_marked(tune: Draft) -> Draft:
    """Return a tune with the stresses of any English words marked."""
    if not any(slot.lyric for slot in tune.slots):
        return tune
    pairs = zip(tune.slots, with_stresses([slot.lyric for slot in tune.slots]), strict=True)
    return replace(tune, slots=tuple(replace(slot, lyric=lyric) for slot, lyric in pairs))


def _scores_at(source: ScoreSource) -> Sequence[ScoreSource]:
    """Return the scores at any depth of a folder, or else just the file or stream given."""
    if not isinstance(source, str | PathLike):
        return [source]
    path = Path(source)
    if not path.is_dir():
        return [path]
    return sorted(file for file in path.rglob("*") if file.suffix.lower() in _SUFFIXES)


def _tunes_in(
    file: ScoreSource, skip: Callable[[InputError], None], wanted: str | int | None
) -> list[Draft]:
    """Return the usable tunes of one score, or raise InputError if it has none.

    `skip` is told of each tune that cannot be read. `wanted` is the number or title of one tune.
    """
    tunes = [tune for tune in read_tunes(file, skip, wanted) if is_usable(tune)]
    if not tunes:
        raise InputError(
            f"{name_of(file)}: no melody of {FEWEST_NOTES} notes or more to learn from",
            "Give scores with longer melodies.",
        )
    return tunes
