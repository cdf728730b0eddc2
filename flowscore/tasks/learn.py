"""Learns a style from scores."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

from flowscore import limits
from flowscore.errors import InputError
from flowscore.formats.musicxml.score import MUSICXML_SUFFIXES
from flowscore.formats.reading import CONVERTERS, read_tunes
from flowscore.music.draft import Draft
from flowscore.style.learning import FEWEST_NOTES, Progress, fit_style, is_usable
from flowscore.style.model import Style
from flowscore.style.storage import shipped_style

_SUFFIXES = {*MUSICXML_SUFFIXES, *CONVERTERS}


def learn(
    paths: Iterable[str | Path], *, progress: Progress | None = None, tune: str | int | None = None
) -> Style:
    """Fit a style to the melodies of some scores, or folders of them, starting from `folk`.

    A file that cannot be read is passed over and listed in `Style.skipped`. `progress` is
    called with the stage's name, how much of it is done, and its total.
    """
    named = [paths] if isinstance(paths, str | Path) else paths
    files = [file for path in named for file in _scores_at(Path(path))]
    report = progress or (lambda *_: None)
    tunes: list[Draft] = []
    faults: list[InputError] = []
    for done, file in enumerate(files):
        report("reading", done, len(files))
        try:
            tunes += _tunes_in(file, faults.append, tune)
        except InputError as fault:
            if not file.exists():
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
    style = fit_style([(tune, 1.0) for tune in tunes], shipped_style("folk"), report)
    return replace(style, skipped=tuple(str(fault).splitlines()[0] for fault in faults))


def _scores_at(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    return sorted(file for file in path.rglob("*") if file.suffix.lower() in _SUFFIXES)


def _tunes_in(
    file: Path, skip: Callable[[InputError], None], wanted: str | int | None
) -> list[Draft]:
    tunes = [tune for tune in read_tunes(file, skip, wanted) if is_usable(tune)]
    if not tunes:
        raise InputError(
            f"{file}: no melody of {FEWEST_NOTES} notes or more to learn from",
            "Give scores with longer melodies.",
        )
    return tunes
