"""Learns a style from scores."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path

import numpy as np

from flowscore import limits
from flowscore.draft import Draft
from flowscore.errors import InputError
from flowscore.scores.convert import CONVERTERS, read_tunes
from flowscore.scores.musicxml.score import MUSICXML_SUFFIXES
from flowscore.style.examples import OCTAVE, WEIGHT_COUNT, Examples, examples_of, tones_of
from flowscore.style.fitting import ROUNDS, STIFFNESS, Likelihood, fit_weights, flattened, tabled
from flowscore.style.model import Style
from flowscore.style.setting import Setting
from flowscore.style.storage import OPENINGS_SHAPE, shipped_style
from flowscore.tonality.keys import with_keys

Progress = Callable[[str, int, int], None]
FEWEST_NOTES = 8
_SUFFIXES = {*MUSICXML_SUFFIXES, *CONVERTERS}


def learn(paths: Iterable[str | Path], *, progress: Progress | None = None) -> Style:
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
            tunes += _tunes_in(file, faults.append)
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


def _tunes_in(file: Path, skip: Callable[[InputError], None]) -> list[Draft]:
    tunes = [tune for tune in read_tunes(file, skip) if is_usable(tune)]
    if not tunes:
        raise InputError(
            f"{file}: no melody of {FEWEST_NOTES} notes or more to learn from",
            "Give scores with longer melodies.",
        )
    return tunes


def is_usable(tune: Draft) -> bool:
    return int((np.abs(np.diff(tones_of(tune))) <= OCTAVE).sum()) >= FEWEST_NOTES - 1


def prepared(tune: Draft) -> Draft:
    return with_keys(replace(tune, slots=tuple(slot for slot in tune.slots if slot.pitch)))


def fit_style(
    tunes: Sequence[tuple[Draft, float]],
    prior: Style | None,
    report: Progress,
    stiffness: float = STIFFNESS,
) -> Style:
    """Each tune comes with its emphasis. What the tunes do not show is taken from `prior`."""
    parts: list[Examples] = []
    openings = np.zeros(OPENINGS_SHAPE)
    notes = wide_leaps = 0
    for done, (tune, emphasis) in enumerate(tunes, 1):
        tune = prepared(tune)
        parts += examples_of(tune, emphasis)
        setting, tones = Setting(tune), tones_of(tune)
        openings[
            setting.minor[0], int(setting.level[0] > 0), (tones[0] - setting.tonic[0]) % 12
        ] += 1
        notes += len(tones)
        wide_leaps += int((np.abs(np.diff(tones)) > OCTAVE).sum())
        report("listening", done, len(tunes))
    rounds = count(1)
    weights = fit_weights(
        Likelihood(Examples.joined(parts)),
        flattened(prior._weights) if prior else np.zeros(WEIGHT_COUNT),
        stiffness,
        lambda: report("fitting", next(rounds), ROUNDS),
    )
    report("fitting", ROUNDS, ROUNDS)
    return Style(tabled(weights), openings, wide_leaps, len(tunes), notes)
