"""Synthesizes a piece as a WAV file.

A melody is composed so that each note's partials carry on those of the notes before, and
`piece.model` says which partials a note has. Each note here is a sum of sine waves, one for each of
those, so the listener hears the spectrum that the melody was composed for.
"""

from __future__ import annotations

import wave
from collections.abc import Sequence
from functools import lru_cache
from io import BytesIO
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from flowscore import progress
from flowscore.errors import InputError
from flowscore.flow.arrays import Floats
from flowscore.flow.spectra import amplitudes
from flowscore.formats.performance import Clock
from flowscore.music.piece import Piece, Voice
from flowscore.music.unfolding import unfold

RATE = 44_100
"""Samples a second."""
LONGEST_MINUTES = 60
_SAMPLE_BYTES = 2
_PEAK = 0.9 * 32_767
"""Nine tenths of the 16-bit range. A note's amplitudes sum to 1, so no sample can pass this."""
_PART_LEVEL = 0.4
"""The amplitude of an accompanying note, where a note of the melody has 1."""
_ALL_PARTS_LEVEL = 1.6
"""The most that all the accompanying notes may have together."""
_HIGHEST_HERTZ = 20_000
"""A partial above half the rate would come back as a false, lower one."""
_ATTACK = 0.015
_RELEASE = 0.06
_DECAY = 0.5
"""The times of a note's envelope, in seconds."""
_SUSTAIN = 0.6
"""The part of its first amplitude that a long note decays to."""
_BLOCK = RATE // 2
"""Samples made at a time, so that a long note needs no more memory than a short one."""

_Partials = tuple[tuple[float, float], ...]
"""Frequency ratios, each with its amplitude."""


def to_wav(piece: Piece) -> bytes:
    """Return the sound of the melody over its parts: 16-bit mono, exactly as long as the bars."""
    piece = unfold(piece)
    seconds = playing_seconds(piece)
    minutes = seconds / 60
    if minutes > LONGEST_MINUTES:
        raise InputError(
            f"this melody lasts {minutes:.1f} minutes, and sound is limited to {LONGEST_MINUTES}",
            "Raise the tempo, write fewer bars, or write a .mid file.",
        )
    count = round(RATE * seconds)
    buffer = BytesIO()
    with wave.open(buffer, "wb") as sound:
        sound.setnchannels(1)
        sound.setsampwidth(_SAMPLE_BYTES)
        sound.setframerate(RATE)
        for left in range(count, 0, -_BLOCK):
            sound.writeframesraw(bytes(_SAMPLE_BYTES * min(_BLOCK, left)))
    # Mixed in the file's own memory, so that an hour of sound is held only once.
    header_bytes = buffer.tell() - _SAMPLE_BYTES * count
    _mix(piece, np.frombuffer(buffer.getbuffer(), "<i2", count, header_bytes))
    return buffer.getvalue()


def playing_seconds(piece: Piece) -> float:
    """Return how long a piece lasts, with its repeats and changes of tempo."""
    played = unfold(piece)
    return Clock(played).seconds(played.bars[-1].end)


def _mix(piece: Piece, samples: NDArray[np.int16]) -> None:
    """Add every note to `samples`, at levels that cannot clip. Repeats must be written out."""
    partials = tuple(zip(piece.model.partials, amplitudes(piece.model), strict=True))
    clock = Clock(piece)
    polyphony = _most_at_once(piece.parts)
    part_level = min(_PART_LEVEL, _ALL_PARTS_LEVEL / max(1, polyphony))
    peak = _PEAK / (1 + part_level * polyphony)
    notes = [(note, peak) for note in piece.notes]
    notes += [(note, peak * part_level) for voice in piece.parts for note in voice.notes]
    for done, (note, level) in enumerate(notes):
        progress.report("making the sound", done, len(notes))
        start, end = (round(RATE * clock.seconds(at)) for at in (note.offset, note.end))
        for first in range(0, end - start, _BLOCK):
            block = _tone_block(note.pitch.hertz, partials, end - start, first, level)
            room = samples[start + first : start + first + len(block)]
            room += block[: len(room)]


def _most_at_once(voices: Sequence[Voice]) -> int:
    """Return the largest number of notes that sound together."""
    notes = (note for voice in voices for note in voice.notes)
    changes = sorted(change for note in notes for change in ((note.offset, 1), (note.end, -1)))
    return max(accumulate(step for _, step in changes), default=0)


@lru_cache(maxsize=128)
def _tone_block(
    hertz: float, partials: _Partials, length: int, first: int, peak: float
) -> NDArray[np.int16]:
    """Return one block of a note that is `length` samples long, starting at its sample `first`."""
    times = np.arange(first, min(first + _BLOCK, length)) / RATE
    total = np.zeros(len(times))
    for index, (ratio, amplitude) in enumerate(partials):
        if hertz * ratio < _HIGHEST_HERTZ:
            # Partials that all start in phase pile up into a buzzing edge; these phases do not.
            phase = index * index / len(partials) / 2
            turns = hertz * ratio * times + phase
            # Within one turn, single precision is exact enough and several times quicker.
            total += amplitude * np.sin(2 * np.pi * (turns - np.floor(turns)).astype(np.float32))
    total *= peak * _envelope(times, (length - 1) / RATE)
    return total.round().astype(np.int16)


def _envelope(times: Floats, end: float) -> Floats:
    """Return the amplitude at each time within a note that lasts `end` seconds.

    It starts and ends at zero, so that neither edge clicks.
    """
    if end == 0:
        return np.zeros(len(times))
    rising = np.minimum(times / min(_ATTACK, end / 3), 1)
    falling = np.minimum((end - times) / min(_RELEASE, end / 3), 1)
    decaying = _SUSTAIN + (1 - _SUSTAIN) * np.exp(-times / _DECAY)
    envelope: Floats = np.sin(np.pi / 2 * np.minimum(rising, falling)) ** 2 * decaying
    return envelope
