"""The collections of tunes that styles are fitted and measured on, read once and then cached.

    python -m benchmarks.corpus [NAME]...    reads them afresh

Essen's songs are for non-commercial use: measure on them, and fit nothing.
"""

from __future__ import annotations

import pickle
import random
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from importlib.resources import files
from itertools import groupby, pairwise
from math import ceil
from pathlib import Path
from typing import NamedTuple

from flowscore.errors import InputError
from flowscore.files import write_atomically
from flowscore.formats.abc.converter import tune_to_musicxml
from flowscore.formats.abc.tunes import AbcTune, split_tunes
from flowscore.formats.musicxml.melody.draft import draft_of_musicxml
from flowscore.formats.musicxml.score import parse_score
from flowscore.formats.reading import musicxml_of, read_draft
from flowscore.music.draft import Draft
from flowscore.music.piece import Bar

ROOT = Path(__file__).parents[1]
CACHE = ROOT / ".cache" / "corpus"
LEAD_SHEETS = ROOT.parent / "shared" / "data" / "lead-sheets"
ESSEN_SAMPLE = 600
LAST_AIR = 625
"""O'Neill's airs and songs come first in his book; the rest, like Ryan's tunes, are dances."""
SAME_CHORALE = 0.5
"""Two chorales set one tune when they share this much of their five-note figures."""


class Tune(NamedTuple):
    name: str
    draft: Draft


def load(name: str) -> list[Tune]:
    """One of COLLECTIONS. No melody stands in it twice, so a split holds out what it claims."""
    cached = CACHE / f"{name}.pickle"
    if not cached.exists():
        _cache(name)
    return [Tune(*pair) for pair in pickle.loads(cached.read_bytes())]


def _cache(name: str) -> int:
    melodies: dict[tuple[float, ...], Tune] = {}
    for tune in COLLECTIONS[name]():
        melodies.setdefault(_outline(tune.draft), tune)
    CACHE.mkdir(parents=True, exist_ok=True)
    pairs = [tuple(tune) for tune in melodies.values()]
    write_atomically(CACHE / f"{name}.pickle", pickle.dumps(pairs))
    return len(pairs)


def _outline(draft: Draft) -> tuple[float, ...]:
    """The intervals, repeated notes aside: the same in any key and to any words."""
    heights = (height for height, _ in groupby(s.pitch.midi for s in draft.slots if s.pitch))
    return tuple(after - before for before, after in pairwise(heights))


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


def _chorales() -> Iterator[Tune]:
    """The soprano of each tune once, though Bach set some of them ten times."""
    heard: list[set[tuple[float, ...]]] = []
    for path in _music21("bach", "bwv*.mxl"):
        with suppress(InputError):
            if len(parse_score(musicxml_of(path), path.name).parts) >= 4:
                draft = read_draft(path, part="Soprano")
                outline = _outline(draft)
                figures = {outline[start : start + 4] for start in range(len(outline) - 3)}
                shares = (len(figures & old) / min(len(figures), len(old)) for old in heard)
                if figures and max(shares, default=0) < SAME_CHORALE:
                    heard.append(figures)
                    yield Tune(path.stem, draft)


def _lead_sheets() -> Iterator[Tune]:
    if not LEAD_SHEETS.is_dir():
        raise SystemExit(f"The lead sheets of OpenEWLD are needed in {LEAD_SHEETS}")
    for path in sorted(LEAD_SHEETS.glob("*.mxl")):
        with suppress(InputError):
            yield Tune(path.stem, read_draft(path))


COLLECTIONS: dict[str, Callable[[], Iterable[Tune]]] = {
    "oneills": _oneills,
    "airds": lambda: _read(_abc_tunes("airdsAirs")),
    "ryans": lambda: _read(_abc_tunes("ryansMammoth"), "{file}"),
    "chorales": _chorales,
    "lead-sheets": _lead_sheets,
    "essen": _essen,
}

if __name__ == "__main__":
    for collection in sys.argv[1:] or COLLECTIONS:
        print(f"{collection}: {_cache(collection)} tunes", flush=True)
