"""How often the tonic of a melody is found with no key, signature or chords, beside music21.

    python -m benchmarks.keys [airs | dances | chorales | lead-sheets | songs | hymns | essen]...

Nothing was fitted on Essen's folk songs. Of the other collections, only the tunes kept out of
the fit are used, and of those only the ones whose stated tonic is beyond doubt.
"""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

from music21 import note, stream
from music21.analysis import discrete

from flowscore.music.draft import Draft, Slot
from flowscore.tonality.keys import estimate_keys
from training.corpus import load
from training.fit_keys import SHARES, bare, possible_tonics, stated_tonic, tunes

RIVALS = (
    discrete.AardenEssen,
    discrete.BellmanBudge,
    discrete.KrumhanslSchmuckler,
    discrete.SimpleWeights,
    discrete.TemperleyKostkaPayne,
)


def labelled(collection: str) -> list[tuple[Draft, int]]:
    if collection == "essen":
        return [(bare(tune.draft), stated_tonic(tune.draft)) for tune in load("essen")]
    drafts = [(draft, possible_tonics(draft)) for draft in tunes(collection, held_out=True)]
    return [(bare(draft), tonics.pop()) for draft, tonics in drafts if len(tonics) == 1]


def our_tonic(draft: Draft) -> int:
    return stated_tonic(estimate_keys(draft))


def our_tonic_without_rhythm(draft: Draft) -> int:
    slots = (Slot(Fraction(n), Fraction(1), slot.pitch) for n, slot in enumerate(draft.slots))
    return our_tonic(replace(draft, slots=tuple(slots)))


def rival_tonic(finder: discrete.KeyWeightKeyAnalysis, draft: Draft) -> int:
    """Its finders read only how long each pitch class sounds, so one note for each will do."""
    lengths = [Fraction(0)] * 12
    for slot in draft.slots:
        if slot.pitch:
            lengths[slot.pitch.key_number % 12] += slot.duration
    notes = [note.Note(60 + pc, quarterLength=held) for pc, held in enumerate(lengths) if held]
    found = finder.getSolution(stream.Stream(notes))  # type: ignore[no-untyped-call]
    return int(found.tonic.pitchClass)


def report(name: str, finder: Callable[[Draft], int], cases: Sequence[tuple[Draft, int]]) -> None:
    began = time.process_time()
    right = sum(finder(draft) == tonic for draft, tonic in cases)
    milliseconds = 1000 * (time.process_time() - began) / len(cases)
    print(f"  {name:32} {right / len(cases):6.1%} {right:5} {milliseconds:6.1f} ms a tune")


def main() -> None:
    for collection in sys.argv[1:] or [*SHARES, "essen"]:
        cases = labelled(collection)
        print(f"{collection}: {len(cases)} tunes")
        report("flowscore", our_tonic, cases)
        report("flowscore, with no rhythm", our_tonic_without_rhythm, cases)
        for rival in RIVALS:
            report(f"music21 {rival.__name__}", partial(rival_tonic, rival()), cases)


if __name__ == "__main__":
    main()
