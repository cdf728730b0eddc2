"""Staves, voices and the other contexts that music is played in."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from flowscore.formats.lilypond.tree import RESTS, Atom, Group, Sign
from flowscore.music.pitch import Interval, Pitch

_ROLES = {
    "Score": "score",
    "ChordNames": "chords",
    "Lyrics": "lyrics",
    "Dynamics": "dynamics",
    "Bottom": "voice",
    **dict.fromkeys(("Timing", "Global", "ChordGridScore"), "score"),
    **dict.fromkeys(("StaffGroup", "ChoirStaff", "GrandStaff", "PianoStaff", "OneStaff"), "group"),
    **dict.fromkeys(("FretBoards", "FiguredBass", "NoteNames", "Devnull", "ChordGrid"), "silent"),
}


@dataclass(eq=False)
class Enclosure:
    """One playing of a group."""

    group: Group
    parent: Enclosure | None
    start: Fraction
    end: Fraction

    def outward(self) -> Iterator[Enclosure]:
        frame: Enclosure | None = self
        while frame:
            yield frame
            frame = frame.parent


class TimedSign(NamedTuple):
    time: Fraction
    sign: Sign
    shift: Interval
    frame: Enclosure


@dataclass(eq=False)
class MusicContext:
    kind: str
    role: str
    """score, group, staff or voice; or a line of chords, lyrics or dynamics; or silent."""
    name: str = ""
    parent: MusicContext | None = None
    frame: Enclosure | None = None
    """Where it was made, unless LilyPond made it unasked."""
    shift: Interval = field(default_factory=Interval)
    """What is done there to typed pitches."""
    played: list[PlayedAtom] = field(default_factory=list)
    signs: list[TimedSign] = field(default_factory=list)
    properties: dict[str, str] = field(default_factory=dict)
    _below: dict[tuple[str, str], MusicContext] = field(default_factory=dict)

    def outward(self) -> Iterator[MusicContext]:
        context: MusicContext | None = self
        while context:
            yield context
            context = context.parent

    def within(self, role: str) -> MusicContext | None:
        return next((context for context in self.outward() if context.role == role), None)

    def setting(self, name: str) -> str:
        return next((it.properties[name] for it in self.outward() if name in it.properties), "")

    def find(self, kind: str, role: str, name: str) -> MusicContext | None:
        """As \\context does: at or below this one, and no higher than one that could hold it."""
        for context in self.outward():
            if context.kind == kind and name in ("", context.name):
                return context
            if (kind, name) in context._below:
                return context._below[kind, name]
            if context.holds(role):
                return None
        return None

    def holds(self, role: str) -> bool:
        return self.role in ("score", "group") or (self.role == "staff" and role == "voice")

    def add(self, kind: str, role: str, name: str = "") -> MusicContext:
        parent = next(context for context in self.outward() if context.holds(role))
        child = MusicContext(kind, role, name, parent)
        for context in parent.outward():
            context._below.setdefault((kind, name), child)
            context._below.setdefault((kind, ""), child)
        return child


def role_of(kind: str, aliases: Mapping[str, str]) -> str:
    """A user's own kind of context goes by the one that it is made from, or else by its name."""
    for name in (kind, aliases.get(kind, ""), aliases.get(aliases.get(kind, ""), "")):
        if name in _ROLES:
            return _ROLES[name]
        if name.endswith(("Staff", "Voice", "Lyrics")):
            return "staff" if name.endswith("Staff") else "voice" if "Voice" in name else "lyrics"
    return "silent" if "Lines" in kind else "dynamics" if "Dynamic" in kind else "group"


@dataclass(eq=False, slots=True)
class PlayedAtom:
    """One playing of a note, chord, rest, chord symbol or syllable."""

    atom: Atom
    onset: Fraction
    length: Fraction
    pitches: tuple[Pitch, ...]
    """As the staff shows them."""
    shift: Interval
    """From typed to shown pitch."""
    context: MusicContext
    frame: Enclosure
    marks: list[Sign]
    tuplet: Enclosure | None = None
    grace: str = ""
    """The command that makes it a grace note."""
    is_slash: bool = False
    in_melisma: bool = False
    """Between \\melisma and \\melismaEnd."""
    beams_by_itself: bool = True
    repeats: PlayedAtom | None = None
    """What a `q` or a lone duration takes its pitches from."""
    lane: int = 0
    """Which of its staff's voices it is written in, from 0."""
    tied_from: frozenset[int] = frozenset()
    tied_to: frozenset[int] = frozenset()
    """The MIDI keys of the heads that are."""

    @property
    def end(self) -> Fraction:
        return self.onset + self.length

    @property
    def is_rest(self) -> bool:
        return self.atom.kind in RESTS

    @property
    def is_note(self) -> bool:
        return bool(self.length) and not self.is_rest

    def has(self, mark: str) -> bool:
        return any(sign.text == mark and sign.name != "TextScriptEvent" for sign in self.marks)
