"""Names for pitches."""

from __future__ import annotations

from collections.abc import Sequence

from flowscore.draft import Slot
from flowscore.music.chord import Harmony
from flowscore.music.melody import Bar, bar_index
from flowscore.music.pitch import Pitch, PitchClass


def spell(
    slots: Sequence[Slot], pitches: Sequence[float], bars: Sequence[Bar], harmony: Sequence[Harmony]
) -> list[Pitch]:
    """One pitch for each slot: its own if it has one, or else a name for its MIDI number."""
    spelled = []
    for slot, midi in zip(slots, pitches, strict=True):
        number = round(midi)
        lowest = bars[bar_index(bars, slot.offset)].sharps - 3
        name = PitchClass.from_fifths(lowest + (7 * number - lowest) % 12)
        spelled.append(slot.pitch or name.at(number, 100 * (midi - number)))
    return spelled
