"""Reads chord symbols, in the many ways that lead sheets spell them.

The suffix, which stands between the root and any bass note, is first rewritten in a standard
spelling. It must then be the suffix of one of the chord kinds, followed by changes such as `sus4`,
`no3`, `add9` or `b5`.
"""

from __future__ import annotations

import re
from dataclasses import replace

from flowscore.music.chord import KINDS, Chord, Degree
from flowscore.music.pitch import PitchClass

_NOTE = r"[A-Ga-g](?:##|[bB]{2}|[#bB])?"
_SYMBOL = re.compile(rf"(?P<root>{_NOTE})(?P<suffix>.*?)(?:/(?P<bass>{_NOTE}))?")
# Applied in order, these bring the many spellings to those of KINDS, in lower case.
_RESPELLINGS = (
    (r"[Δ∆△^](?![0-9])", "maj7"),  # A triangle with no number implies the seventh.
    (r"(?i:major|maj|ma(?!d))|[Δ∆△^]|M(?=[0-9])", "maj"),  # But "madd9" is m, add9.
    (r"^(?i:minor|min|mi)|^-", "m"),
    (r"^[øØ]7?", "m7b5"),
    (r"^[°oO](?![mM]it)", "dim"),
    (r"^\+", "aug"),
    (r"(?<=[0-9])(\+|(?i:aug))(?![0-9])", "#5"),  # 7+ and 7aug, but not 7+9.
    (r"\+", "#"),
    (r"-", "b"),
    (r"(?i:sus)(?![24])", "sus4"),
    (r"(?i:omit)", "no"),
    (r"(?i:alt)", "b9#9b13no5"),
    (r"6/?9", "6add9"),
    (r"^2$", "add2"),
    (r"^(?i:dom)(?=[0-9])|^maj(?![179])|(?<=m)/(?=maj)", ""),  # dom7 is 7, maj6 is 6, m/maj7 mmaj7.
    (r"^augmaj7", "maj7#5"),
    (r"^aug9", "9#5"),
    (r"^mmaj9", "mmaj7add9"),
    (r"^dimmaj7", "dimadd7"),
)
_BY_SUFFIX = {suffix.lower(): kind for kind, (suffix, _) in KINDS.items()}
_CHANGE = re.compile(r"(sus|no|add|(?=[#b]))(##|bb|[#b]|)(1[13]|[1-79])")
"""Its groups are a verb, which may be empty, any sharps or flats, and a degree's number."""
_SUSPENDED = {2: "suspended-second", 4: "suspended-fourth"}
_LONGEST_SYMBOL = 40


def read_symbol(text: str) -> Chord:
    """Return the chord that a symbol names.

    Raises ValueError, with a message that is worded to follow the symbol.
    """
    unreadable = ValueError("is not a chord symbol")
    match = _SYMBOL.fullmatch(text.replace("♯", "#").replace("♭", "b"))
    if not match or len(text) > _LONGEST_SYMBOL:
        raise unreadable
    root = PitchClass.parse(match["root"])
    if match["suffix"] == "M":
        raise ValueError(f"may mean {root.name} major or {root.name} minor")
    suffix = _standard_spelling(match["suffix"])
    bass = PitchClass.parse(match["bass"]) if match["bass"] else None
    # Take the longest suffix of a kind that leaves nothing but changes after it.
    for stem in sorted(_BY_SUFFIX, key=len, reverse=True):
        changes = suffix.removeprefix(stem)
        if suffix.startswith(stem) and not _CHANGE.sub("", changes):
            chord = _changed(Chord(root, _BY_SUFFIX[stem], bass), _CHANGE.findall(changes))
            return replace(chord, typed=match["suffix"])
    raise unreadable


def _standard_spelling(suffix: str) -> str:
    """Respell a suffix in lower case, without brackets: `-7(9)` becomes `m7add9`."""
    # A bracketed number is an added note: C(9) is not C9.
    suffix = re.sub(r"(?<=[(,])\s*(?=[0-9])", "add", suffix)
    suffix = re.sub(r"[(),\s]", "", suffix)
    for pattern, replacement in _RESPELLINGS:
        suffix = re.sub(pattern, replacement, suffix)
    return suffix.lower()


def _changed(chord: Chord, changes: list[tuple[str, str, str]]) -> Chord:
    """Return the chord with changes applied, each given as the groups of `_CHANGE`."""
    kind = chord.kind
    added, omitted = [], []
    for verb, signs, digits in changes:
        number = int(digits)
        if verb == "no":
            omitted.append(number)
        elif verb == "sus" and number in _SUSPENDED and kind not in _SUSPENDED.values():
            # As in MusicXML: the suspended triad, with whatever else the chord had.
            kind = _SUSPENDED[number]
            added += [
                degree
                for degree in chord.degrees
                if degree.number > 5 or (degree.number == 5 and degree.alter)
            ]
        else:
            added.append(Degree(number, signs.count("#") - signs.count("b")))
    return Chord(chord.root, kind, chord.bass, tuple(dict.fromkeys(added)), tuple(omitted))
