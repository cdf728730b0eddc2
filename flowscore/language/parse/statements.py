"""Every statement of the language. A new one is a row here, and a line in the grammar."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from flowscore import limits
from flowscore.language.parse import (
    chords,
    form,
    keys,
    lyrics,
    notes,
    pitches,
    settings,
    sound,
    timing,
)
from flowscore.language.parse.settings import decimal, switch, whole_number
from flowscore.language.tokens import Arguments


class Syntax(NamedTuple):
    example: str
    read: Callable[[Arguments], Any]
    field: str = ""
    """Where in a Draft the value goes; a dict sets several fields there. Empty if it has to be
    weighed against other statements."""
    also: str = ""
    """Other ways to open the statement."""


_ROWS = (
    Syntax('title "Morning Walk"', settings.text, "header.title", "name, song title"),
    Syntax(
        'composer "Trad."',
        settings.text,
        "header.composer",
        "author, by, composed by, music by, written by, artist",
    ),
    Syntax("tempo 96", timing.tempo, also="bpm, speed, metronome"),
    Syntax("swing", switch, "header.swing", "swung, shuffle, feel swing"),
    Syntax("time 6/8", timing.metre, also="time signature, time sig, timesig, metre, meter"),
    Syntax("pickup 8 8", notes.pickup, also="upbeat, anacrusis, partial, pick up, lead in"),
    Syntax(
        "bars 16",
        whole_number(1, limits.BARS, "the number of bars"),
        also="measures, length, number of bars, number of measures",
    ),
    Syntax(
        "tones 32", whole_number(1, limits.TONES, "the number of tones"), also="number of notes"
    ),
    Syntax("key G major", keys.key, also="key signature, key sig, tonality, tonic, in the key"),
    Syntax("instrument clarinet", settings.instrument, also="voice, for, voice type"),
    Syntax("clef bass", settings.clef),
    Syntax("written", switch),
    Syntax("seed E4 D4 C4", pitches.tones, also="motif, motive, opening, first notes"),
    Syntax("melody E4:4 ?:4 G4:2 | ... | r2 C4:2", notes.melody, also="tune, theme"),
    Syntax("rhythm 4 8 8 2 | 2 2", notes.rhythm, also="rhythms"),
    Syntax("density sparse", settings.density, "density"),
    Syntax(
        "chords G | C D7 | Em/B",
        chords.chords,
        also="chord, chord progression, progression, changes, harmony",
    ),
    Syntax("accompany piano", settings.accompaniment, "accompaniment", "accompaniment, backing"),
    Syntax('lyrics "One line" | "And the next"', lyrics.lyrics, also="lyric, words, text"),
    Syntax("syllables 8.6.8.6", lyrics.syllables, also="hymn metre, hymn meter"),
    Syntax("form A A' B A", form.form, also="structure, song form, order"),
    Syntax("section verse", form.section),
    Syntax("repeats", switch, also="repeat, with repeats, repeat signs"),
    Syntax("contour arch", pitches.contour, "contour", "shape"),
    Syntax("style folk", settings.style, "style", "genre, type, tune type"),
    Syntax("flow 0.5", decimal(0, 1, "flow"), "flow"),
    Syntax("temperature 1", decimal(0, 100, "the temperature"), "temperature", "daring"),
    Syntax("take 7", whole_number(0, 10**15, "the take"), "take", "random seed, version"),
    Syntax("annotate", switch, "annotate"),
    Syntax("tuning 19-edo", sound.tuning),
    Syntax("intonation expressive", sound.intonation, "expressive"),
    Syntax("spectrum 1 2.1 3.24 4.41", sound.spectrum),
    Syntax("model kappa 0.2", sound.constant),
    Syntax("range C4..G5", pitches.compass, also="vocal range, voice range, compass"),
    Syntax(
        "leap 7",
        pitches.leap,
        "rules.leap",
        ", ".join(
            opening
            for leap in ("leap", "leaps", "jump", "jumps", "interval", "intervals", "skip", "skips")
            for opening in (
                leap,
                *(f"{most} {leap}" for most in ("max", "maximum", "largest", "biggest", "widest")),
                *(f"no {leap} {wider} than" for wider in ("larger", "bigger", "wider", "greater")),
                f"no {leap} over",
            )
        ),
    ),
    Syntax("run 4", whole_number(1, limits.TONES, "the longest run"), "rules.run", "max run"),
    Syntax("recover", switch, "rules.recover", "recover leaps"),
    Syntax("no-repeat 4", pitches.no_repeat, "rules", "no repeat, norepeat"),
    Syntax("only C D E G A", pitches.note_names, "rules.only", "use only, only use, allowed notes"),
    Syntax("avoid F#", pitches.note_names, "rules.avoid", "exclude, omit"),
    Syntax("diatonic", switch, "rules.diatonic", "no accidentals, avoid accidentals, stay in key"),
    Syntax("scale pentatonic", keys.scale),
    Syntax("durations 2 4 8", notes.durations, "rules.durations", "note values, note lengths"),
    Syntax(
        "start tonic",
        pitches.first_or_last,
        also="starts, starting, begin, begins, first note, starting note, start note",
    ),
    Syntax(
        "end tonic",
        pitches.first_or_last,
        also="ends, ending, finish, last note, final note, ending note, end note",
    ),
)
STATEMENTS = {row.example.split()[0]: row for row in _ROWS}
ADDED_LATER = (
    *("section", "repeats", "lyrics", "syllables", "accompany", "durations", "scale", "written"),
    *("start", "swing", "intonation"),
)
"""A spec that is older than these keywords may use them as the names of its rhythms."""
