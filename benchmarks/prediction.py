"""How well the styles predict tunes that were kept out of the fit.

    python -m benchmarks.prediction            bits a note, and hidden bars recovered
    python -m benchmarks.prediction --terms    also `folk` fitted again without each term

The Essen songs are only ever measured on. Their files give a tonic but no mode, so their key is
inferred, as it would be for a user's score.
"""

from __future__ import annotations

import sys
from collections.abc import Sequence
from dataclasses import replace
from random import Random

import numpy as np

from benchmarks.corpus import load
from benchmarks.fit_styles import STIFFNESS, fitted_on, held_out
from flowscore.composer.fill import fill
from flowscore.music.draft import Draft
from flowscore.style.pitch.examples import Examples, examples_of
from flowscore.style.pitch.fitting import Likelihood, fit_weights, flattened
from flowscore.style.learning import is_usable, prepared
from flowscore.style.storage import shipped_style
from flowscore.style.pitch.terms import TERMS

HIDDEN_BARS = 2


def essen() -> list[Draft]:
    drafts = [tune.draft for tune in load("essen") if is_usable(tune.draft)]
    return [
        replace(draft, bars=tuple(replace(bar, key=None, signature=None) for bar in draft.bars))
        for draft in drafts
    ]


def bits(tunes: Sequence[Draft], style: str) -> float:
    """From the `probability` that users are shown, for every note but the first."""
    notes = [note for tune in tunes for note in fill(replace(tune, style=style)).notes[1:]]
    return float(-np.mean(np.log2([note.probability for note in notes])))


def recovered(tunes: Sequence[Draft], style: str) -> tuple[float, float]:
    """The share of hidden pitches that come back, and that copying the likest bars would get."""
    random = Random(0)
    ours = copied = hidden = 0
    for tune in (tune for tune in tunes if len(tune.bars) >= 8):
        first = random.randrange(2, len(tune.bars) - HIDDEN_BARS + 1)
        start, end = tune.bars[first].offset, tune.bars[first + HIDDEN_BARS - 1].end
        gap = [index for index, slot in enumerate(tune.slots) if start <= slot.offset < end]
        slots = tuple(replace(s, pitch=None) if i in gap else s for i, s in enumerate(tune.slots))
        truth = [slot.pitch.key_number for slot in tune.slots if slot.pitch]
        filled = fill(replace(tune, slots=slots, style=style, temperature=0)).tones
        ours += sum(filled[index] == truth[index] for index in gap)
        copied += _copied(tune, first, gap, truth)
        hidden += len(gap)
    return ours / hidden, copied / hidden


def _copied(tune: Draft, first: int, gap: Sequence[int], truth: Sequence[int]) -> int:
    """Copy from the distance at which the gap's rhythm and the bars on both sides match best."""
    at = {slot.offset: index for index, slot in enumerate(tune.slots)}
    around = range(max(0, first - 1), min(len(tune.bars), first + HIDDEN_BARS + 1))
    start, end = tune.bars[around[0]].offset, tune.bars[around[-1]].end
    near = [index for index, slot in enumerate(tune.slots) if start <= slot.offset < end]
    best = (-1, 0)
    for bar in tune.bars:
        shift = bar.offset - tune.bars[first].offset
        pairs = [(index, at.get(tune.slots[index].offset + shift)) for index in near]
        known = [(index, other) for index, other in pairs if other is not None and other not in gap]
        likeness = sum(index in gap or truth[index] == truth[other] for index, other in known)
        if likeness > best[0] and any(index in gap for index, _ in known):
            best = (likeness, sum(i in gap and truth[i] == truth[other] for i, other in known))
    return best[1]


def by_term(measured: dict[str, list[Draft]]) -> None:
    def examples(tunes: Sequence[tuple[Draft, float]], gaps: bool) -> Examples:
        parts = (examples_of(prepared(tune), emphasis, gaps=gaps) for tune, emphasis in tunes)
        return Examples.joined([part for of_tune in parts for part in of_tune])

    tests = [examples([(tune, 1.0) for tune in tunes], False) for tunes in measured.values()]
    # Folk tunes have no chords, so that term is measured on the lead sheets.
    for style, terms in (("folk", [t for t in TERMS if t != "chord"]), ("song", ["chord"])):
        if style == "song":
            measured = {"lead sheets": held_out("song")}
            tests = [examples([(tune, 1.0) for tune in measured["lead sheets"]], False)]
        fitted = examples(fitted_on(style), True)
        prior = flattened(shipped_style("song")._weights) * (style == "folk")
        sets = {"all terms": TERMS}
        sets |= {f"without {term}": tuple(t for t in TERMS if t != term) for term in terms}
        if style == "folk":
            sets |= {"flow alone": ("flow",), "contour alone": ("contour",)}
            sets |= {"contour and flow": ("contour", "flow")}
        print(f"\n{style + ', refitted':20}", *(f"{name:>14}" for name in measured))
        for name, used in sets.items():
            weights = fit_weights(Likelihood(fitted, used), prior, STIFFNESS[style])
            nats = [Likelihood(test, used)(weights)[0] / len(test.chosen) for test in tests]
            print(f"{name:20}", *(f"{value / np.log(2):14.3f}" for value in nats), flush=True)


def main() -> None:
    collections = {
        ("folk", "Essen songs"): essen(),
        ("folk", "O'Neill's airs"): held_out("folk"),
        ("hymn", "chorales"): [replace(tune, harmony=()) for tune in held_out("hymn")],
        ("song", "lead sheets"): held_out("song"),
    }
    print(f"{'style':6}{'on':16}{'tunes':>6}{'bits':>8}{'recovered':>11}{'by copying':>12}")
    for (style, name), tunes in collections.items():
        ours, copied = recovered(tunes, style)
        print(
            f"{style:6}{name:16}{len(tunes):6}{bits(tunes, style):8.3f}{ours:11.1%}{copied:12.1%}"
        )
    if "--terms" in sys.argv:
        by_term({name: tunes for (style, name), tunes in collections.items() if style == "folk"})


if __name__ == "__main__":
    main()
