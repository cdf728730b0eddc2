"""Reads the statements about pitch.

They are `seed`, `contour`, `range`, `leap`, `no-repeat`, `only`, `avoid`, `start` and `end`. Each
reader takes the words after the keyword and returns the statement's value, or raises InputError.

A `seed` is the opening pitches of the melody, and a tone here is simply a note.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from flowscore import limits
from flowscore.language.parse.values import (
    PitchReader,
    note_words,
    number,
    pitch,
    pitch_class,
    whole,
)
from flowscore.language.tokens import Arguments, SpecContext, Word, choice, too_long
from flowscore.music.chord import Degree
from flowscore.music.instrument import Instrument
from flowscore.music.pitch import Pitch, PitchClass

CONTOURS = ("arch", "rise", "fall", "valley", "wave")
_CONTOUR_SYNONYMS = {
    **dict.fromkeys(("up", "rising", "ascending", "upward", "climbing"), "rise"),
    **dict.fromkeys(("down", "falling", "descending", "downward"), "fall"),
    **dict.fromkeys(("arc", "arched", "hill", "up and down", "rise and fall", "up down"), "arch"),
    **dict.fromkeys(("dip", "bowl", "down and up", "down up"), "valley"),
    **dict.fromkeys(("wavy", "waves", "undulating"), "wave"),
}
_PERFECT = {"P": 0, "p": 0, "A": 1, "a": 1, "d": -1, "D": -1}
_IMPERFECT = {"M": 0, "m": -1, "A": 1, "a": 1, "d": -2, "D": -2}
"""For intervals that can be perfect, and for the rest: the semitones that each quality adds."""
_QUALITIES = {"per": "P", "maj": "M", "min": "m", "aug": "A", "dim": "d"}
_ORDINALS = "first second third fourth fifth sixth seventh octave ninth tenth eleventh twelfth"
_SIZES = {name: size for size, name in enumerate(_ORDINALS.split(), 1)} | {"unison": 1, "8ve": 8}
_LEAPS_BY_NAME = {
    r"none|(?:no|avoid) (?:leaps|jumps|skips)|(?:whole )?(?:steps?|tone)|stepwise(?: motion)?": 2,
    r"semitone|half[ -]step": 1,
    r"tritone": 6,
}
_DEGREE_NAMES = ("tonic", "supertonic", "mediant", "subdominant", "dominant", "submediant")
_DEGREES = {name: degree for degree, name in enumerate(_DEGREE_NAMES, 1)} | dict.fromkeys(
    ("root", "home", "keynote", "key", "do", "doh"), 1
)
_MIDDLES_OF_CLEFS = {"bass": 50, "tenor": 57, "alto": 60, "treble_8": 55}


def middle_of(values: Mapping[str, Any]) -> float:
    """Return the MIDI pitch in the middle of the range, or else the instrument or the clef.

    `values` holds the values of the spec's `range`, `instrument`, `clef` and `written`, by keyword.
    """
    span = values.get("range") or values.get("instrument")
    if isinstance(span, tuple):
        return float(span[0].midi + span[1].midi) / 2
    if span:
        shift = span.written.semitones if values.get("written") else 0
        return float(span.lowest + span.highest) / 2 + shift
    return _MIDDLES_OF_CLEFS.get(values.get("clef", ""), SpecContext.middle)


def tones(arguments: Arguments) -> tuple[Pitch, ...]:
    """Read pitches without durations, giving an octave to each that has none."""
    words = arguments.some("pitches")
    if len(words) > limits.TONES:
        raise too_long(f"{limits.TONES:,} tones", words[limits.TONES].place)
    for word in words:
        if ":" in word.text:
            cure = f"To give the rhythm too, use melody in place of {arguments.keyword.lower}."
            raise word.fault(f"{word} has a duration, but only pitches can stand here", cure)
    if len(words) == 1 and words[0].text.isdigit() and arguments.keyword.lower == "seed":
        cure = f"A seed is the opening notes. To choose among melodies, write take {words[0].text}."
        raise words[0].fault(f"{words[0]} is not a pitch", cure)
    reader = PitchReader(arguments.context.middle)
    read = [reader.read(word) for word in note_words(words)]
    shift = reader.shift
    return tuple(tone.transposed(shift) for tone in read)


def note_names(arguments: Arguments) -> tuple[PitchClass, ...]:
    """Read the note names of `only` or `avoid`, dropping any that is given twice."""
    return tuple(dict.fromkeys(map(pitch_class, note_words(arguments.some("note names")))))


def pitch_range(arguments: Arguments) -> tuple[Pitch, Pitch] | Instrument:
    """Read a lowest and a highest pitch, or the voice or instrument whose range is meant."""
    from flowscore.music.instruments import named_instrument

    phrase = arguments.without("between").phrase("a lowest and a highest pitch, or a voice")
    if not re.search("[0-9]", phrase.text) and (named := named_instrument(phrase.text)):
        return named
    # Split at "..", "to", a space, a comma, or a dash other than that of C-1 or B-flat.
    words = phrase.split(r"(?i:\.\.+|…|\b(?:up )?to\b|[-‐‑‒–—−]{1,2}(?![0-9]|flat|sharp)|[\s,])")
    words = note_words(words)
    if len(words) != 2 or len(words[0].text) > 12 or words[1].lower.startswith("octave"):
        cure = "Write range C4..G5, where C4 is middle C, or name a voice: range alto"
        raise phrase.fault("range needs two pitches, the lowest and the highest", cure)
    low, high = map(pitch, words)
    if low.midi > high.midi:
        message = f"this range is reversed: {low.name} is higher than {high.name}"
        raise phrase.fault(message, f"Put the lower pitch first: range {high.name}..{low.name}")
    return low, high


def leap(arguments: Arguments) -> float:
    """Read the largest leap, as a number or as an interval's name, and return it in semitones."""
    fillers = ("a", "an", "one", "max", "maximum", "most", "up", "to", "only", "semitones")
    word = arguments.without(*fillers).phrase("a number of semitones, or an interval such as P5")
    has_letters = re.search(r"[^\W\d]", word.text)
    if not has_letters:
        return number(word, 0, 127, "the largest leap")
    for name, semitones in _LEAPS_BY_NAME.items():
        if re.fullmatch(name, word.lower):
            return semitones
    return _interval_semitones(word)


