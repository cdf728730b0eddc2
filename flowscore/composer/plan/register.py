"""Chooses a melody's *register*: its lowest note, its highest, and the tonic that it ends on.

The style gives a probability to each span of notes around that final tonic, the *home*. Every
span is tried around the tonic of every octave, and pays a cost for leaving the range, for leaving
out a given note, or for lying awkwardly on the instrument. Pitches are MIDI numbers.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from flowscore.composer.constraints.rules import compass
from flowscore.composer.sampler import Sampler
from flowscore.flow.arrays import Floats, Ints
from flowscore.music.draft import Contour, Draft, Rules
from flowscore.music.key import Key
from flowscore.music.pitch import Pitch
from flowscore.music.plan import Register
from flowscore.style.choices import draw, log_softmax
from flowscore.style.form.features import LOWS, MIDDLES, SPANS, middle_choice, register_choice

SHAPES: dict[str, Sequence[float]] = {
    "arch": (0.1, 0.55, 0.9, 0.6, 0.1),
    "rise": (0.08, 0.92),
    "fall": (0.92, 0.08),
    "valley": (0.9, 0.45, 0.08, 0.45, 0.9),
    "wave": (0.2, 0.85, 0.15, 0.9, 0.15),
}
"""Each named contour's heights, spread evenly over its length. The register runs from 0 to 1."""

_FIFTH, _OCTAVE = 7, 12
_MIDI_KEYS = 128
_CLEF_CENTRES = {"bass": 51, "tenor": 57, "alto": 61, "treble_8": 57}
_ANY_VOICE = (58, 76)
"""B flat 3 to E5, which a congregation can sing."""
_COMFORT = 3.0
"""Semitones by which the middle of a tune may lie from the middle of a voice."""
_WIDEST_RANGE, _WIDEST_INSTRUMENT = 36, 60
"""A `range` or an instrument of more semitones than this does not say where a tune should lie."""
_HIGHEST_CENTRE = 16
"""The most semitones by which a tune's ideal middle lies above its instrument's lowest note."""
_OUT_OF_RANGE_COST, _MISSED_NOTE_COST, _NARROW_CONTOUR_COST = 2, 3, 2
"""For each semitone: out of range, short of a given note, and short of an octave for a contour."""
_COMFORT_WEIGHT_UNDER_GIVEN_NOTES = 0.25
_LEAST_LOG_PROB = -12
"""No register is rarer than this, so that the costs can outweigh the style."""


