"""Statistics of a tune's pitch, rhythm and form, which are the same in any key."""

from __future__ import annotations

from collections import Counter
from itertools import groupby, pairwise

import numpy as np

from flowscore.music.draft import Draft, Slot
from flowscore.music.piece import Piece
from flowscore.music.plan import measures_of


def as_tune(piece: Piece) -> Draft:
    return Draft(piece.bars, tuple(Slot(n.offset, n.duration, n.pitch) for n in piece.notes))


def statistics(tune: Draft) -> dict[str, float]:
    return {
        name: float(value) for name, value in (_pitch(tune) | _rhythm(tune) | _form(tune)).items()
    }


def faults(tune: Draft) -> dict[str, float]:
    """What a teacher would circle. The first is per hundred intervals, and the others 0 or 100."""
    tones = np.array([slot.pitch.key_number for slot in tune.slots])
    sizes = np.abs(np.diff(tones))
    steps = np.abs(np.diff([slot.pitch.staff_step for slot in tune.slots]))
    is_altered = (
        ((steps == 1) & (sizes > 2)) | ((steps == 3) & (sizes != 5)) | ((steps == 4) & (sizes != 7))
    )
    quarters = [part.mean() for part in np.array_split(tones, 4)]
    last, bar = tune.slots[-1], tune.bars[-1]
    bar = next(bar for bar in reversed(tune.bars) if bar.offset <= last.offset)
    is_firm = (
        tones[-1] % 12 == bar.key.tonic.semitone
        and sizes[-1] <= 7
        and bar.metre.level(bar.position(last.offset)) <= 2
        and last.duration >= np.median([float(slot.duration) for slot in tune.slots])
    )
    return {
        "unsingable intervals": 100 * float(np.mean(is_altered | (steps == 6) | (sizes > 12))),
        "wandering range": 100.0 * (np.ptp(tones) > 19 or np.ptp(quarters) > 7),
        "weak ending": 100.0 * (not is_firm),
    }


def _repeated(items: list, size: int) -> float:
    figures = [tuple(items[start : start + size]) for start in range(len(items) - size + 1)]
    return 1 - len(set(figures)) / len(figures) if figures else 0


def _pitch(tune: Draft) -> dict[str, float]:
    tones = np.array([slot.pitch.key_number for slot in tune.slots])
    moves, tonic = np.diff(tones), tune.bars[-1].key.tonic.semitone
    sizes, degrees, top = np.abs(moves), (tones - tonic) % 12, tones == tones.max()
    turns, leaps = moves[1:] * moves[:-1] < 0, sizes[:-1] > 4
    scale = [name.semitone for name in tune.bars[-1].key.scale]
    found = {f"interval {size}": np.mean(sizes == size) for size in (0, 1, 2, 3, 4, 5, 6, 7, 12)}
    found |= {
        f"degree {n}": np.isin(degrees, d).mean()
        for n, d in enumerate(([0], [1, 2], [3, 4], [5, 6], [7], [8, 9], [10, 11]), 1)
    }
    found |= {f"figures of {size}": _repeated(tones.tolist(), size) for size in (3, 5, 8)}
    return found | {
        "sixths and sevenths": np.mean((sizes > 7) & (sizes < 12)),
        "mean interval": sizes.mean(),
        "widest interval": sizes.max(),
        "rising": np.mean(moves > 0),
        "turns": turns.mean(),
        "turns after leaps": turns[leaps].mean() if leaps.any() else 1,
        "longest repetition": max(len(list(run)) for _, run in groupby(tones)),
        "range": np.ptp(tones),
        "spread": tones.std(),
        "pitches": len(set(tones)),
        "accidentals": 1 - np.isin(tones % 12, scale).mean(),
        "top notes": top.sum(),
        "first top note": top.argmax() / len(tones),
        "bottom notes": np.sum(tones == tones.min()),
        "first degree": degrees[0],
        "last move": moves[-1],
        "last note in the range": (tones[-1] - tones.min()) / max(1, np.ptp(tones)),
        "first note in the range": (tones[0] - tones.min()) / max(1, np.ptp(tones)),
        "rise of the second half": np.diff([half.mean() for half in np.array_split(tones, 2)])[0],
        "moves heard before": _repeated(moves.tolist(), 3),
    }


