"""Reads `key` and `scale`. Either may name a tonic, a mode and a scale: A minor pentatonic.

The tonic and the mode give the key signature. A scale is a rule: only its notes may be composed.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from flowscore.language.parse.values import transposed
from flowscore.language.tokens import Arguments, Word, did_you_mean
from flowscore.music.chord import degrees_of
from flowscore.music.key import MODES, Key
from flowscore.music.pitch import Interval, PitchClass

MOST_SIGNS = 7
"""The most sharps or flats that a key signature can have."""
_SCALES: dict[str, tuple[str | None, str]] = {
    "pentatonic": (None, "1 2 3 5 6"),
    "major pentatonic": ("major", "1 2 3 5 6"),
    "minor pentatonic": ("minor", "1 b3 4 5 b7"),
    "blues": (None, "1 b3 4 b5 5 b7"),
    "minor blues": ("minor", "1 b3 4 b5 5 b7"),
    "major blues": ("major", "1 2 b3 3 5 6"),
    "natural minor": ("minor", "1 2 b3 4 5 b6 b7"),
    "harmonic minor": ("minor", "1 2 b3 4 5 b6 7"),
    "melodic minor": ("minor", "1 2 b3 4 5 6 7"),
    "harmonic major": ("major", "1 2 3 4 5 b6 7"),
    "hungarian minor": ("minor", "1 2 b3 #4 5 b6 7"),
    "phrygian dominant": ("phrygian", "1 b2 3 4 5 b6 b7"),
    "double harmonic": ("major", "1 b2 3 4 5 b6 7"),
    "whole-tone": (None, "1 2 3 #4 #5 b7"),
    "octatonic": (None, "1 2 b3 4 b5 b6 6 7"),
    "chromatic": (None, "1 #1 2 b3 3 4 #4 5 #5 6 b7 7"),
}
"""For each scale: the mode whose signature it is written in, if that matters, and its degrees."""
_SHORT_WORDS = {mode[:3]: mode for mode in MODES} | {"m": "minor", "mixo": "mixolydian"}
_SYNONYMS = {
    **{"aeolian": "minor", "ionian": "major", "wholetone": "whole-tone", "diminished": "octatonic"},
    **dict.fromkeys(("freygish", "hijaz"), "phrygian dominant"),
}
SCALE_WORDS = sorted({word for name in (*MODES, *_SCALES) for word in re.split("[ -]", name)})
_TONIC = re.compile(r"([a-g](?:[\s-]*(?:flat|sharp)|[#♯b♭])?)[\s,-]*", re.IGNORECASE)
"""A note such as F#, Bb or "E flat", in a group, and whatever parts it from the next word."""


def _words(name: str) -> frozenset[str]:
    """Return the words that matter in a scale's name, in no order and not abbreviated."""
    words = (_SHORT_WORDS.get(word, word) for word in re.findall(r"[^\s,:()-]+", name))
    return frozenset(words) - {"mode", "scale", "key"}


_BY_WORDS = {_words(name): name for name in (*MODES, *_SCALES)} | {
    _words(name): meant for name, meant in _SYNONYMS.items()
}
"""The name of each mode and scale, by its set of words."""


@dataclass(frozen=True)
class KeyName:
    """As much of a key as a statement names."""

    tonic: PitchClass | None = None
    mode: str | None = None
    scale: str | None = None
    """The only notes allowed: the name of a scale, or of a mode."""

    def transposed(self, interval: Interval) -> KeyName:
        return replace(self, tonic=transposed(self.tonic, interval))

    def intervals(self, key: Key) -> tuple[Interval, ...]:
        """Return the notes of the scale as rising intervals above the tonic of `key`.

        Whatever the statement did not name is taken from `key`.
        """
        name = self.scale or key.mode
        scale_key = Key(self.tonic or key.tonic, self.mode or key.mode)
        if name == "pentatonic" and scale_key.has_minor_third:
            name = "minor pentatonic"
        notes = scale_key.scale
        if name in _SCALES:
            _, degrees = _SCALES[name]
            notes = tuple(scale_key.tonic.transposed(d.interval) for d in degrees_of(degrees))
        above = (_stacked_fifths(note.fifths - key.tonic.fifths) for note in notes)
        return tuple(sorted(above, key=lambda interval: interval.semitones))


