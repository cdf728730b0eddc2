"""Lists every statement of the language, with the function that reads it.

A statement is a line of a .flow file: a keyword and its value. docs/language.md says what each one
means. Four are easily misread: `tones` is the length in notes, `seed` the opening pitches, `take`
the seed of the random choices, and `flow` how strongly notes are chosen for harmonics that carry on
those before them. A new statement needs a row here, and a line in grammars/flow.lark.
"""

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
    """How one kind of statement is written and read."""

    example: str
    """A correct statement, which errors quote. Its first word is the keyword."""
    read: Callable[[Arguments], Any]
    """Turns the words after the keyword into the statement's value."""
    field: str = ""
    """The field of the Draft, the piece to be composed, that takes the value: "header.title", say.
    A value that is a dict sets several fields within that one. Empty if other statements bear on
    what the value does."""
    synonyms: str = ""
    """Other ways to open the statement, parted by commas."""


def _leap_synonyms() -> str:
    """Return the many ways to say `leap`, such as "max jump" and "no skips wider than"."""
    synonyms = []
    for leap in ("leap", "leaps", "jump", "jumps", "interval", "intervals", "skip", "skips"):
        synonyms.append(leap)
        for most in ("max", "maximum", "largest", "biggest", "widest"):
            synonyms.append(f"{most} {leap}")
        for wider in ("larger", "bigger", "wider", "greater"):
            synonyms.append(f"no {leap} {wider} than")
        synonyms.append(f"no {leap} over")
    return ", ".join(synonyms)


_ROWS = (
    Syntax('title "Morning Walk"', settings.text, "header.title", "name, song title"),
    Syntax(
        'composer "Trad."',
        settings.text,
        "header.composer",
        "author, by, composed by, music by, written by, artist",
    ),
    Syntax("tempo 96", timing.tempo, synonyms="bpm, speed, metronome"),
    Syntax("swing", switch, "header.swing", "swung, shuffle, feel swing"),
    Syntax("time 6/8", timing.metre, synonyms="time signature, time sig, timesig, metre, meter"),
    Syntax("pickup 8 8", notes.pickup, synonyms="upbeat, anacrusis, partial, pick up, lead in"),
    Syntax(
        "bars 16",
        whole_number(1, limits.BARS, "the number of bars"),
        synonyms="measures, length, number of bars, number of measures",
    ),
    Syntax(
        "tones 32", whole_number(1, limits.TONES, "the number of tones"), synonyms="number of notes"
    ),
    Syntax("key G major", keys.key, synonyms="key signature, key sig, tonality, tonic, in the key"),
    Syntax("instrument clarinet", settings.instrument, synonyms="voice, for, voice type"),
    Syntax("clef bass", settings.clef),
    Syntax("written", switch),
    Syntax("seed E4 D4 C4", pitches.tones, synonyms="motif, motive, opening, first notes"),
    Syntax("melody E4:4 ?:4 G4:2 | ... | r2 C4:2", notes.melody, synonyms="tune, theme"),
    Syntax("rhythm 4 8 8 2 | 2 2", notes.rhythm, synonyms="rhythms"),
    Syntax("density sparse", settings.density, "density"),
    Syntax(
        "chords G | C D7 | Em/B",
        chords.chords,
        synonyms="chord, chord progression, progression, changes, harmony",
    ),
    Syntax("accompany piano", settings.accompaniment, "accompaniment", "accompaniment, backing"),
    Syntax('lyrics "One line" | "And the next"', lyrics.lyrics, synonyms="lyric, words, text"),
    Syntax("syllables 8.6.8.6", lyrics.syllables, synonyms="hymn metre, hymn meter"),
    Syntax("form A A' B A", form.form, synonyms="structure, song form, order"),
    Syntax("section verse", form.section),
    Syntax("repeats", switch, synonyms="repeat, with repeats, repeat signs"),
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
    Syntax("range C4..G5", pitches.pitch_range, synonyms="vocal range, voice range, compass"),
    Syntax("leap 7", pitches.leap, "rules.leap", _leap_synonyms()),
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
        synonyms="starts, starting, begin, begins, first note, starting note, start note",
    ),
    Syntax(
        "end tonic",
        pitches.first_or_last,
        synonyms="ends, ending, finish, last note, final note, ending note, end note",
    ),
)
STATEMENTS = {row.example.split()[0]: row for row in _ROWS}
ADDED_LATER = (
    *("section", "repeats", "lyrics", "syllables", "accompany", "durations", "scale", "written"),
    *("start", "swing", "intonation"),
)
"""A file that is older than these keywords may use them as the names of its rhythms."""
