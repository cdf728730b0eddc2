"""Reads `time` and `tempo`: the metre, and the speed in figures or in words."""

from __future__ import annotations

import re
from dataclasses import dataclass
from fractions import Fraction
from statistics import fmean

from flowscore.language.parse.durations import LENGTHS, in_figures
from flowscore.language.parse.values import NUMBERS, number, quoted
from flowscore.language.tokens import Arguments, Word, did_you_mean
from flowscore.music.metre import Metre

_MOST_BEATS = 32
DANCE_METRES = {"jig": Metre(6, 8), "reel": Metre(4, 4), "waltz": Metre(3, 4)}
"""The styles that bring a metre with them."""
_METRE_NAMES = {
    **dict.fromkeys(("c", "common", "𝄴"), "4/4"),
    **dict.fromkeys(("c|", "cut", "cutcommon", "¢", "𝄵", "allabreve"), "2/2"),
    **{dance: metre.name for dance, metre in DANCE_METRES.items()},
}
_SPEEDS = {
    40: "grave",
    50: "largo",
    56: "lento",
    63: "larghetto",
    69: "adagio slow slowly",
    76: "adagietto gently",
    84: "andante walking",
    92: "andantino maestoso",
    104: "moderato moderate moderately medium",
    116: "allegretto",
    132: "allegro fast quick quickly brisk briskly bright brightly lively",
    160: "vivace vivo",
    184: "presto",
    200: "prestissimo",
}
"""Quarter notes a minute, within the span that metronomes print for each Italian word."""
TEMPO_WORDS = {word: speed for speed, words in _SPEEDS.items() for word in words.split()}
_LONG_BEAT = 0.75
"""The factor by which a word's speed falls where the beat is longer than a quarter."""
_MARK = re.compile(
    r"""\(?(?:(?P<unit>(?:dotted[ -])?[^\s=(]+(?:[ ]note)?)\s*=\s*)?(?:ca?\.?\s*)?
    (?P<speed>[+-]?[0-9.,]*[0-9][0-9.,]*)(?:\s*(?:bpm|beats[ ](?:per|a)[ ]minute))?\)?""",
    re.IGNORECASE | re.VERBOSE,
)
"""A metronome mark, such as `96`, `120 bpm` or `(dotted quarter = c. 60)`."""


@dataclass(frozen=True)
class Tempo:
    """A tempo as it was stated, which may have a speed, words or both."""

    speed: float | None = None
    unit: Fraction | None = None
    """The note that `speed` counts, where the mark names one."""
    text: str = ""
    swing: bool = False

    def in_metre(self, metre: Metre) -> float | None:
        """Return the speed in the metre's `tempo_beat`s a minute, or None if nothing gives one."""
        if self.speed and self.unit:
            return round(self.speed * self.unit / metre.tempo_beat, 2)
        if self.speed:
            return self.speed
        words = re.findall(r"\w+", self.text.lower())
        speeds = [TEMPO_WORDS[word] for word in words if word in TEMPO_WORDS]
        if not speeds:
            return None
        speed = fmean(speeds)
        if {"very", "molto", "assai"} & set(words):
            # Half as far again from moderato, whether faster or slower.
            speed += (speed - TEMPO_WORDS["moderato"]) / 2
        speed = max(speed, TEMPO_WORDS["grave"])
        if metre.tempo_beat > 1:
            speed *= _LONG_BEAT
        return round(speed)


