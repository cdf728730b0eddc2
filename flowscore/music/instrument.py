"""What plays the melody."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from flowscore.music.pitch import Interval

CLEFS = ("treble", "bass", "alto", "tenor", "treble_8")


@dataclass(frozen=True)
class Instrument:
    name: str = ""
    """Empty when none was named."""
    lowest: int = 21
    highest: int = 108
    """Its range at sounding pitch, in MIDI numbers."""
    clef: str | None = None
    """One of CLEFS, or None to suit the notes."""
    written: Interval = field(default_factory=Interval)
    """From sounding to written pitch: up a major second for a B flat clarinet."""
    program: int = 0
    """The General MIDI sound, from 0."""

    @property
    def printed_name(self) -> str:
        """With a real flat: "Clarinet in B♭"."""
        return re.sub(r"(?<=\b[A-G])b\b", "♭", self.name)