def _rhythm(tune: Draft) -> dict[str, float]:
    metre = tune.bars[0].metre
    first = tune.bars[0].lead
    lengths = np.array([float(slot.duration) * metre.denominator / 4 for slot in tune.slots])
    places = [(slot.offset + first) % metre.length for slot in tune.slots]
    levels = np.array([metre.level(place) for place in places])
    ratios = np.log2(lengths / np.median(lengths))
    shares = np.array(list(Counter(lengths).values())) / len(lengths)
    found = {f"level {level}": np.mean(levels == level) for level in range(5)}
    return found | {
        "notes a bar": len(lengths) / len(measures_of(tune.bars)),
        "values": len(shares),
        "entropy of values": -(shares * np.log2(shares)).sum(),
        "short notes": np.mean(ratios < -0.5),
        "long notes": np.mean(ratios > 0.9),
        "longest note": ratios.max(),
        "last note": ratios[-1],
        "dotted": np.isin(lengths, (0.375, 0.75, 1.5)).mean(),
        "triplets": np.mean([slot.duration.denominator % 3 == 0 for slot in tune.slots]),
        "rests": np.mean([a.end < b.offset for a, b in pairwise(tune.slots)]),
        "even pairs": np.mean(lengths[1:] == lengths[:-1]),
        "longest even run": max(len(list(run)) for _, run in groupby(lengths)),
        "contrast": np.mean(np.abs(np.diff(lengths)) / (lengths[1:] + lengths[:-1])),
        "ties": np.mean(
            [at + s.duration > metre.length for at, s in zip(places, tune.slots, strict=True)]
        ),
        "syncopations": np.mean((levels[:-1] >= 3) & (levels[1:] >= 3) & (lengths[:-1] >= 1)),
        "rhythms heard before": _repeated(lengths.tolist(), 5),
    }


def bars_of(tune: Draft) -> list[tuple]:
    """Each bar's notes, as their times in it and their semitones from the tonic."""
    slots, bars = list(reversed(tune.slots)), []
    tonic = tune.bars[-1].key.tonic.semitone
    for measure in measures_of(tune.bars):
        notes = []
        while slots and slots[-1].offset < measure.end:
            slot = slots.pop()
            if slot.offset >= measure.offset:
                notes.append(
                    (float(slot.offset - measure.offset), (slot.pitch.key_number - tonic) % 12)
                )
        bars.append(tuple(notes))
    return bars


def _form(tune: Draft) -> dict[str, float]:
    bars = bars_of(tune)
    rhythms = [tuple(time for time, _ in bar) for bar in bars]
    found = {
        "bars copied": _repeated(bars, 1),
        "pairs of bars copied": _repeated(bars, 2),
        "bar rhythms copied": _repeated(rhythms, 1),
        "spread of notes a bar": np.std([len(bar) for bar in bars]),
        "notes in fourth bars": np.mean([len(bar) for bar in bars[3::4]] or [0])
        / np.mean([len(bar) for bar in bars]),
        "tonic in fourth bars": np.mean(
            [bool(bar) and bar[0][1] == 0 for bar in bars[3::4]] or [0]
        ),
    }
    for lag in (1, 2, 4, 8):
        pairs = list(zip(bars, bars[lag:], strict=False))
        alike = [len(set(a) & set(b)) / max(1, len(a), len(b)) for a, b in pairs]
        found[f"notes as {lag} bars back"] = np.mean(alike or [0])
        found[f"rhythm as {lag} bars back"] = np.mean(
            [a == b for a, b in zip(rhythms, rhythms[lag:], strict=False)] or [0]
        )
    return found
