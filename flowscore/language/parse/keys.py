"""Reads `key` and `scale`. Either may name a tonic, a mode and a scale: A minor pentatonic."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from flowscore.language.parse.values import transposed
from flowscore.language.tokens import Arguments, Word, did_you_mean
from flowscore.music.chord import degrees_of
from flowscore.music.key import MODES, Key
from flowscore.music.pitch import Interval, PitchClass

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
"""The mode whose signature each is written in, if it matters, and its degrees."""
_SHORT_WORDS = {mode[:3]: mode for mode in MODES} | {"m": "minor", "mixo": "mixolydian"}
_SYNONYMS = {
    **{"aeolian": "minor", "ionian": "major", "wholetone": "whole-tone", "diminished": "octatonic"},
    **dict.fromkeys(("freygish", "hijaz"), "phrygian dominant"),
}
SCALE_WORDS = sorted({word for name in (*MODES, *_SCALES) for word in re.split("[ -]", name)})
_TONIC = re.compile(r"([a-g](?:[\s-]*(?:flat|sharp)|[#♯b♭])?)[\s,-]*", re.IGNORECASE)


def _words(name: str) -> frozenset[str]:
    words = (_SHORT_WORDS.get(word, word) for word in re.findall(r"[^\s,:()-]+", name))
    return frozenset(words) - {"mode", "scale", "key"}


_BY_WORDS = {_words(name): name for name in (*MODES, *_SCALES)} | {
    _words(name): meant for name, meant in _SYNONYMS.items()
}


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
        """Those of its scale, above the key's tonic."""
        name, own = self.scale or key.mode, Key(self.tonic or key.tonic, self.mode or key.mode)
        if name == "pentatonic" and own.has_minor_third:
            name = "minor pentatonic"
        notes = own.scale
        if name in _SCALES:
            notes = tuple(own.tonic.transposed(d.interval) for d in degrees_of(_SCALES[name][1]))
        fifths = (note.fifths - key.tonic.fifths for note in notes)
        above = (Interval(4 * n % 7, 7 * n - 12 * (4 * n // 7)) for n in fifths)
        return tuple(sorted(above, key=lambda interval: interval.semitones))


def key(arguments: Arguments) -> KeyName:
    phrase = arguments.phrase("a tonic and a mode")
    if signs := re.fullmatch(r"([0-7]) ?(sharps?|flats?|#|b)", phrase.lower):
        sharps = int(signs[1]) * (1 if signs[2][0] in "s#" else -1)
        major, minor = (Key.from_signature(sharps, mode).name for mode in ("major", "minor"))
        raise phrase.fault(f"{phrase} may be major or minor", f"Write key {major} or key {minor}.")
    named = _key_name(phrase, "a mode")
    if named.tonic and abs((stated := Key(named.tonic, named.mode or "major")).sharps) > 7:
        usual = Key.from_signature((stated.sharps + 6) % 12 - 6, stated.mode)
        needs = f"{abs(stated.sharps)} {'sharps' if stated.sharps > 0 else 'flats'}"
        raise phrase.fault(f"{stated.name} would need {needs}", f"Write key {usual.name}.")
    return replace(named, scale=None) if named.scale in MODES else named


def scale(arguments: Arguments) -> KeyName:
    """A line such as `mode dorian` is read here too. It sets the mode, and is no rule."""
    phrase = arguments.phrase("the name of a scale")
    if phrase.lower.startswith("mode"):
        return key(arguments.without("mode", "mode:"))
    named = _key_name(phrase, "a scale")
    return named if named.scale else replace(named, mode="major", scale="major")


def _key_name(phrase: Word, what: str) -> KeyName:
    tonic, rest = None, phrase
    match = _TONIC.match(phrase.typed)
    if match and _words(phrase.lower) not in _BY_WORDS:
        after = phrase.part(match.end())
        # In a misspelt "dorain" or "bleus", the first letter is no tonic.
        if match.end() > match.end(1) or not after.typed or _words(after.lower) in _BY_WORDS:
            name = re.sub(r"[\s-]", "", match[1].lower()).replace("flat", "b").replace("sharp", "#")
            tonic, rest = PitchClass.parse(name), after
    if tonic and rest.typed == "M":
        raise rest.fault(f"{phrase} may be major or minor")
    if tonic and not _words(rest.lower):
        return KeyName(tonic)
    if found := _BY_WORDS.get(_words(rest.lower)):
        return KeyName(tonic, _SCALES[found][0] if found in _SCALES else found, found)
    names = [*MODES, *_SCALES]
    cure = f"{did_you_mean(rest, names)}Choose from: {', '.join(names)}."
    if not tonic and what == "a mode" and not did_you_mean(rest, names):
        cure = "Write a note from A to G and any mode, as in key Bb, key F# minor or key D dorian."
        what = "a key"
    raise rest.fault(f"{rest} is not {what}", cure)