def _stacked_fifths(count: int) -> Interval:
    """Return the interval that so many perfect fifths make, less its whole octaves."""
    # A fifth is four letters and seven semitones; an octave is seven and twelve.
    octaves, steps = divmod(4 * count, 7)
    return Interval(steps, 7 * count - 12 * octaves)


def respelled(key: Key) -> Key:
    """Return the enharmonic key that has at most six flats or five sharps."""
    return Key.from_signature((key.sharps + 6) % 12 - 6, key.mode)


def key(arguments: Arguments) -> KeyName:
    """Read a key. The name of a mode sets the signature, and does not limit the notes."""
    phrase = arguments.phrase("a tonic and a mode")
    if signs := re.fullmatch(r"([0-7]) ?(sharps?|flats?|#|b)", phrase.lower):
        count, sign = signs.groups()
        sharps = int(count) if sign.startswith(("sharp", "#")) else -int(count)
        major, minor = (Key.from_signature(sharps, mode).name for mode in ("major", "minor"))
        raise phrase.fault(f"{phrase} may be major or minor", f"Write key {major} or key {minor}.")
    named = _key_name(phrase, "a mode")
    if named.tonic:
        stated = Key(named.tonic, named.mode or "major")
        if abs(stated.sharps) > MOST_SIGNS:
            needs = f"{abs(stated.sharps)} {'sharps' if stated.sharps > 0 else 'flats'}"
            cure = f"Write key {respelled(stated).name}."
            raise phrase.fault(f"{stated.name} would need {needs}", cure)
    return replace(named, scale=None) if named.scale in MODES else named


def scale(arguments: Arguments) -> KeyName:
    """Read a scale. A tonic alone means its major scale.

    A line such as `mode dorian` is read here too. It sets the mode, and does not limit the notes.
    """
    phrase = arguments.phrase("the name of a scale")
    if phrase.lower.startswith("mode"):
        return key(arguments.without("mode", "mode:"))
    named = _key_name(phrase, "a scale")
    return named if named.scale else replace(named, mode="major", scale="major")


def _key_name(phrase: Word, what: str) -> KeyName:
    """Read a tonic, a mode or scale, or both. `what` is "a mode" or "a scale", for the error."""
    tonic, rest = _split_tonic(phrase)
    if tonic and rest.typed == "M":
        raise rest.fault(f"{phrase} may be major or minor")
    if tonic and not _words(rest.lower):
        return KeyName(tonic)
    if found := _BY_WORDS.get(_words(rest.lower)):
        mode = _SCALES[found][0] if found in _SCALES else found
        return KeyName(tonic, mode, found)
    names = [*MODES, *_SCALES]
    suggestion = did_you_mean(rest, names)
    if not tonic and what == "a mode" and not suggestion:
        cure = "Write a note from A to G and any mode, as in key Bb, key F# minor or key D dorian."
        raise rest.fault(f"{rest} is not a key", cure)
    raise rest.fault(f"{rest} is not {what}", f"{suggestion}Choose from: {', '.join(names)}.")


def _split_tonic(phrase: Word) -> tuple[PitchClass | None, Word]:
    """Return the tonic that a phrase starts with, if any, and the rest of the phrase."""
    match = _TONIC.match(phrase.typed)
    if not match or _words(phrase.lower) in _BY_WORDS:
        return None, phrase
    rest = phrase.part(match.end())
    is_set_apart = match.end() > match.end(1) or not rest.typed
    # In a misspelt "dorain" or "bleus", the first letter is no tonic.
    if not is_set_apart and _words(rest.lower) not in _BY_WORDS:
        return None, phrase
    name = re.sub(r"[\s-]", "", match[1].lower()).replace("flat", "b").replace("sharp", "#")
    return PitchClass.parse(name), rest
