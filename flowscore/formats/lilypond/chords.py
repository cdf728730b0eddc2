"""Converts between chords and LilyPond's chord mode, in which C7♭9 is `c:7.9-`.

The text from the colon on is the modifiers. In between, a chord is held as its steps: a dictionary
from each degree's number to its distance in semitones from the major scale.
"""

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
"""The modifiers that people usually type, which are preferred to a list of steps."""
_ALTERATION_SIGNS = {-1: "-", 0: "", 1: "+"}
_HIGHEST_STEP = 13
# What each difference costs when a kind of chord is chosen for some steps.
_ADDED_COST = 2
_OMITTED_COST = 3
_ADDED_THIRD_COST = 4


def chord_of(played: PlayedAtom) -> Chord | None:
    """Return the chord that an item of a ChordNames line names. A rest, or N.C., gives None."""
    if not played.pitches:
        return None
    if played.atom.kind != "symbol":  # Typed as notes, such as <c e g>, and not in chord mode.
        return _from_notes(played.pitches)
    root, *bass = (pitch.pitch_class for pitch in played.pitches)
    return _closest_chord(root, _steps_of(played.atom.text), bass[0] if bass else None)


def voiced(typed: Sequence[Pitch], modifiers: str) -> tuple[Pitch, ...]:
    """Return the notes that a symbol prints on a staff. `typed` is its root and any bass."""
    root = replace(typed[0], octave=typed[0].octave + 1)
    steps = sorted(_steps_of(modifiers).items())
    notes = [root.transposed(Degree(*step).interval) for step in steps]
    if len(typed) == 1:
        return tuple(notes)
    bass = typed[1]
    below_root = replace(bass, octave=bass.octave + (root.staff_step - 1 - bass.staff_step) // 7)
    chord_tone = next((note for note in notes if note.pitch_class == bass.pitch_class), None)
    if chord_tone is None or modifiers.endswith("/+"):
        return (below_root, *notes)
    # An inversion takes the notes above its bass down too.
    drop = chord_tone.octave - below_root.octave
    return tuple(
        replace(note, octave=note.octave - drop) if note.midi >= chord_tone.midi else note
        for note in notes
    )


def modifiers_of(chord: Chord) -> str:
    """Return what follows a chord's root and duration in chord mode, without any bass."""
    steps = {degree.number: degree.alter for degree in chord.degrees}
    for usual in _USUAL:
        if _steps_of(usual) == steps:
            return usual
    listed = (
        str(number) + _ALTERATION_SIGNS.get(alter - _default_alter(number), "")
        for number, alter in sorted(steps.items())
    )
    return ":" + ".".join(listed)


def _from_notes(pitches: Sequence[Pitch]) -> Chord:
    """Return the chord that some notes make, with the lowest as its root."""
    root, *others = sorted(pitches, key=lambda pitch: pitch.midi)
    steps = {1: 0}
    for pitch in others:
        octaves, step = divmod(pitch.staff_step - root.staff_step, 7)
        number = step + 1
        if octaves and number in (2, 4, 6):
            number += 7  # Above the octave, these are the 9th, 11th and 13th.
        above = pitch.key_number - root.key_number - Degree(number).interval.semitones
        steps[number] = (above + 6) % 12 - 6  # Less any octaves: from -6 to 5 semitones.
    return _closest_chord(root.pitch_class, steps, None)


def _steps_of(modifiers: str) -> dict[int, int]:
    """Return the steps that some modifiers stand for. Those after a ^ are removed.

    >>> _steps_of(":m7.5-")
    {1: 0, 3: -1, 5: -1, 7: -1}
    """
    kept, _, removed = modifiers.partition("^")
    qualities = re.findall("maj|min|dim|aug|sus|m", kept)
    listed = [(int(number), sign) for number, sign in re.findall(_STEP, kept)]
    stated = [number for number, _ in listed]
    # The first number stacks thirds up to itself; that of sus2 or sus4 does not.
    stacks = bool(listed) and not re.match(r":(m|dim|aug)?sus", kept)
    top = min(stated[0], _HIGHEST_STEP) if stacks else 5
    steps = {number: _default_alter(number) for number in (*range(1, top + 1, 2), *stated)}
    if "maj" in qualities:
        steps.setdefault(7, 0)
    for quality in qualities:
        for number, alter in _QUALITIES.get(quality, {}).items():
            if number in steps:
                steps[number] = alter
    for number, sign in listed:
        if sign:
            steps[number] = _default_alter(number) + (1 if sign == "+" else -1)
    if "sus" in qualities and 2 not in steps and 4 not in steps:
        steps[4] = 0

    left_out = {int(number) for number, _ in re.findall(_STEP, removed)}
    is_power_chord = stacks and listed[0] == (5, "") and 3 not in stated
    if is_power_chord or "sus" in qualities:
        left_out.add(3)
    if 11 not in stated:  # As in LilyPond, a thirteenth chord has no eleventh unless it is listed.
        left_out.add(11)
    return {number: alter for number, alter in steps.items() if number and number not in left_out}


def _default_alter(number: int) -> int:
    """Return the alteration of a step with no sign: chord mode's seventh is minor."""
    return -1 if number == 7 else 0


def _closest_chord(root: PitchClass, steps: dict[int, int], bass: PitchClass | None) -> Chord:
    """Return some steps as the kind of chord that needs the least added and omitted."""
    degrees = [Degree(*step) for step in sorted(steps.items())]

    def as_kind(kind: str) -> Chord:
        usual = Chord(root, kind).degrees
        added = tuple(degree for degree in degrees if degree not in usual)
        omitted = tuple(degree.number for degree in usual if degree.number not in steps)
        return Chord(root, kind, bass, added, omitted)

    def cost(chord: Chord) -> int:
        added = (_ADDED_THIRD_COST if degree.number == 3 else _ADDED_COST for degree in chord.added)
        return sum(added) + _OMITTED_COST * len(chord.omitted)

    return min(map(as_kind, KINDS), key=cost)
