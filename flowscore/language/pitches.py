"""Reads what statements say about pitch: tones, ranges, intervals, keys and chords."""

from __future__ import annotations

import re
from dataclasses import replace

from flowscore import limits
from flowscore.errors import InputError
from flowscore.language.notes import split_bars
from flowscore.language.values import number, pitch, pitch_class, whole
from flowscore.language.words import Arguments, Word, choice, too_long
from flowscore.music.chord import Chord, Degree
from flowscore.music.key import MODES, Key
from flowscore.music.pitch import Pitch, PitchClass

ChordBars = tuple[tuple[Chord | None, ...], ...]
"""For each bar, the chord of each equal share. None is N.C."""

CONTOURS = ("arch", "rise", "fall", "valley", "wave")
_CONTOUR_SYNONYMS = {"up": "rise", "ascending": "rise", "down": "fall", "descending": "fall"}
_MODE_NAMES = {"": "major", "maj": "major", "ionian": "major"} | dict.fromkeys(
    ("m", "min", "aeolian"), "minor"
)
_KEY = re.compile(r"([a-g](?:[\s-]*(?:flat|sharp)|[#♯b♭])?)[\s,-]*", re.IGNORECASE)
_PERFECT = {"P": 0, "p": 0, "A": 1, "a": 1, "d": -1, "D": -1}
_IMPERFECT = {"M": 0, "m": -1, "A": 1, "a": 1, "d": -2, "D": -2}
_MOST_CHORDS_IN_A_BAR = 16


def tones(arguments: Arguments) -> tuple[Pitch, ...]:
    words = arguments.some("pitches")
    if len(words) > limits.TONES:
        raise too_long(f"{limits.TONES:,} tones", words[limits.TONES].place)
    for word in words:
        if ":" in word.text:
            cure = f"To give the rhythm too, use melody in place of {arguments.keyword.lower}."
            raise word.fault(f"{word} has a duration, but only pitches can stand here", cure)
    return tuple(map(pitch, words))


def note_names(arguments: Arguments) -> tuple[PitchClass, ...]:
    return tuple(dict.fromkeys(map(pitch_class, arguments.some("note names"))))


def compass(arguments: Arguments) -> tuple[Pitch, Pitch]:
    phrase = arguments.phrase("a lowest and a highest pitch")
    words = phrase.split(r"(?i:\.\.+|…|\bto\b|[-‐‑‒–—−]{1,2}(?![0-9])|[\s,])")
    if len(words) != 2:
        raise phrase.fault("range needs two pitches, the lowest and the highest")
    low, high = map(pitch, words)
    if low.midi > high.midi:
        message = f"this range is reversed: {low.name} is higher than {high.name}"
        raise phrase.fault(message, f"Put the lower pitch first: range {high.name}..{low.name}")
    return low, high


def leap(arguments: Arguments) -> float:
    word = arguments.phrase("a number of semitones, or an interval such as P5")
    named = re.fullmatch(r"([A-Za-z])([1-9][0-9]?)", word.text)
    if not word.text[:1].isalpha():
        return number(word, 0, 127, "the largest leap")
    qualities = _PERFECT if named and int(named[2]) % 7 in (1, 4, 5) else _IMPERFECT
    if not named or named[1] not in qualities:
        cure = "Write semitones (leap 7), or one of m2 M2 m3 M3 P4 A4 P5 m6 M6 m7 M7 P8."
        raise word.fault(f"{word} is not an interval", cure)
    return abs(Degree(int(named[2]), qualities[named[1]]).interval.semitones)


def no_repeat(arguments: Arguments) -> dict[str, object]:
    count, *rest = arguments.at_most(2, 'a number of tones, and perhaps "pitch"')
    for word in rest:
        choice(word, ["pitch"], "an option of no-repeat")
    tones = whole(count, 1, 128, "the number of tones")
    return {"no_repeat": tones, "no_repeat_allows_octaves": bool(rest)}


def ending(arguments: Arguments) -> dict[str, object]:
    word = arguments.one('a pitch, a note name or "tonic"')
    if re.search("[0-9]", word.text):
        return {"end": pitch(word)}
    if len(word.text) <= 3:
        return {"end": pitch_class(word)}
    if word.lower != "tonic":
        cure = "Write end tonic, a note name (end G) or a pitch (end G4)."
        raise word.fault(f"{word} is not a tone to end on", cure)
    return {"end_on_tonic": True}


def contour(arguments: Arguments) -> str | tuple[Pitch, ...]:
    first = arguments.some("a shape, or pitches")[0]
    if re.search("[0-9]", first.text) or re.fullmatch("[a-h][#b]?", first.lower):
        return tones(arguments)
    return choice(arguments.one("one shape"), CONTOURS, "a contour", _CONTOUR_SYNONYMS)


def key(arguments: Arguments) -> Key:
    phrase = arguments.phrase("a tonic and a mode")
    match = _KEY.match(phrase.typed)
    if not match:
        raise arguments.items[0].fault(f"{arguments.items[0]} is not a note from A to G")
    name = re.sub(r"[\s-]", "", match[1].lower()).replace("flat", "b").replace("sharp", "#")
    word = phrase.part(match.end())
    if word.typed == "M":
        raise word.fault(f"{phrase} may be major or minor")
    mode = _MODE_NAMES.get(word.lower) or choice(word, MODES, "a mode")
    stated = Key(PitchClass.parse(name), mode)
    if abs(stated.sharps) > 7:
        usual = Key.from_signature((stated.sharps + 6) % 12 - 6, mode)
        signs = f"{abs(stated.sharps)} {'sharps' if stated.sharps > 0 else 'flats'}"
        raise phrase.fault(f"{stated.name} would need {signs}", f"Write key {usual.name}.")
    return stated


def chords(arguments: Arguments) -> ChordBars:
    bars: list[tuple[Chord | None, ...]] = []
    known: dict[str, Chord | None] = {}
    for words, bar_line in split_bars(arguments.some("chord symbols", "bar line")):
        if bar_line:
            _refuse_repeat_sign(bar_line)
        if len(words) > _MOST_CHORDS_IN_A_BAR:
            message = f"this bar has more than {_MOST_CHORDS_IN_A_BAR} chords"
            raise words[_MOST_CHORDS_IN_A_BAR].fault(message, "Put | between the bars.")
        if len(bars) == limits.BARS:
            message = f"these chords are longer than the limit of {limits.BARS:,} bars"
            raise words[0].fault(message, "Write them once: they repeat to the length.")
        shares = []
        for word in words:
            if word.text not in known:
                known[word.text] = _chord(word)
            shares.append(known[word.text])
            known["/"] = shares[-1]  # From now on, a slash stands for the chord before it.
        bars.append(tuple(shares))
    return tuple(bars)


def _refuse_repeat_sign(bar_line: Word) -> None:
    """On a chord chart, % repeats a bar. Here it would silently hide the rest of the line."""
    place = bar_line.place
    if sign := re.match(r"\|\s*(%)\s*\|", place.text[place.column - 1 :]):
        cure = "To hold the chord before it, write / in its place."
        at = replace(place, column=place.column + sign.start(1))
        raise InputError("% starts a comment, so it cannot repeat a bar", cure, at)


def _chord(word: Word) -> Chord | None:
    if word.lower.replace(".", "") == "nc":
        return None
    try:
        return Chord.parse(word.text)
    except ValueError as error:
        cure = "Write symbols such as C, Am, F#dim, G7, Bbmaj7, Dsus4, E7b9, Em/B or N.C."
        raise word.fault(f"{word} {error}", cure) from None
