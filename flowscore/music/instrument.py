"""The instrument or voice that plays a part. `instruments` holds the known ones."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from flowscore.music.pitch import Interval

CLEFS = ("treble", "bass", "alto", "tenor", "treble_8")


@dataclass(frozen=True)
class Instrument:
    """An instrument's name, range, clef, transposition and sound. The defaults suit a piano."""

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
        """The name with a real flat sign: "Clarinet in B♭"."""
        return re.sub(r"(?<=\b[A-G])b\b", "♭", self.name)
