"""The JSON result."""

from __future__ import annotations

import json
from typing import Any, Protocol

from flowscore.music.piece import Piece
from flowscore.music.pitch import Pitch

FORMAT = 1


class Weighed(Protocol):
    """A note, or a candidate for one."""

    @property
    def pitch(self) -> Pitch: ...

    @property
    def flow(self) -> float | None: ...

    @property
    def probability(self) -> float | None: ...

    @property
    def reason(self) -> str: ...


def melody_json(melody: Piece) -> dict[str, Any]:
    opening = melody.bars[0]
    return {
        "format": FORMAT,
        "take": melody.take,
        "time": opening.metre.name,
        "key": {"tonic": melody.key.tonic.name, "mode": melody.key.mode, "sharps": opening.sharps},
        "notes": [
            {
                "bar": note.bar,
                "offset": float(note.offset),
                "duration": float(note.duration),
                **tone_json(note),
                "given": note.given,
            }
            for note in melody.notes
        ],
    }


def tone_json(tone: Weighed) -> dict[str, Any]:
    return {
        "midi": tone.pitch.midi,
        "name": tone.pitch.name,
        "flow": tone.flow,
        "probability": tone.probability,
        "reason": tone.reason,
    }


def to_json(melody: Piece) -> bytes:
    return f"{json.dumps(melody_json(melody))}\n".encode()
