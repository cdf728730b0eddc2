"""Which tunes each shipped style is made of, on both sides of the split."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np

from flowscore.music.draft import Draft
from flowscore.music.metre import Metre
from flowscore.music.piece import bar_index
from flowscore.style.form.examples import phrases_of
from flowscore.style.tunes import excerpt, is_usable, prepare_tune, tones_of
from flowscore.tasks.learn import with_stresses_marked
from training.corpus import LAST_AIR, Tune, family_of, is_held_out, load

ONEILLS_REELS = range(1176, 1556)
STANZA_BARS = range(6, 41)


def _ready(tunes: Iterable[Tune]) -> Iterator[Tune]:
    """In one metre. Harmony is kept only where it was written as chord symbols."""
    for name, draft in tunes:
        if is_usable(draft) and len({bar.metre.name for bar in draft.bars}) == 1:
            symbols = tuple(change for change in draft.harmony if change.printed)
            chords = symbols if name.startswith("lead-sheets") else ()
            yield Tune(name, prepare_tune(with_stresses_marked(replace(draft, harmony=chords))))


def _first_stanza(tune: Tune) -> Tune:
    """Up to the first silence of a bar or more that could end one."""
    bars, slots = tune.draft.bars, tune.draft.slots
    first = bar_index(bars, slots[0].offset)
    for slot, following in pairwise([*slots, None]):
        last = bar_index(bars, slot.end - slot.duration / 64)
        if not following or (
            following.offset - slot.end >= bars[last].metre.length and last - first > STANZA_BARS[0]
        ):
            break
    return Tune(tune.name, excerpt(tune.draft, bars[first : last + 1]))


def _is_plain(tune: Tune) -> bool:
    """Short, singable, all but diatonic, in even phrases that answer each other, and closed."""
    draft, tones = tune.draft, tones_of(tune.draft)
    key, phrases = draft.bars[-1].key, phrases_of(draft)
    scale = [name.semitone for name in key.scale]
    scale += [(key.tonic.semitone - 1) % 12] * (key.mode == "minor")
    return (
        len(draft.bars) in STANZA_BARS
        and np.ptp(tones) <= 17
        and np.isin(tones % 12, scale).mean() >= 0.95
        and tones[-1] % 12 == key.tonic.semitone
        and all(len(phrase.measures) in (2, 4) for phrase in phrases)
        and any(phrase.kind for phrase in phrases)
    )


def _folk() -> Iterator[Tune]:
    hymns = set(map(family_of, load("hymns") + load("chorales")))
    songs = (tune for tune in load("songs") if family_of(tune) not in hymns)
    return filter(_is_plain, _ready([*songs, *map(_first_stanza, load("lieder"))]))


def _hymns() -> Iterator[Tune]:
    hymns = set(map(family_of, load("hymns") + load("chorales")))
    sung = (tune for tune in load("songs") if family_of(tune) in hymns)
    return (tune for tune in _ready([*load("hymns"), *sung]) if len(tune.draft.bars) <= 40)


def _number(tune: Tune) -> int:
    return int(tune.name.partition("/")[2])


def _in_metre(tunes: Iterable[Tune], *names: str) -> Iterator[Tune]:
    return _ready(tune for tune in tunes if tune.draft.bars[0].metre.name in names)


def _dances() -> list[Tune]:
    return [tune for tune in load("oneills") if _number(tune) > LAST_AIR] + load("ryans")


def _reels() -> Iterator[Tune]:
    """They are printed in 2/2, and as often asked for in 4/4, so every other one is rebarred."""
    reels = [tune for tune in load("oneills") if _number(tune) in ONEILLS_REELS]
    reels += [tune for tune in load("ryans") if "reel" in tune.name.lower()]
    for index, (name, draft) in enumerate(_in_metre(reels, "2/2", "4/4")):
        metre = Metre(4, 4) if index % 2 else Metre(2, 2)
        yield Tune(name, replace(draft, bars=tuple(replace(b, metre=metre) for b in draft.bars)))


def _waltzes() -> Iterator[Tune]:
    """Waltz songs move in halves and quarters, unlike the other songs in 3/4."""
    songs = _in_metre(load("lead-sheets") + load("songs"), "3/4")
    return (
        t for t in songs if len(t.draft.slots) < 3.2 * len(t.draft.bars) and len(t.draft.bars) >= 16
    )


STYLES: dict[str, Callable[[], Iterable[Tune]]] = {
    "folk": _folk,
    "hymn": _hymns,
    "song": lambda: _ready(load("lead-sheets")),
    "air": lambda: _ready(tune for tune in load("oneills") if _number(tune) <= LAST_AIR),
    "jig": lambda: _in_metre(_dances(), "6/8", "9/8"),
    "reel": _reels,
    "waltz": _waltzes,
}
OTHERS: dict[str, Callable[[], Iterable[Tune]]] = {
    "lieder": lambda: (
        t for t in _ready(map(_first_stanza, load("lieder"))) if len(t.draft.bars) <= 40
    ),
    "songs": lambda: _ready(load("songs")),
    "chorales": lambda: _ready(load("chorales")),
    "airds": lambda: _ready(load("airds")),
    "polskas": lambda: _ready(load("polskas")),
}
"""These go only into the common ground that every style starts from."""


@cache
def _tunes(name: str) -> list[Tune]:
    return list((STYLES | OTHERS)[name]())


def fitted_on(name: str) -> list[Draft]:
    return [tune.draft for tune in _tunes(name) if not is_held_out(tune)]


def held_out(name: str) -> list[Draft]:
    return [tune.draft for tune in _tunes(name) if is_held_out(tune)]
