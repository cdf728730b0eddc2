"""How often a melody comes back from MIDI with its own rhythm, as sequencers and players save it.

    python -m benchmarks.midi [--sheets 100]

The melodies are a seeded sample of the lead sheets, which are often syncopated: up to 16 bars of
each, in one metre. The reader is given only the file, with its metre and a default C signature.
"""

from __future__ import annotations

import argparse
import random
import tempfile
from collections import Counter
from contextlib import suppress
from pathlib import Path

from mido import Message, MetaMessage, MidiFile, MidiTrack

from flowscore.errors import InputError
from flowscore.formats.musicxml.melody.draft import draft_of_musicxml
from flowscore.formats.reading import musicxml_of, read_draft
from flowscore.music.draft import Slot
from flowscore.music.metre import Metre
from training.data import folder_of

TICKS = 480
PLAYINGS = {
    "on the grid": (0, 0, 0),
    "a sixteenth late": (0.25, 0, 0),
    "a tenth of a beat late, by hand": (0.1, 0, 0.03),
    "overlapping by a sixteenth": (0, 0.25, 0),
}
"""The delay, the overlap and the greatest error of each note, in quarter notes."""


def save(path: Path, slots: list[Slot], metre: Metre, playing: tuple[float, ...]) -> None:
    (delay, overlap, error), rng = playing, random.Random(0)
    signs = MetaMessage("time_signature", numerator=metre.numerator, denominator=metre.denominator)
    events = [(0, signs), (0, MetaMessage("key_signature", key="C"))]
    for slot in slots:
        shift, key = delay + rng.uniform(-error, error), slot.pitch.key_number
        events.append((slot.offset + shift, Message("note_on", note=key)))
        events.append((slot.end + shift + overlap, Message("note_off", note=key)))
    track, now = MidiTrack(), 0
    for time, message in sorted(events, key=lambda event: event[0]):
        track.append(message.copy(time=round(time * TICKS) - now))
        now = round(time * TICKS)
    MidiFile(tracks=[track], ticks_per_beat=TICKS).save(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sheets", type=int, default=100)
    sheets = random.Random(0).sample(
        sorted(folder_of("lead-sheets").glob("*.mxl")), parser.parse_args().sheets
    )
    right: Counter[str] = Counter()
    tried = 0
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "tune.mid")
        for draft in map(read_draft, sheets):
            bars = draft.bars[1:17]
            if any(bar.length != bars[0].metre.length for bar in bars):
                continue
            within = (it for it in draft.slots if bars[0].offset <= it.offset < bars[-1].end)
            slots = [Slot(it.offset - bars[0].offset, it.duration, it.pitch) for it in within]
            tried += 1
            for name, playing in PLAYINGS.items():
                save(path, slots, bars[0].metre, playing)
                with suppress(InputError):
                    read = draft_of_musicxml(musicxml_of(path), path.name).slots
                    meant, found = ([(it.offset, it.pitch.midi) for it in s] for s in (slots, read))
                    right[name] += meant == found
    for name in PLAYINGS:
        print(f"{name}: {right[name]} of {tried} have every pitch and onset right")


if __name__ == "__main__":
    main()
