"""Every statement of the language. A new one is a new row."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from flowscore import limits
from flowscore.language import form, notes, pitches, settings, sound
from flowscore.language.settings import decimal, one_of, switch, whole_number
from flowscore.language.words import Arguments


class Syntax(NamedTuple):
    example: str
    read: Callable[[Arguments], Any]
    field: str = ""
    """Where in a Draft the value goes; a dict sets several fields there. Empty if `drafting.py`
    has to weigh it against other statements."""


_DENSITIES = ("sparse", "medium", "busy")
_ROWS = (
    Syntax('title "Morning Walk"', settings.text, "header.title"),
    Syntax('composer "Trad."', settings.text, "header.composer"),
    Syntax("tempo 96", decimal(10, 600, "the tempo"), "header.tempo"),
    Syntax("time 6/8", settings.metre),
    Syntax("pickup 8 8", notes.pickup),
    Syntax("bars 16", whole_number(1, limits.BARS, "the number of bars")),
    Syntax("tones 32", whole_number(1, limits.TONES, "the number of tones")),
    Syntax("key G major", pitches.key),
    Syntax("instrument clarinet", settings.instrument),
    Syntax("clef bass", settings.clef),
    Syntax("seed E4 D4 C4", pitches.tones),
    Syntax("melody E4:4 ?:4 G4:2 | ... | r2 C4:2", notes.melody),
    Syntax("rhythm 4 8 8 2 | 2 2", notes.rhythm),
    Syntax(
        "density sparse", one_of(_DENSITIES, "a density", dense="busy", low="sparse"), "density"
    ),
    Syntax("chords G | C D7 | Em/B", pitches.chords),
    Syntax("form A A' B A", form.form),
    Syntax("section verse", form.section),
    Syntax("repeats", switch),
    Syntax("contour arch", pitches.contour, "contour"),
    Syntax("style folk", settings.style, "style"),
    Syntax("flow 0.5", decimal(0, 1, "flow"), "flow"),
    Syntax("temperature 1", decimal(0, 100, "the temperature"), "temperature"),
    Syntax("take 7", whole_number(0, 10**15, "the take"), "take"),
    Syntax("annotate", switch, "annotate"),
    Syntax("tuning 19-edo", sound.tuning),
    Syntax("spectrum 1 2.1 3.24 4.41", sound.spectrum),
    Syntax("model kappa 0.2", sound.constant),
    Syntax("range C4..G5", pitches.compass, "rules.range"),
    Syntax("leap 7", pitches.leap, "rules.leap"),
    Syntax("run 4", whole_number(1, limits.TONES, "the longest run"), "rules.run"),
    Syntax("recover", switch, "rules.recover"),
    Syntax("no-repeat 4", pitches.no_repeat, "rules"),
    Syntax("only C D E G A", pitches.note_names, "rules.only"),
    Syntax("avoid F#", pitches.note_names, "rules.avoid"),
    Syntax("diatonic", switch, "rules.diatonic"),
    Syntax("end tonic", pitches.ending, "rules"),
)
STATEMENTS = {row.example.split()[0]: row for row in _ROWS}
FOR_A_SECTION = {
    *("bars", "tones", "key", "time", "tempo", "rhythm", "density", "chords", "contour"),
    *("seed", "melody"),
    *(keyword for keyword, row in STATEMENTS.items() if row.field.startswith("rules")),
}
"""The others hold for the whole piece, wherever they stand."""

SYNONYMS = {
    "author": "composer",
    "bpm": "tempo",
    "speed": "tempo",
    "metre": "time",
    "meter": "time",
    "upbeat": "pickup",
    "anacrusis": "pickup",
    "partial": "pickup",
    "measures": "bars",
    "length": "bars",
    "mode": "key",
    "scale": "key",
    "voice": "instrument",
    "start": "seed",
    "notes": "melody",
    "harmony": "chords",
    "shape": "contour",
    "jump": "leap",
    "no": "no-repeat",
}
"""Words that people try. They are not accepted, but lead to a suggestion."""
