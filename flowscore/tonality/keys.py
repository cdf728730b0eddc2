"""The key of every bar of a draft."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from flowscore.music.draft import Draft, Rules
from flowscore.music.key import MODES, Key
from flowscore.music.piece import Bar
from flowscore.music.pitch import Pitch, PitchClass
from flowscore.tonality.features import cues_of
from flowscore.tonality.modes import PARENTS, keys_shown, mode_on
from flowscore.tonality.passages import Passage, passages_of
from flowscore.tonality.priors import Progression, opening_fit, rules_fit
from flowscore.tonality.weights import melody_fit

_OFF_SIGNATURE = 14.0
"""The cost of a key that a stated signature is not for. Only plain contradiction outweighs it."""
_OFF_LOOSE_SIGNATURE = 3.0
"""Far less where the signature is empty, as when it was never set, or is the parallel key's."""
_MODAL_SIGNATURE = {"dorian": 2.0, "mixolydian": 2.0, "phrygian": 6.0, "lydian": 6.0}
"""Who writes a signature mostly means its major or its minor, and seldom the last two."""
_PER_ACCIDENTAL = 0.05
_WHOLE_TUNE = 16
"""With fewer notes, an odd degree is as likely a chromatic note as a sign of a mode."""
_MOST_ACCIDENTALS = 7
_SPELLED_IN = 0.9
"""The share of given names that must belong to a key for it to beat a simpler enharmonic one."""


def estimate_keys(draft: Draft) -> Draft:
    """Give every bar a key. Stated keys stand, and so do signatures; with no clue it is C major."""
    if all(bar.key for bar in draft.bars):
        return draft
    passages = passages_of(draft)
    keys: dict[int | None, Key] = {}
    bars: list[Bar] = []
    for bar in draft.bars:
        if not bar.key and bar.signature not in keys:
            passage = passages[bar.signature]
            before = bars[-1].key if bars else None
            if before and not (passage.notes or passage.harmony):
                keys[bar.signature] = _carried_on(before, bar.signature)
            else:
                ends_here = not passage.ends and bar.signature == draft.bars[-1].signature
                keys[bar.signature] = _best_key(passage, bar.signature, draft.rules, ends_here)
        bars.append(bar if bar.key else replace(bar, key=keys[bar.signature]))
    return replace(draft, bars=tuple(bars))


def _best_key(passage: Passage, signature: int | None, rules: Rules, ends_here: bool) -> Key:
    cues = cues_of(passage.notes, opens=passage.opens, ends=passage.finality)
    chords = Progression(passage.harmony, ends=passage.ends)
    end = rules.end.pitch_class if isinstance(rules.end, Pitch) else rules.end
    names = passage.names + Counter([*(rules.only or ()), *([end] if end else [])])
    use = passage.use()
    for note in rules.only or ():
        use[note.semitone] += 1
    keys = [_spelled(tonic, mode, names) for mode, tonic in keys_shown(use)]
    stated = [] if signature is None else [Key.from_signature(signature, m) for m in PARENTS]

    def departure(key: Key) -> float:
        if key in stated:
            return _MODAL_SIGNATURE.get(key.mode, 0.0) if signature else 0.0
        is_parallel = key.has_minor_third and key.tonic.fifths == signature
        cost = _OFF_SIGNATURE if signature and not is_parallel else _OFF_LOOSE_SIGNATURE
        return cost + _PER_ACCIDENTAL * abs(key.sharps)

    def score(key: Key) -> float:
        return (
            melody_fit(cues, key.tonic.semitone, key.mode)
            + opening_fit(passage.notes, key)
            + chords.fit(key)
            + rules_fit(rules, key, ends_here=ends_here)
            - departure(key)
        )

    best = max([*stated, *keys], key=score)
    if (best in stated and signature) or (len(passage.notes) < _WHOLE_TUNE and not rules.only):
        return best
    # A whole tune that never has the usual degree is modal, however seldom it has the other.
    mode = mode_on(best.tonic.semitone, best.mode, use)
    return _spelled(best.tonic.semitone, mode, names) if mode != best.mode else best


def _spelled(tonic: int, mode: str, names: Counter[PitchClass]) -> Key:
    """Of enharmonic keys, the one the given names plainly belong to, or else the simpler."""
    sharps = (7 * tonic + MODES[mode]) % 12
    options: Sequence[int] = [n for n in (sharps, sharps - 12) if abs(n) <= _MOST_ACCIDENTALS]

    def merit(signature: int) -> tuple[float, ...]:
        raised = signature + 8 if mode == "minor" else None
        own = [
            n
            for name, n in names.items()
            if -1 <= name.fifths - signature <= 5 or name.fifths == raised
        ]
        share = sum(own) / max(1, names.total())
        # At six, F sharp major and E flat minor are the usual choices.
        return share >= _SPELLED_IN, -abs(signature), share, signature * (mode == "major" or -1)

    return Key.from_signature(max(options, key=merit) if len(options) > 1 else options[0], mode)


def _carried_on(key: Key, signature: int | None) -> Key:
    """The key for bars with nothing in them: the mode goes on, under any new signature."""
    return key if signature is None else Key.from_signature(signature, key.mode)
