"""Reads the simple statements: numbers, switches, the heading, instrument, style and the like.

Each reader takes the words after the keyword and returns the statement's value, or raises
InputError. An error's cure is the advice that follows its message.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from pathlib import Path

from flowscore.language.parse.values import number, quoted, unquoted, whole
from flowscore.language.templates import accompaniment_names, rhythm_names, style_names
from flowscore.language.tokens import Arguments, Word, choice, did_you_mean, joined
from flowscore.music.instrument import CLEFS, Instrument

_UNITS = r"(?i)[ -](?:bars?|measures?|notes|tones)(?: long)?$"
_ON = ("on", "yes", "true", "eighths", "8ths", "quavers", "feel", "pitch", "only")
"""Words that leave a switch on, as in `swing eighths`, `written pitch` and `diatonic only`."""
_OFF = ("off", "no", "false", "none")
_DENSITIES = {
    **dict.fromkeys(("low", "light", "thin", "simple"), "sparse"),
    **dict.fromkeys(("normal", "moderate", "average"), "medium"),
    **dict.fromkeys(("dense", "high", "heavy"), "busy"),
}
_CLEFS = {
    **{"g": "treble", "violin": "treble", "f": "bass", "viola": "alto"},
    **dict.fromkeys(("treble 8", "treble8", "treble-8", "treble 8vb", "octave treble"), "treble_8"),
}
_NEAREST_STYLES = {
    "jazz swing bebop": "style song, with the line swing and chords such as ii7 | V7 | Imaj7",
    "blues": "style song, with the lines swing, scale blues and bars 12",
    "pop rock ballad country musical broadway gospel": "style song",
    "chorale church sacred anthem bach carol": "style hymn",
    "irish celtic scottish fiddle": "style jig, style reel or style air",
    "traditional nursery children": "style folk",
}
"""Genres that have no style of their own, with what to write instead."""


def whole_number(lowest: int, highest: int, what: str) -> Callable[[Arguments], int]:
    """Return a reader of a whole number within bounds. `what` names it in errors.

    A unit may follow the number, as in `16 bars`.
    """

    def read(arguments: Arguments) -> int:
        word = arguments.phrase("a whole number")
        unit = re.search(_UNITS, word.typed)
        return whole(word.part(0, unit.start()) if unit else word, lowest, highest, what)

    return read


def decimal(lowest: float, highest: float, what: str) -> Callable[[Arguments], float]:
    """Return a reader of a decimal number within bounds. `what` names it in errors."""
    return lambda arguments: number(arguments.phrase("a number"), lowest, highest, what)


def switch(arguments: Arguments) -> bool:
    """Read a statement that is on when it stands alone, and off with a word such as `off`."""
    for word in arguments.items:
        if word.lower not in (*_ON, *_OFF):
            keyword = arguments.keyword.lower
            cure = f"Write {keyword} alone on its line, or leave the line out."
            if keyword == "repeats":
                cure = "Write repeats alone on its line. The form says what repeats: form A A B B"
            raise word.fault(f"{keyword} takes nothing after it", cure)
    return not any(word.lower in _OFF for word in arguments.items)


def text(arguments: Arguments) -> str:
    """Read a title or a name, with or without quotes."""
    return quoted(arguments.one("some text", "text"))


def density(arguments: Arguments) -> str:
    word = arguments.one("one of sparse, medium, busy")
    return choice(word, ("sparse", "medium", "busy"), "a density", _DENSITIES)


def instrument(arguments: Arguments) -> Instrument:
    """Read the name of an instrument or a voice, in the singular or the plural."""
    from flowscore.music.instruments import INSTRUMENTS, named_instrument

    word = arguments.phrase("the name of an instrument or a voice", "text")
    if found := named_instrument(word.text) or named_instrument(word.lower.removesuffix("s")):
        return found
    names = dict.fromkeys(known.name.lower().partition(" in ")[0] for known in INSTRUMENTS)
    cure = did_you_mean(word, names).strip() or f"Choose from: {', '.join(names)}."
    if re.search(r"choir|satb|\b(?:and|with)\b", word.lower):
        cure = (
            "Name who has the melody. For parts under it, write accompany choir or accompany piano."
        )
    shown = arguments.items[0] if arguments.items[0].kind == "text" else word
    raise word.fault(f"{shown} is not an instrument that flowscore knows", cure)


def clef(arguments: Arguments) -> str:
    return choice(arguments.without("clef").phrase("the name of a clef"), CLEFS, "a clef", _CLEFS)


def accompaniment(arguments: Arguments) -> str | None:
    """Read `accompany`. Return "choir", "piano", "piano" and a pattern's name, or None for off."""
    arguments = arguments.without("with", "accompaniment", "chords", "voices", "voices:")
    words = arguments.some("piano or choir")
    phrase = joined(words)
    patterns = accompaniment_names()
    if phrase.lower in _OFF:
        return None
    if re.fullmatch(r"(?:(?:choir|satb|(?:four|4)[ -]parts?|harmony) ?)+", phrase.lower):
        return "choir"
    rest = [word for word in words if word.lower not in ("piano", "keyboard")]
    names_piano = len(rest) < len(words)
    if not names_piano and phrase.lower not in patterns:
        cure = "Write accompany piano or accompany choir. For chord symbols, write chords auto."
        raise phrase.fault(f"{phrase} is not an accompaniment", cure)
    if not rest:
        return "piano"
    return f"piano {choice(joined(rest), patterns, 'a piano pattern')}"


def style(arguments: Arguments) -> str | Path:
    """Read the name of a shipped style, or the path of a learned one."""
    fillers = ["tune", "music"]
    if len(arguments.items) > 1:
        fillers.append("song")  # Alone it names a style, but in "folk song" it does not.
    word = arguments.without(*fillers).one("a style's name, or its file in quotes", "text")
    names = style_names()
    if file := named_file(word, ".json", names):
        return file
    nearest = [hint for genres, hint in _NEAREST_STYLES.items() if word.lower in genres.split()]
    if word.lower in rhythm_names():
        nearest.append(f"rhythm {word.lower}")
    if nearest and word.lower not in names:
        cure = f"The nearest is {nearest[0]}. flowscore learn makes a style from your own scores."
        raise word.fault(f"{word} is not a style; those that ship are {', '.join(names)}", cure)
    return choice(unquoted(word), names, "a style")


def named_file(word: Word, suffix: str, names: Sequence[str] = ()) -> Path | None:
    """Return the path that a word gives, or None if it names no file.

    It names one if it is in quotes or ends in `suffix`, and is none of the built-in `names`. Either
    kind of slash parts its folders.
    """
    if word.kind != "text" and not word.lower.endswith(suffix):
        return None
    name = quoted(word) if word.kind == "text" else word.typed
    return None if name.lower() in names else Path(name.replace("\\", "/"))
