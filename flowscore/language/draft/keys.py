"""Works out the key that a spec states or implies, and the rules that depend on it.

A spec is a parsed .flow file. A tonic may come from its `key` or its `scale`. A mode may come from
either, or from the case of the numeral for the tonic chord. This module also transposes a spec that
says `written`, whose pitches are as a transposing instrument reads them, to sounding pitch.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from flowscore.language.parse.keys import MOST_SIGNS, KeyName, respelled
from flowscore.language.parse.values import transposed
from flowscore.language.spec import Spec, Statement
from flowscore.music.chord_numerals import Numeral
from flowscore.music.draft import Draft, Rules
from flowscore.music.key import Key
from flowscore.music.pitch import Interval, Pitch, PitchClass


def at_sounding_pitch(spec: Spec, written: Interval) -> Spec:
    """Transpose a spec that says `written` to sounding pitch. Return any other as it is.

    `written` is how far above its sound the instrument reads.
    """
    if not spec.value("written"):
        return spec
    down = -written
    if key := stated_key(spec):
        sharps = key.transposed(down).sharps
        if abs(sharps) > MOST_SIGNS:
            # The enharmonic interval leads to a key that has a signature.
            down = Interval(down.steps + (1 if sharps > 0 else -1), down.semitones)

    def moved(statements: Sequence[Statement]) -> tuple[Statement, ...]:
        return tuple(replace(s, value=transposed(s.value, down)) for s in statements)

    return replace(spec, statements=moved(spec.statements), in_sections=moved(spec.in_sections))


def stated_key(spec: Spec) -> Key | None:
    """Return the key that the spec states, or None if it names no tonic."""
    tonic = next((name.tonic for name in _key_names(spec) if name.tonic), None)
    if not tonic:
        return None
    key = Key(tonic, _mode(spec, tonic) or "major")
    # Only a mode that came from elsewhere can call for more signs than a signature has.
    return key if abs(key.sharps) <= MOST_SIGNS else respelled(key)


def needs_key(spec: Spec) -> bool:
    """Return whether the spec has a mode, a scale, a numeral or a degree that needs a key."""
    degrees = (spec.value("start"), spec.value("end"))
    # An int is a degree of the scale. Degree 1, the tonic, can be asked for without a key.
    has_degree = any(isinstance(degree, int) and degree > 1 for degree in degrees)
    return bool(_key_names(spec) or _numerals(spec) or has_degree)


def in_its_mode(inferred: Key, spec: Spec, draft: Draft) -> Key:
    """Return an inferred key in the mode that the spec calls for.

    If that is another mode, the key keeps its tonic (C major becomes C minor) where the notes and
    any signature in `draft`, the piece so far, allow it. Otherwise it keeps its signature, and the
    tonic moves (C major becomes A minor).
    """
    parallel = Key(inferred.tonic, _mode(spec, tonic=None) or inferred.mode)
    if parallel == inferred:
        return inferred
    # A numeral shows only the third of the tonic chord, which several modes share.
    is_mode_named = any(name.mode for name in _key_names(spec))
    if not is_mode_named and parallel.has_minor_third == inferred.has_minor_third:
        return inferred
    given = [*draft.seed, *(slot.pitch for slot in draft.slots), draft.rules.end, draft.rules.start]
    notes = {(n.pitch_class if isinstance(n, Pitch) else n).semitone for n in given if n}
    leading_note = (parallel.tonic.semitone - 1) % 12
    allowed = {note.semitone for note in parallel.scale} | {leading_note}
    may_change_signature = draft.bars[0].signature is None and abs(parallel.sharps) <= MOST_SIGNS
    if notes and notes <= allowed and may_change_signature:
        return parallel
    return Key.from_signature(inferred.sharps, parallel.mode)


def rules_in_key(rules: Rules, spec: Spec, first: Key | None, last: Key | None) -> Rules:
    """Return the rules with the spec's `scale`, `start` and `end` added.

    `first` and `last` are the keys of the first and the last bar. What needs a key that is None is
    left unset, except that the tonic can be asked for without one.
    """
    changes: dict[str, Any] = {}
    for keyword, key in (("start", first), ("end", last)):
        tone = spec.value(keyword)
        if isinstance(tone, int):
            changes[f"{keyword}_on_tonic"] = tone == 1
            tone = key.scale[tone - 1] if key and tone > 1 else None
        if spec.find(keyword):
            changes[keyword] = tone
    scales = [name for name in _key_names(spec) if name.scale]
    if scales and first:
        changes["scale"] = scales[-1].intervals(first)  # `scale` takes precedence over `key`.
    return replace(rules, **changes)


def _key_names(spec: Spec) -> list[KeyName]:
    """Return the values of the spec's `key` and `scale`, where it states them."""
    return [name for name in (spec.value("key"), spec.value("scale")) if name]


def _numerals(spec: Spec) -> list[Numeral]:
    return [
        chord for bar in spec.value("chords", ()) for chord in bar if isinstance(chord, Numeral)
    ]


def _mode(spec: Spec, tonic: PitchClass | None) -> str | None:
    """Return the mode that the key gives a tonic, or else the scale, or else the numerals."""
    for name in _key_names(spec):
        if name.mode and name.tonic in (None, tonic):
            return name.mode
    shown = {numeral.tonic_mode for numeral in set(_numerals(spec))} - {None}
    return shown.pop() if len(shown) == 1 else None
