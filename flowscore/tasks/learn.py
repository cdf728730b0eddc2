"""Learns a style from scores."""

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
from flowscore.style.tunes import FEWEST_NOTES, is_usable, prepared

_SUFFIXES = {*MUSICXML_SUFFIXES, *CONVERTERS}


def learn(
    paths: Iterable[ScoreSource], *, progress: Reporter | None = None, tune: str | int | None = None
) -> Style:
    """Fit a style to the melodies of some scores: files, folders of them, or music21 streams.

    It starts from the shipped style that is most like them.
    A file that cannot be read is passed over and listed in `Style.skipped`. `progress` is
    called with the stage's name, how much of it is done, and its total.
    """
    named = [paths] if isinstance(paths, str | Path) or is_stream(paths) else paths
    files = [file for path in named for file in _scores_at(path)]
    report = progress or (lambda *_: None)
    tunes: list[Draft] = []
    faults: list[InputError] = []
    for done, file in enumerate(files):
        report("reading", done, len(files))
        try:
            tunes += _tunes_in(file, faults.append, tune)
        except InputError as fault:
            if isinstance(file, Path) and not file.exists():
                raise
            faults.append(fault)
        if sum(len(tune.slots) for tune in tunes) > limits.LEARNED_NOTES:
            raise InputError(
                f"these scores hold more than {limits.LEARNED_NOTES:,} melody notes",
                "Learn from fewer of them; a few hundred tunes are plenty.",
            )
    report("reading", len(files), len(files))
    if not tunes:
        raise (
            faults[0]
            if faults
            else InputError("no scores to learn from", "Name a score, or a folder that holds some.")
        )
    tunes = [prepared(stressed(tune)) for tune in tunes]
    style = fit_style(tunes, nearest_shipped(tunes), report)
    return replace(style, skipped=tuple(str(fault).splitlines()[0] for fault in faults))


def stressed(tune: Draft) -> Draft:
    """With the stresses of any English words marked."""
    if not any(slot.lyric for slot in tune.slots):
        return tune
    pairs = zip(tune.slots, with_stresses([slot.lyric for slot in tune.slots]), strict=True)
    return replace(tune, slots=tuple(replace(slot, lyric=lyric) for slot, lyric in pairs))


def _scores_at(source: ScoreSource) -> Sequence[ScoreSource]:
    if not isinstance(source, str | PathLike):
        return [source]
    path = Path(source)
    if not path.is_dir():
        return [path]
    return sorted(file for file in path.rglob("*") if file.suffix.lower() in _SUFFIXES)


def _tunes_in(
    file: ScoreSource, skip: Callable[[InputError], None], wanted: str | int | None
) -> list[Draft]:
    tunes = [tune for tune in read_tunes(file, skip, wanted) if is_usable(tune)]
    if not tunes:
        raise InputError(
            f"{name_of(file)}: no melody of {FEWEST_NOTES} notes or more to learn from",
            "Give scores with longer melodies.",
        )
    return tunes