def choose_register(
    draft: Draft, rules: Rules, key: Key, given: Sequence[float], notes: float, sampler: Sampler
) -> Register:
    """Choose the melody's lowest note, highest note and final tonic.

    `draft` is the piece still to be finished. `given` holds the pitches that the melody has
    already, and `notes` is the expected count of its notes.
    """
    homes = np.arange(key.tonic.semitone, _MIDI_KEYS, _OCTAVE)[:, None]
    # The candidates, as [home, span around it]. LOWS and SPANS give each one's bottom and width.
    lows = homes + LOWS
    highs = lows + SPANS
    required = [*given, *_stated_pitches(draft, rules)]
    cost = _cost(draft, rules, lows, highs, required, sampler)
    if isinstance(draft.contour, str):  # One of SHAPES, and not a list of pitches.
        cost = cost + _NARROW_CONTOUR_COST * np.maximum(0, _OCTAVE - SPANS)
        if given:
            contour_starts = lows + SHAPES[draft.contour][0] * SPANS
            cost = cost + np.abs(contour_starts - given[0])
    log_probs = sampler.models.form.log_probs(register_choice(key.has_minor_third, notes))
    log_probs = log_softmax(sampler.sharpened(log_probs, power=1)).clip(_LEAST_LOG_PROB)
    drawn = draw((log_probs - cost * sampler.sharpness).ravel(), sampler.rng)

    bottom = min([lows.flat[drawn], *required])
    top = max([highs.flat[drawn], *required])
    # Given notes may lie outside the range; new ones then keep to its nearest fifth.
    lowest, highest = compass(draft, rules)
    bottom = max(min(bottom, highest - _FIFTH), lowest)
    top = min(max(top, lowest + _FIFTH), highest)

    home = homes.flat[drawn // len(LOWS)]
    if isinstance(rules.end, Pitch):
        home = homes.flat[np.abs(homes - rules.end.midi).argmin()]
    elif draft.contour:
        contour_end = contour_line(draft.contour, bottom, top, positions=np.ones(1))[0]
        home = homes.flat[np.abs(homes - contour_end).argmin()]
    if home < bottom and home + _OCTAVE <= top:
        home += _OCTAVE
    elif home > top and home - _OCTAVE >= bottom:
        home -= _OCTAVE
    return Register(round(bottom), round(top), int(home))


def contour_line(contour: Contour, low: float, high: float, positions: Floats) -> Floats:
    """Return the pitch that a contour asks for at each position, from 0 (start) to 1 (end).

    >>> contour_line("rise", 60, 85, np.array([0, 0.5, 1])).tolist()
    [62.0, 72.5, 83.0]
    """
    if isinstance(contour, str):
        pitches = [low + height * (high - low) for height in SHAPES[contour]]
    else:
        pitches = [pitch.midi for pitch in contour]
    return np.asarray(np.interp(positions, np.linspace(0, 1, len(pitches)), pitches))


def _stated_pitches(draft: Draft, rules: Rules) -> list[float]:
    """Return the pitches that `start`, `end` and any contour name."""
    pitches = [end.midi for end in (rules.start, rules.end) if isinstance(end, Pitch)]
    for contour in (draft.contour, *(section.contour for section in draft.sections)):
        if isinstance(contour, tuple):
            pitches += [pitch.midi for pitch in contour]
    return pitches


def _cost(
    draft: Draft, rules: Rules, lows: Ints, highs: Ints, required: Sequence[float], sampler: Sampler
) -> Floats:
    """Return what each register costs for its range, its comfort, and the pitches it must hold."""
    lowest, highest = compass(draft, rules)
    cost = _OUT_OF_RANGE_COST * (np.maximum(0, lowest - lows) + np.maximum(0, highs - highest))
    is_sung = draft.lines or any(section.lines for section in draft.sections)
    if is_sung and not (rules.range or draft.instrument.name or draft.instrument.clef):
        cost = cost + np.maximum(0, _ANY_VOICE[0] - lows) + np.maximum(0, highs - _ANY_VOICE[1])
    discomfort = _discomfort(draft, rules, (lows + highs) // 2, sampler)
    if required:
        missed_by = np.maximum(0, lows - min(required)) + np.maximum(0, max(required) - highs)
        cost = cost + _MISSED_NOTE_COST * missed_by
        discomfort = discomfort * _COMFORT_WEIGHT_UNDER_GIVEN_NOTES
    total: Floats = cost + discomfort
    return total


def _discomfort(draft: Draft, rules: Rules, middles: Ints, sampler: Sampler) -> Floats:
    """Return the cost of each middle note, by the range, instrument or clef, or else the style."""
    lowest, highest = compass(draft, rules)
    if rules.range and highest - lowest <= _WIDEST_RANGE:
        centre = (lowest + highest) / 2
    elif draft.instrument.name and highest - lowest <= _WIDEST_INSTRUMENT:
        centre = lowest + min((highest - lowest) / 2, _HIGHEST_CENTRE)
    elif draft.instrument.clef in _CLEF_CENTRES:
        centre = _CLEF_CENTRES[draft.instrument.clef]
    else:
        nearest = middles.clip(MIDDLES[0], MIDDLES[-1])
        log_probs = sampler.models.form.log_probs(middle_choice())
        return np.asarray(np.abs(middles - nearest) - log_probs[nearest - MIDDLES[0]], np.float64)
    return np.asarray(((middles - centre) / _COMFORT) ** 2 / 2, np.float64)
