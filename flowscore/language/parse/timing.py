"""Reads `time` and `tempo`."""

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
"""A dotted quarter or a half goes more slowly than a quarter would under the same word."""
_MARK = re.compile(
    r"""\(?(?:(?P<unit>(?:dotted[ -])?[^\s=(]+(?:[ ]note)?)\s*=\s*)?(?:ca?\.?\s*)?
    (?P<speed>[+-]?[0-9.,]*[0-9][0-9.,]*)(?:\s*(?:bpm|beats[ ](?:per|a)[ ]minute))?\)?""",
    re.IGNORECASE | re.VERBOSE,
)


@dataclass(frozen=True)
class Tempo:
    speed: float | None = None
    unit: Fraction | None = None
    """The note that `speed` counts, where the mark names one."""
    text: str = ""
    swing: bool = False

    def in_metre(self, metre: Metre) -> float | None:
        """In beats a minute of the metre's `tempo_beat`."""
        if self.speed:
            return round(self.speed * self.unit / metre.tempo_beat, 2) if self.unit else self.speed
        words = re.findall(r"\w+", self.text.lower())
        speeds = [TEMPO_WORDS[word] for word in words if word in TEMPO_WORDS]
        if not speeds:
            return None
        speed = fmean(speeds)
        if {"very", "molto", "assai"} & set(words):
            speed += (speed - TEMPO_WORDS["moderato"]) / 2
        return round(max(speed, 40) * (_LONG_BEAT if metre.tempo_beat > 1 else 1))


def tempo(arguments: Arguments) -> Tempo:
    phrase = arguments.phrase("beats a minute, or a word such as Andante", "text")
    last = arguments.items[-1]
    bare = phrase.part(0, -len(last.typed)) if last.kind == "text" else phrase
    speed, unit, text = None, None, bare.typed
    if mark := _MARK.search(bare.text):
        bare = Word(bare.text, bare.place)
        speed = number(bare.part(*mark.span("speed")), 10, 600, "the tempo")
        unit = _unit(bare.part(*mark.span("unit"))) if mark["unit"] else None
        text = f"{bare.text[: mark.start()]} {bare.text[mark.end() :]}"
    text, swung = re.subn(r"(?i)\bsw[iu]ng\b", "", text)
    text = quoted(Word(text.strip(" ,"), phrase.place))
    if re.search(r"[0-9=]", text):
        raise phrase.fault(f"{phrase} is not one tempo", "Write, say, tempo 96 or tempo Andante 84")
    text = quoted(last) if last.kind == "text" else text[:1].upper() + text[1:]
    stated = Tempo(speed, unit, text, bool(swung))
    if last.kind != "text" and not swung and stated.in_metre(Metre()) is None:
        cure = "Write beats a minute from 10 to 600, or a word such as Adagio, Andante or Allegro."
        raise phrase.fault(f"{phrase} gives no speed", did_you_mean(phrase, TEMPO_WORDS) + cure)
    return stated


def _unit(word: Word) -> Fraction:
    figures = [each.text for each in in_figures(word.split(" "))]
    if len(figures) != 1 or figures[0] not in LENGTHS:
        raise word.fault(f"{word} is not a note value", "Write, say, tempo quarter = 96")
    return LENGTHS[figures[0]]


def metre(arguments: Arguments) -> Metre:
    word = arguments.without("time").phrase("a metre")
    parts = [str(NUMBERS.get(part, part)) for part in re.split(r"[\s:-]+", word.lower)]
    is_pair = len(parts) == 2 and "".join(parts).isdigit()
    typed = re.sub(r"[()]", "", "/".join(parts) if is_pair else re.sub(r"\s", "", word.lower))
    if word.place.text[word.place.column - 1 :].lower().startswith("c|"):
        typed = "c|"
    match = re.fullmatch(
        r"([0-9]{1,3}(?:\+[0-9]{1,3})*)/([0-9]{1,3})", _METRE_NAMES.get(typed, typed)
    )
    if grouped := re.fullmatch(r"([0-9]+)/([0-9]+) \(?([0-9]+(?:\+[0-9]+)+)\)?", word.lower):
        match = re.fullmatch(r"([0-9+]{1,99})/([0-9]{1,3})", f"{grouped[3]}/{grouped[2]}")
        match = match if match and str(sum(map(int, match[1].split("+")))) == grouped[1] else None
    if not match:
        cure = "Write one such as 3/4, 6/8, 3+2+2/8 or C. A section may have a time of its own."
        raise word.fault(f"{word} is not a metre", cure)
    groups = tuple(map(int, match[1].split("+")))
    if int(match[2]) not in (1, 2, 4, 8, 16, 32):
        raise word.fault(f"{word} is not a metre", "The lower number is 1, 2, 4, 8, 16 or 32.")
    if 0 in groups or sum(groups) > _MOST_BEATS:
        raise word.fault(
            f"{word} is not a metre", f"The upper number runs from 1 to {_MOST_BEATS}."
        )
    return Metre(sum(groups), int(match[2]), groups if len(groups) > 1 else ())
