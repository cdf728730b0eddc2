"""The key of every bar of a draft."""

from __future__ import annotations

from dataclasses import replace

from flowscore.draft import Draft
from flowscore.music.key import Key


def with_keys(draft: Draft) -> Draft:
    """Give every bar a key. Stated keys and signatures stand."""
    notes = [*draft.seed, *(slot.pitch for slot in draft.slots if slot.pitch)]

    def fit(key: Key) -> float:
        degrees = [(note.key_number - key.tonic.semitone) % 12 for note in notes]
        scale = {(note.semitone - key.tonic.semitone) % 12 for note in key.scale}
        weights = (2 * (d in scale) + (d in (0, 3, 4, 7)) + (d == 0) for d in degrees)
        return sum(weights) - 0.1 * abs(key.sharps) - 0.5 * key.has_minor_third

    def best(signature: int | None) -> Key:
        options = range(-6, 7) if signature is None else [signature]
        return max((Key.from_signature(n, m) for n in options for m in ("major", "minor")), key=fit)

    keys = {signature: best(signature) for signature in {bar.signature for bar in draft.bars}}
    bars = tuple(replace(bar, key=bar.key or keys[bar.signature]) for bar in draft.bars)
    return replace(draft, bars=bars)
