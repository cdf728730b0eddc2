"""The chords of a LilyPond ChordNames line, by the rules of its chord mode."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from flowscore.formats.lilypond.contexts import PlayedAtom
from flowscore.music.chord import KINDS, Chord, Degree
from flowscore.music.pitch import Pitch, PitchClass

_STEP = r"([0-9]{1,2})([+-]?)"
_QUALITIES = {
    "m": {3: -1},
    "min": {3: -1},
    "dim": {3: -1, 5: -1, 7: -2},
    "aug": {5: 1},
    "maj": {7: 0},
}
_USUAL = (
    *("", ":m", ":7", ":m7", ":maj7", ":dim", ":dim7", ":aug", ":aug7", ":m7.5-", ":m7+", ":6"),
    *(":m6", ":9", ":m9", ":maj9", ":11", ":m11", ":13", ":sus2", ":sus4", ":7sus4", ":6.9"),
    *(":7.9-", ":7.9+", ":7.5-"),
)


def chord_of(played: PlayedAtom) -> Chord | None:
    """None for a rest, which prints as N.C."""
    if not played.pitches:
        return None
    if played.atom.kind != "symbol":
        return _from_notes(played.pitches)
    root, *bass = (pitch.pitch_class for pitch in played.pitches)
    return _named(root, _from_modifiers(played.atom.text), bass[0] if bass else None)


def voiced(typed: Sequence[Pitch], modifiers: str) -> tuple[Pitch, ...]:
    """The notes that a symbol prints on a staff, from its root and any bass."""
    root = replace(typed[0], octave=typed[0].octave + 1)
    steps = sorted(_from_modifiers(modifiers).items())
    notes = [root.transposed(Degree(*step).interval) for step in steps]
    for bass in typed[1:]:
        low = replace(bass, octave=bass.octave + (root.staff_step - 1 - bass.staff_step) // 7)
        own = next((note for note in notes if note.pitch_class == bass.pitch_class), None)
        if own is None or modifiers.endswith("/+"):
            return (low, *notes)
        drop = own.octave - low.octave  # An inversion takes the notes above it down too.
        notes = [replace(it, octave=it.octave - drop * (it.midi >= own.midi)) for it in notes]
    return tuple(notes)


def modifiers_of(chord: Chord) -> str:
    """What follows the root and its duration in chord mode, without any bass."""
    steps = {degree.number: degree.alter for degree in chord.degrees}
    for usual in _USUAL:
        if _from_modifiers(usual) == steps:
            return usual
    signs = {-1: "-", 0: "", 1: "+"}
    listed = (f"{n}{signs.get(steps[n] - _plain(n), '')}" for n in sorted(steps))
    return ":" + ".".join(listed)


def _from_notes(pitches: Sequence[Pitch]) -> Chord:
    root, *others = sorted(pitches, key=lambda pitch: pitch.midi)
    steps = {1: 0}
    for pitch in others:
        octaves, step = divmod(pitch.staff_step - root.staff_step, 7)
        number = step + 1 + (7 if octaves and step % 2 else 0)
        above = pitch.key_number - root.key_number - Degree(number).interval.semitones
        steps[number] = (above + 6) % 12 - 6
    return _named(root.pitch_class, steps, None)


def _from_modifiers(text: str) -> dict[int, int]:
    """Each step of the chord, with how far it is from the major scale."""
    kept, _, removed = text.partition("^")
    qualities = re.findall("maj|min|dim|aug|sus|m", kept)
    listed = [(int(number), sign) for number, sign in re.findall(_STEP, kept)]
    # The first number stacks thirds up to itself; that of sus2 or sus4 does not.
    stacks = listed and not re.match(r":(m|dim|aug)?sus", kept)
    top = listed[0][0] if stacks else 5
    steps = {number: _plain(number) for number in range(1, min(top, 13) + 1, 2)}
    steps |= {number: _plain(number) for number, _ in listed}
    if "maj" in qualities:
        steps.setdefault(7, 0)
    for quality in qualities:
        steps |= {n: alter for n, alter in _QUALITIES.get(quality, {}).items() if n in steps}
    steps |= {number: _plain(number) + int(f"{sign}1") for number, sign in listed if sign}
    if "sus" in qualities and not {2, 4} & set(steps):
        steps[4] = 0
    left_out = {int(number) for number, _ in re.findall(_STEP, removed)}
    stated = {number for number, _ in listed}
    is_power = bool(stacks) and listed[0] == (5, "") and 3 not in stated
    left_out |= {3} if is_power or "sus" in qualities else set()
    left_out |= {11} - stated
    return {number: alter for number, alter in steps.items() if number and number not in left_out}


def _plain(number: int) -> int:
    """Chord mode's seventh is minor unless it is told otherwise."""
    return -1 if number == 7 else 0


def _named(root: PitchClass, steps: dict[int, int], bass: PitchClass | None) -> Chord:
    """The kind that needs the fewest changes, an omission counting for more than an addition."""

    def as_kind(kind: str) -> Chord:
        own = Chord(root, kind).degrees
        added = tuple(Degree(*step) for step in sorted(steps.items()) if Degree(*step) not in own)
        omitted = tuple(degree.number for degree in own if degree.number not in steps)
        return Chord(root, kind, bass, added, omitted)

    def changes(chord: Chord) -> int:
        return sum(4 if degree.number == 3 else 2 for degree in chord.added) + 3 * len(
            chord.omitted
        )

    return min(map(as_kind, KINDS), key=changes)
