"""A melody as sound, added up from the partials of its model."""

from __future__ import annotations

import wave
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from io import BytesIO

import numpy as np

from flowscore.errors import InputError
from flowscore.flow.arrays import Floats
from flowscore.flow.spectra import amplitudes
from flowscore.music.piece import Piece

RATE = 44_100
LONGEST_MINUTES = 60
_PEAK = 0.9 * 32_767
"""The amplitudes sum to 1, so no sample can pass this."""
_HIGHEST_HERTZ = 20_000
"""A partial above half the rate would come back as a false, lower one."""
_ATTACK, _RELEASE, _SETTLING = 0.015, 0.06, 0.5
"""Seconds."""
_SUSTAIN = 0.6
_BLOCK = RATE // 2
"""Samples made at a time, so that a long note needs no more memory than a short one."""

_Partials = tuple[tuple[float, float], ...]
"""Frequency ratios, each with its amplitude."""


def to_wav(melody: Piece) -> bytes:
    """16-bit mono, exactly as long as the melody's bars."""
    minutes = playing_seconds(melody) / 60
    if minutes > LONGEST_MINUTES:
        raise InputError(
            f"this melody lasts {minutes:.1f} minutes, and sound is limited to {LONGEST_MINUTES}",
            "Raise the tempo, write fewer bars, or write a .mid file.",
        )
    buffer = BytesIO()
    with wave.open(buffer, "wb") as sound:
        sound.setnchannels(1)
        sound.setsampwidth(2)
        sound.setframerate(RATE)
        for block in _blocks(melody):
            sound.writeframesraw(block)
    return buffer.getvalue()


def playing_seconds(melody: Piece) -> float:
    return _seconds(melody, melody.bars[-1].end)


def _seconds(melody: Piece, offset: Fraction) -> float:
    first = melody.bars[0]
    return (
        float((offset - first.offset) / first.metre.tempo_beat) * 60 / melody.header.playing_tempo
    )


def _blocks(melody: Piece) -> Iterator[bytes]:
    partials = tuple(zip(melody.model.partials, amplitudes(melody.model), strict=True))
    written = 0
    for note in melody.notes:
        start, end = (round(RATE * _seconds(melody, at)) for at in (note.offset, note.end))
        yield from _silence(start - written)
        for first in range(0, end - start, _BLOCK):
            yield _tone_block(note.pitch.hertz, partials, end - start, first)
        written = end
    yield from _silence(round(RATE * playing_seconds(melody)) - written)


def _silence(samples: int) -> Iterator[bytes]:
    return (bytes(2 * min(_BLOCK, left)) for left in range(samples, 0, -_BLOCK))


@lru_cache(maxsize=128)
def _tone_block(hertz: float, partials: _Partials, length: int, first: int) -> bytes:
    """The block from sample `first` of a note `length` samples long."""
    times = np.arange(first, min(first + _BLOCK, length)) / RATE
    total = np.zeros(len(times))
    for place, (ratio, amplitude) in enumerate(partials):
        if hertz * ratio < _HIGHEST_HERTZ:
            # Partials that all start in phase pile up into a buzzing edge; these phases do not.
            phase = np.pi * place * place / len(partials)
            total += amplitude * np.sin(2 * np.pi * hertz * ratio * times + phase)
    total *= _PEAK * _envelope(times, (length - 1) / RATE)
    return total.round().astype(np.int16).tobytes()


def _envelope(times: Floats, end: float) -> Floats:
    """It rises from nothing and returns to nothing within the note, so no edge clicks."""
    if not end:
        return np.zeros(len(times))
    rising = np.minimum(times / min(_ATTACK, end / 3), 1)
    falling = np.minimum((end - times) / min(_RELEASE, end / 3), 1)
    settling = _SUSTAIN + (1 - _SUSTAIN) * np.exp(-times / _SETTLING)
    envelope: Floats = np.sin(np.pi / 2 * np.minimum(rising, falling)) ** 2 * settling
    return envelope
