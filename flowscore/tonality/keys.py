"""Estimates the key of every bar that states none in a draft, a piece still to be composed.

The bars under one key signature make up a passage, and get one key. Each candidate key is scored in
nats (natural log probability): by fitted weights for the melody, by priors for the chords and
rules, and less a cost for departing from the signature. The highest score wins.

A signature is a count of sharps, with flats below zero. It is None where the source states none,
and 0 where a score has an empty one. Rules are the user's constraints: `only` lists the notes that
may be used, and `end` names the last.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

from flowscore.music.draft import Draft, Rules
from flowscore.music.key import MODES, Key
from flowscore.music.piece import Bar
from flowscore.music.pitch import Pitch, PitchClass
from flowscore.tonality.features import melody_features
from flowscore.tonality.modes import PARENTS, candidate_keys, estimate_mode
from flowscore.tonality.passages import Passage, passages_of
from flowscore.tonality.priors import Progression, opening_fit, rules_fit
from flowscore.tonality.weights import melody_fit

_OFF_SIGNATURE_COST = 14.0
"""The cost of a key that a stated signature is not for. Only plain contradiction outweighs it."""
_OFF_LOOSE_SIGNATURE_COST = 3.0
"""Far less where the signature is empty, as when it was never set, or is the parallel key's."""
_MODE_COSTS = {"dorian": 2.0, "mixolydian": 2.0, "phrygian": 6.0, "lydian": 6.0}
"""The cost of taking a signature for a church mode. Mostly its major or its minor is meant."""
_COST_PER_ACCIDENTAL = 0.05
"""Of keys that are not the signature's, this favours the simpler."""
_WHOLE_TUNE_NOTES = 16
"""With fewer notes, an odd degree is as likely a chromatic note as a sign of a mode."""
_MOST_ACCIDENTALS = 7
_PLAIN_SHARE = 0.9
"""The share of given names that must belong to a key for it to beat a simpler enharmonic one."""


def estimate_keys(draft: Draft) -> Draft:
    """Return the draft with a key for every bar.

    Stated keys and signatures are kept. With nothing to go by, the key is C major.
    """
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
                holds_last_bar = bar.signature == draft.bars[-1].signature
                keys[bar.signature] = _best_key(
                    passage,
                    bar.signature,
                    draft.rules,
                    composes_last_note=holds_last_bar and not passage.ends,
                )
        bars.append(bar if bar.key else replace(bar, key=keys[bar.signature]))
    return replace(draft, bars=tuple(bars))


def _best_key(
    passage: Passage, signature: int | None, rules: Rules, *, composes_last_note: bool
) -> Key:
    """Choose a passage's key.

    `composes_last_note` says whether the melody's last note lies in the passage and is yet to be
    composed, so that the `end` rule bears on this key. `passage.ends` says instead that the last
    note lies in the passage and is given.
    """
    features = melody_features(passage.notes, opens=passage.opens, ends=passage.finality)
    chords = Progression(passage.harmony, ends=passage.ends)
    names = passage.names + _names_in(rules)
    counts = passage.pitch_class_counts()
    for note in rules.only or ():
        counts[note.semitone] += 1
    candidates = [_spelled(tonic, mode, names) for mode, tonic in candidate_keys(counts)]
    signature_keys = []
    if signature is not None:
        signature_keys = [Key.from_signature(signature, mode) for mode in PARENTS]

    def score(key: Key) -> float:
        return (
            melody_fit(features, key.tonic.semitone, key.mode)
            + opening_fit(passage.notes, key)
            + chords.fit(key)
            + rules_fit(rules, key, composes_last_note=composes_last_note)
            - _signature_cost(key, signature)
        )

    best = max([*signature_keys, *candidates], key=score)
    follows_signature = _has_accidentals(signature) and best in signature_keys
    is_fragment = len(passage.notes) < _WHOLE_TUNE_NOTES and not rules.only
    if follows_signature or is_fragment:
        return best
    # In a whole tune the counts settle the mode. One in G with a few Fs and no F sharp is
    # mixolydian, even if G major scores higher.
    mode = estimate_mode(best.tonic.semitone, best.mode, counts)
    return _spelled(best.tonic.semitone, mode, names) if mode != best.mode else best


def _names_in(rules: Rules) -> Counter[PitchClass]:
    """Count the note names in the `only` and `end` rules, which show how the user spells."""
    names = Counter(rules.only or ())
    if isinstance(rules.end, Pitch):
        names[rules.end.pitch_class] += 1
    elif rules.end:
        names[rules.end] += 1
    return names


def _has_accidentals(signature: int | None) -> bool:
    """Return whether a signature is stated and not empty. An empty one may never have been set."""
    return signature is not None and signature != 0


def _signature_cost(key: Key, signature: int | None) -> float:
    """Return the cost of a key under a signature of so many sharps, or under none."""
    is_deliberate = _has_accidentals(signature)
    if key.sharps == signature:
        return _MODE_COSTS.get(key.mode, 0.0) if is_deliberate else 0.0
    # For example, D minor is parallel to the two sharps of D major.
    is_parallel = key.has_minor_third and key.tonic.fifths == signature
    cost = _OFF_SIGNATURE_COST if is_deliberate and not is_parallel else _OFF_LOOSE_SIGNATURE_COST
    return cost + _COST_PER_ACCIDENTAL * abs(key.sharps)


def _spelled(tonic: int, mode: str, names: Counter[PitchClass]) -> Key:
    """Return the key on a tonic that is given as a pitch class, from 0 for C.

    Of two enharmonic keys, choose the one that the given note names plainly belong to, or else the
    one with fewer accidentals.
    """
    # MODES gives the sharps of the mode on C, and each semitone up adds seven.
    sharps = (7 * tonic + MODES[mode]) % 12
    signatures = [count for count in (sharps, sharps - 12) if abs(count) <= _MOST_ACCIDENTALS]
    if len(signatures) == 1:
        return Key.from_signature(signatures[0], mode)

    def preference(signature: int) -> tuple[float, ...]:
        share = _share_in_key(names, signature, mode)
        # At six accidentals, F sharp major and E flat minor are the usual choices.
        custom = signature if mode == "major" else -signature
        return share >= _PLAIN_SHARE, -abs(signature), share, custom

    return Key.from_signature(max(signatures, key=preference), mode)


def _share_in_key(names: Counter[PitchClass], signature: int, mode: str) -> float:
    """Return the share of the names that are in a key's scale, or are its leading note in minor."""
    # Names are places on the line of fifths. With no sharps, the scale is F (-1) to B (5), and the
    # leading note of the minor is G sharp (8).
    in_key = set(range(signature - 1, signature + 6))
    if mode == "minor":
        in_key.add(signature + 8)
    belonging = sum(count for name, count in names.items() if name.fifths in in_key)
    return belonging / max(1, names.total())


def _carried_on(key: Key, signature: int | None) -> Key:
    """Return the key for bars with nothing in them: the same mode, under any new signature."""
    return key if signature is None else Key.from_signature(signature, key.mode)