def _interval_semitones(word: Word) -> float:
    """Read an interval such as `m3` or `minor third`. With no quality, it is major or perfect."""
    quality = ""
    size = None
    if short := re.fullmatch(r"([A-Za-z])([1-9][0-9]?)", word.text):
        quality, size = short[1], int(short[2])
    elif long := re.fullmatch(r"(?:(per|maj|min|aug|dim)[a-z]*[ -]?)?(\w+?)s?", word.lower):
        quality, size = _QUALITIES.get(long[1], ""), _ordinal(long[2])
    can_be_perfect = size and size % 7 in (1, 4, 5)  # Unisons, fourths and fifths, in any octave.
    alterations = {"": 0} | (_PERFECT if can_be_perfect else _IMPERFECT)
    if not size or quality not in alterations:
        cure = "Write semitones (leap 7), a name (leap fifth), or m2 M2 m3 M3 P4 A4 P5 m6 M6 P8."
        raise word.fault(f"{word} is not an interval", cure)
    return abs(Degree(size, alterations[quality]).interval.semitones)


def _ordinal(text: str) -> int | None:
    """Return the number that `5`, `5th` or `fifth` stands for, or None for another word."""
    figures = re.fullmatch(r"([1-9][0-9]?)(?:st|nd|rd|th)?", text)
    return int(figures[1]) if figures else _SIZES.get(text)


def no_repeat(arguments: Arguments) -> dict[str, object]:
    """Read `no-repeat`, and return the fields of Rules that it sets.

    `no-repeat 4` lets no note name come twice in four notes. With `pitch` after it, a name may come
    again in another octave.
    """
    # The line "no repeated notes" has no keyword, so all its words arrive here.
    if arguments.items and arguments.items[0].lower == "no":
        return {"no_repeat": 2, "no_repeat_allows_octaves": True}
    count, *rest = arguments.at_most(2, 'a number of tones, and perhaps "pitch"')
    for word in rest:
        choice(word, ["pitch"], "an option of no-repeat")
    tones = whole(count, 1, 128, "the number of tones")
    return {"no_repeat": tones, "no_repeat_allows_octaves": bool(rest)}


def first_or_last(arguments: Arguments) -> Pitch | PitchClass | int:
    """Read `start` or `end`: a pitch, a note name, or a degree of the key from 1 to 7."""
    wanted = 'a pitch, a note name or "tonic"'
    words = note_words(arguments.some(wanted))
    for word in words:
        if word.lower == "cadence":
            cure = "Write end tonic, or close the chords with V7 | I."
            raise word.fault("a cadence cannot be asked for by name", cure)
    word = replace(arguments, items=tuple(words)).without("degree", "scale").one(wanted)
    degree = _DEGREES.get(word.lower) or _ordinal(word.lower)
    if degree and degree <= 7:
        return degree
    if re.search("[0-9]", word.text):
        return pitch(word)
    may_be_note_name = len(word.text) <= len("F##")
    if may_be_note_name:
        return pitch_class(word)
    keyword = arguments.keyword.lower
    cure = f"Write {keyword} tonic, a note name ({keyword} G) or a pitch ({keyword} G4)."
    raise word.fault(f"{word} is not a tone to {keyword} on", cure)


def contour(arguments: Arguments) -> str | tuple[Pitch, ...]:
    """Read the name of a shape, or pitches to spread over the length."""
    first = arguments.some("a shape, or pitches")[0]
    if re.search("[0-9]", first.text) or re.fullmatch("[a-h][#b]?", first.lower):
        return tones(arguments)
    word: Word = arguments.without("shape").phrase("one shape")
    return choice(word, CONTOURS, "a contour", _CONTOUR_SYNONYMS)