def tempo(arguments: Arguments) -> Tempo:
    """Read a metronome mark, words such as `Andante` or `medium swing`, or both.

    Words in quotes are printed as they are, and need not give a speed.
    """
    phrase = arguments.phrase("beats a minute, or a word such as Andante", "text")
    last = arguments.items[-1]
    has_quoted_text = last.kind == "text"
    bare = phrase.part(0, -len(last.typed)) if has_quoted_text else phrase
    speed, unit, text = _split_metronome_mark(bare)
    text, swung = re.subn(r"(?i)\bsw[iu]ng\b", "", text)
    text = quoted(Word(text.strip(" ,"), phrase.place))
    if re.search(r"[0-9=]", text):
        raise phrase.fault(f"{phrase} is not one tempo", "Write, say, tempo 96 or tempo Andante 84")
    text = quoted(last) if has_quoted_text else text[:1].upper() + text[1:]
    stated = Tempo(speed, unit, text, bool(swung))
    if not has_quoted_text and not swung and stated.in_metre(Metre()) is None:
        cure = "Write beats a minute from 10 to 600, or a word such as Adagio, Andante or Allegro."
        raise phrase.fault(f"{phrase} gives no speed", did_you_mean(phrase, TEMPO_WORDS) + cure)
    return stated


def _split_metronome_mark(phrase: Word) -> tuple[float | None, Fraction | None, str]:
    """Return the speed and the unit of any metronome mark in a phrase, and the text around it."""
    mark = _MARK.search(phrase.text)
    if not mark:
        return None, None, phrase.typed
    # The match counts characters of the plain text, so that is the one to slice.
    phrase = Word(phrase.text, phrase.place)
    speed = number(phrase.part(*mark.span("speed")), 10, 600, "the tempo")
    unit = _unit(phrase.part(*mark.span("unit"))) if mark["unit"] else None
    return speed, unit, f"{phrase.text[: mark.start()]} {phrase.text[mark.end() :]}"


def _unit(word: Word) -> Fraction:
    """Read the note value before the = of a metronome mark, as a length in quarter notes."""
    figures = [figure.text for figure in in_figures(word.split(" "))]
    if len(figures) != 1 or figures[0] not in LENGTHS:
        raise word.fault(f"{word} is not a note value", "Write, say, tempo quarter = 96")
    return LENGTHS[figures[0]]


def metre(arguments: Arguments) -> Metre:
    """Read a time signature, such as `6/8`, `three four`, `C`, `3+2+2/8` or `7/8 (3+2+2)`."""
    word = arguments.without("time").phrase("a metre")
    message = f"{word} is not a metre"
    match = _match_metre(word)
    if not match:
        cure = "Write one such as 3/4, 6/8, 3+2+2/8 or C. A section may have a time of its own."
        raise word.fault(message, cure)
    top, bottom = match.groups()
    groups = tuple(map(int, top.split("+")))
    denominator = int(bottom)
    if denominator not in (1, 2, 4, 8, 16, 32):
        raise word.fault(message, "The lower number is 1, 2, 4, 8, 16 or 32.")
    if 0 in groups or sum(groups) > _MOST_BEATS:
        raise word.fault(message, f"The upper number runs from 1 to {_MOST_BEATS}.")
    return Metre(sum(groups), denominator, groups if len(groups) > 1 else ())


def _match_metre(word: Word) -> re.Match[str] | None:
    """Match any spelling of a metre. The groups are its top, such as "3+2+2", and its bottom."""
    if grouped := re.fullmatch(r"([0-9]+)/([0-9]+) \(?([0-9]+(?:\+[0-9]+)+)\)?", word.lower):
        top, bottom, groups = grouped.groups()  # As in 7/8 (3+2+2).
        match = re.fullmatch(r"([0-9+]{1,99})/([0-9]{1,3})", f"{groups}/{bottom}")
        adds_up = match and str(sum(map(int, groups.split("+")))) == top
        return match if adds_up else None
    parts = [str(NUMBERS.get(part, part)) for part in re.split(r"[\s:-]+", word.lower)]
    is_two_numbers = len(parts) == 2 and "".join(parts).isdigit()
    typed = "/".join(parts) if is_two_numbers else re.sub(r"[\s()]", "", word.lower)
    # The | of cut time was scanned as a bar line, and so is not in the word.
    if word.place.text[word.place.column - 1 :].lower().startswith("c|"):
        typed = "c|"
    typed = _METRE_NAMES.get(typed, typed)
    return re.fullmatch(r"([0-9]{1,3}(?:\+[0-9]{1,3})*)/([0-9]{1,3})", typed)
