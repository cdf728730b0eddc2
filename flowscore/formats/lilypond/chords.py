"""The chords of a LilyPond ChordNames line, by the rules of its chord mode."""

from __future__ import annotations

import re

from flowscore.formats.lilypond.tree import Event
from flowscore.music.chord import KINDS, Chord, Degree
from flowscore.music.pitch import PitchClass

_STEP = r"([0-9]{1,2})([+-]?)"
_QUALITIES = {
    "m": {3: -1},
    "min": {3: -1},
    "dim": {3: -1, 5: -1, 7: -2},
    "aug": {5: 1},
    "maj": {7: 0},
}


def chord_of(event: Event) -> Chord | None:
    """None for a rest, which prints as N.C."""
    if event.kind in ("r", "R") or not event.heads:
        return None
    if event.kind != "symbol":
        return _from_notes(event)
    root, *bass = (head.pitch.pitch_class for head in event.heads)
    return _named(root, _from_modifiers(event.text), bass[0] if bass else None)


def _from_notes(event: Event) -> Chord:
    root, *others = sorted((head.pitch for head in event.heads), key=lambda pitch: pitch.midi)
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
