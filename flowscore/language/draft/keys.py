"""Settles the key of each bar, and what depends on it: scales, degrees and written pitch."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from flowscore.language.parse.keys import KeyName
from flowscore.language.parse.values import transposed
from flowscore.language.spec import Spec, Statement
from flowscore.music.chord_numerals import Numeral
from flowscore.music.draft import Draft, Rules
from flowscore.music.key import Key
from flowscore.music.pitch import Interval, Pitch, PitchClass


def at_sounding_pitch(spec: Spec, written: Interval) -> Spec:
    """Undoes `written`, for an instrument that reads so much above what it sounds."""
    if not spec.value("written"):
        return spec
    down = -written
    if (key := stated_key(spec)) and abs(sharps := key.transposed(down).sharps) > 7:
        down = Interval(down.steps + (1 if sharps > 0 else -1), down.semitones)

    def moved(statements: Sequence[Statement]) -> tuple[Statement, ...]:
        return tuple(replace(each, value=transposed(each.value, down)) for each in statements)

    return replace(spec, statements=moved(spec.statements), in_sections=moved(spec.in_sections))


def stated_key(spec: Spec) -> Key | None:
    tonic = next((name.tonic for name in _names(spec) if name.tonic), None)
    if not tonic:
        return None
    key = Key(tonic, _mode(spec, tonic) or "major")
    # Only a mode that came from elsewhere can call for more signs than a signature has.
    return key if abs(key.sharps) <= 7 else Key.from_signature((key.sharps + 6) % 12 - 6, key.mode)


def needs_key(spec: Spec) -> bool:
    """Whether anything cannot be put in a draft until the key is known."""
    degrees = (spec.value("start"), spec.value("end"))
    has_degree = any(isinstance(degree, int) and degree > 1 for degree in degrees)
    return bool(_names(spec) or _numerals(spec) or has_degree)


def in_its_mode(inferred: Key, spec: Spec, draft: Draft) -> Key:
    """The inferred key, or its parallel or relative one if the spec calls for another mode."""
    mode = _mode(spec, None)
    is_modal = any(name.mode for name in _names(spec))
    parallel = Key(inferred.tonic, mode or inferred.mode)
    if parallel == inferred or (
        parallel.has_minor_third == inferred.has_minor_third and not is_modal
    ):
        return inferred
    given = [*draft.seed, *(slot.pitch for slot in draft.slots), draft.rules.end, draft.rules.start]
    notes = {(n.pitch_class if isinstance(n, Pitch) else n).semitone for n in given if n}
    allowed = {note.semitone for note in parallel.scale} | {(parallel.tonic.semitone - 1) % 12}
    is_free = draft.bars[0].signature is None and abs(parallel.sharps) <= 7
    if notes and notes <= allowed and is_free:
        return parallel
    return Key.from_signature(inferred.sharps, parallel.mode)


def rules_in_key(rules: Rules, spec: Spec, first: Key | None, last: Key | None) -> Rules:
    """With `scale`, `start` and `end`, as far as the keys of the first and last bar are known."""
    changes: dict[str, Any] = {}
    for keyword, key in (("start", first), ("end", last)):
        tone = spec.value(keyword)
        if isinstance(tone, int):
            changes[f"{keyword}_on_tonic"] = tone == 1
            tone = key.scale[tone - 1] if key and tone > 1 else None
        if spec.find(keyword):
            changes[keyword] = tone
    scales = [name for name in _names(spec) if name.scale]
    if scales and first:
        changes["scale"] = scales[-1].intervals(first)
    return replace(rules, **changes)


def _names(spec: Spec) -> list[KeyName]:
    return [name for name in (spec.value("key"), spec.value("scale")) if name]


def _numerals(spec: Spec) -> list[Numeral]:
    return [each for bar in spec.value("chords", ()) for each in bar if isinstance(each, Numeral)]


def _mode(spec: Spec, tonic: PitchClass | None) -> str | None:
    """As the key says; or else as the scale does, or the numeral of the tonic chord."""
    modes = [name.mode for name in _names(spec) if name.tonic in (None, tonic)]
    shown = {numeral.tonic_mode for numeral in set(_numerals(spec))} - {None}
    return next((mode for mode in modes if mode), shown.pop() if len(shown) == 1 else None)
