"""The collections of tunes that styles are fitted and measured on, read once and then cached.

    python -m training.corpus [NAME]...    reads them afresh

Essen's songs are for non-commercial use: measure on them, and fit nothing.
"""

from __future__ import annotations

import csv
import json
import pickle
import random
import sys
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache
from importlib.resources import files
from math import ceil
from pathlib import Path
from typing import NamedTuple

from flowscore.errors import InputError
from flowscore.files import write_atomically
from flowscore.formats.abc.converter import tune_to_musicxml
from flowscore.formats.abc.tunes import AbcTune, split_tunes
from flowscore.formats.musicxml.melody.draft import draft_of_musicxml
from flowscore.formats.reading import read_draft
from flowscore.music.draft import Draft
from flowscore.music.piece import Bar
from training.data import ROOT, folder_of
from training.variants import families, outline

CACHE = ROOT / ".cache" / "corpus"
ESSEN_SAMPLE = 1200
LAST_AIR = 625
"""O'Neill's airs and songs come first in his book; the rest, like Ryan's tunes, are dances."""


class Tune(NamedTuple):
    name: str
    """Its collection, a slash, and its name there."""
    draft: Draft


@cache
def load(collection: str) -> list[Tune]:
    """One of COLLECTIONS, with each melody once. Only hymns and songs keep their other parts."""
    cached = CACHE / f"{collection}.pickle"
    if not cached.exists():
        _read_afresh(collection)
    return [Tune(*pair) for pair in pickle.loads(cached.read_bytes())]


def family_of(tune: Tune) -> str:
    """A name that a tune shares with its variants, in whichever collection they stand."""
    return _families()[tune.name]


def is_held_out(tune: Tune) -> bool:
    """One family in five is never fitted on, nor any song that is measured with its piano."""
    family = family_of(tune)
    return zlib.crc32(family.encode()) % 5 == 0 or family in _families_with_piano()


def essen_songs() -> list[Draft]:
    """Those with no variant in another collection. Their files give no mode, so no key stays."""
    return [
        replace(draft, bars=tuple(replace(bar, key=None, signature=None) for bar in draft.bars))
        for name, draft in load("essen")
        if name == _families()[name]
    ]


@cache
def _families() -> dict[str, str]:
    cached = CACHE / "families.json"
    if not cached.exists():
        tunes = {name: draft for collection in _FITTED for name, draft in load(collection)}
        found = families(tunes)
        # Essen joins afterwards, so that it has no say in the split.
        found = families(tunes | dict(load("essen"))) | found
        write_atomically(cached, json.dumps(found).encode())
    return dict(json.loads(cached.read_bytes()))


@cache
def _families_with_piano() -> set[str | None]:
    songs = folder_of("lieder-with-piano").glob("*.mxl")
    return {_families().get(f"lieder/{path.stem}") for path in songs}


def _read_afresh(collection: str) -> int:
    melodies: dict[tuple[int, ...], tuple[str, Draft]] = {}
    for name, draft in COLLECTIONS[collection]():
        melodies.setdefault(outline(draft), (f"{collection}/{name}", draft))
    CACHE.mkdir(parents=True, exist_ok=True)
    write_atomically(CACHE / f"{collection}.pickle", pickle.dumps(list(melodies.values())))
    (CACHE / "families.json").unlink(missing_ok=True)
    return len(melodies)


def _music21(folder: str, pattern: str) -> list[Path]:
    return sorted(Path(str(files("music21")), "corpus", folder).glob(pattern))


def _abc_tunes(folder: str) -> Iterator[AbcTune]:
    for path in _music21(folder, "*.abc"):
        yield from split_tunes(path.read_text("latin-1"), path.stem)


def _field(tune: AbcTune, letter: str) -> str:
    return next((line[2:].strip() for _, line in tune.lines if line[:2] == f"{letter}:"), "")


def _read(tunes: Iterable[AbcTune], name: str = "{file}-{number}") -> Iterator[Tune]:
    """A few dozen of the tunes have typing slips, and are refused."""
    for tune in tunes:
        with suppress(InputError):
            draft = draft_of_musicxml(tune_to_musicxml(tune), tune.file, part=1)
            number = int(_field(tune, "X") or 0)
            yield Tune(name.format(file=tune.file, number=number), _rebarred(draft))


def _rebarred(draft: Draft) -> Draft:
    """Essen leaves out the bar line at the end of each line, and so do some transcribers."""
    bars: list[Bar] = []
    for bar in draft.bars:
        full = bar.metre.length
        is_run_on = bar.length % full == 0 or bar is draft.bars[-1]
        for index in range(ceil(bar.length / full) if is_run_on else 1):
            start = bar.offset + index * full
            length = min(full, bar.end - start) if is_run_on else bar.length
            number = draft.bars[0].number + len(bars)
            bars.append(replace(bar, number=number, offset=start, length=length))
    return replace(draft, bars=tuple(bars))


def _oneills() -> Iterable[Tune]:
    """Named by their number in the book, where 1 to 625 are the airs and songs."""
    numbered = {tune.name: tune for tune in _read(_abc_tunes("oneills1850"), "{number}")}
    return sorted(numbered.values(), key=lambda tune: int(tune.name))


def _essen() -> Iterator[Tune]:
    """European songs that have a metre. K: names the tonic, but always as a major key."""
    european = ("europa", "luxemburg", "lothringen", "irland")
    songs = [
        tune
        for tune in _abc_tunes("essenFolksong")
        if not tune.file.startswith("test")
        and _field(tune, "O").split(",")[0].lower().endswith(european)
        and _field(tune, "M")[:1].isdigit()
    ]
    return _read(random.Random(0).sample(songs, ESSEN_SAMPLE))


def _scores(paths: Iterable[Path], part: str | None = None, alone: bool = False) -> Iterator[Tune]:
    for path in sorted(paths):
        with suppress(InputError):
            draft = read_draft(path, part)
            yield Tune(path.stem, replace(draft, parts=()) if alone else draft)


def _files(folder: str, pattern: str = "*.mxl") -> list[Path]:
    return list(folder_of(folder).glob(pattern))


def _mutopia(kind: str) -> list[Path]:
    with (folder_of("songs/mutopia") / "index.tsv").open(encoding="utf-8") as index:
        rows = csv.DictReader(index, delimiter="\t", quoting=csv.QUOTE_NONE)
        named = {row["id"] for row in rows if kind in (row["kind"], row["id"].split("-")[0])}
    return [path for path in _files("songs/mutopia") if path.stem in named]


COLLECTIONS: dict[str, Callable[[], Iterable[Tune]]] = {
    "hymns": lambda: _scores([*_files("songs/open-hymnal"), *_mutopia("Hymn")]),
    "songs": lambda: _scores([*_files("songs/songs-and-carols"), *_mutopia("Folk")]),
    "lieder": lambda: _scores(_files("songs/lieder"), alone=True),
    "lead-sheets": lambda: _scores(_files("lead-sheets"), alone=True),
    "polskas": lambda: _scores(_mutopia("traditioner"), alone=True),
    "chorales": lambda: _scores(_music21("bach", "bwv*.mxl"), "Soprano", alone=True),
    "oneills": _oneills,
    "airds": lambda: _read(_abc_tunes("airdsAirs")),
    "ryans": lambda: _read(_abc_tunes("ryansMammoth"), "{file}"),
    "essen": _essen,
}
_FITTED = [collection for collection in COLLECTIONS if collection != "essen"]

if __name__ == "__main__":
    for wanted in sys.argv[1:] or COLLECTIONS:
        print(f"{wanted}: {_read_afresh(wanted)} tunes", flush=True)
