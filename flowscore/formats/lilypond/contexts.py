"""The records of a performance: its contexts, and each playing of an atom, sign or group.

A context is LilyPond's word for what music is played in: the score, a staff, a voice, a line of
lyrics. Contexts form a tree, and inherit properties from their parents.

Text that is typed once may be played many times, through variables and repeats. Each playing of an
atom (a note, rest or syllable) is a `PlayedAtom`, and each playing of a group is a `Frame`. Like a
call stack, the frames around an atom show how its text was reached. Times are in quarter notes from
the start of the score.
"""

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
class Frame:
    """One playing of a group, inside the frame of the group that holds it."""

    group: Group
    parent: Frame | None
    start: Fraction
    end: Fraction

    def outward(self) -> Iterator[Frame]:
        """Yield this frame and then each one around it."""
        frame: Frame | None = self
        while frame:
            yield frame
            frame = frame.parent


class TimedSign(NamedTuple):
    """One playing of a sign. `shift` is the transposition in force there."""

    time: Fraction
    sign: Sign
    shift: Interval
    frame: Frame


@dataclass(eq=False)
class MusicContext:
    """A LilyPond context, with what was played directly in it."""

    kind: str
    """Its type in LilyPond, such as PianoStaff."""
    role: str
    """score, group, staff or voice; or a line of chords, lyrics or dynamics; or silent."""
    name: str = ""
    parent: MusicContext | None = None
    frame: Frame | None = None
    """Where it was made, unless LilyPond made it unasked."""
    shift: Interval = field(default_factory=Interval)
    """The transposition in force where it was made."""
    played: list[PlayedAtom] = field(default_factory=list)
    signs: list[TimedSign] = field(default_factory=list)
    properties: dict[str, str] = field(default_factory=dict)
    _below: dict[tuple[str, str], MusicContext] = field(default_factory=dict)
    """Its first descendant of each kind and name. The name "" stands for any."""

    def outward(self) -> Iterator[MusicContext]:
        """Yield this context and then each one above it."""
        context: MusicContext | None = self
        while context:
            yield context
            context = context.parent

    def within(self, role: str) -> MusicContext | None:
        """Return the nearest context with a role, at or above this one."""
        return next((context for context in self.outward() if context.role == role), None)

    def setting(self, name: str) -> str:
        """Return a property's value here or in the nearest context above, or "" if it has none."""
        for context in self.outward():
            if name in context.properties:
                return context.properties[name]
        return ""

    def find(self, kind: str, role: str, name: str) -> MusicContext | None:
        """Return the existing context that \\context would choose from here, if there is one.

        The search climbs from this context, looking at and below each, and stops at the first that
        could hold a new one with that role.
        """
        for context in self.outward():
            if context.kind == kind and name in ("", context.name):
                return context
            if (kind, name) in context._below:
                return context._below[kind, name]
            if context.holds(role):
                return None
        return None

    def holds(self, role: str) -> bool:
        """Return whether a context with a role can be a child of this one."""
        return self.role in ("score", "group") or (self.role == "staff" and role == "voice")

    def add(self, kind: str, role: str, name: str = "") -> MusicContext:
        """Make a context, under the nearest at or above this one that can hold it."""
        parent = next(context for context in self.outward() if context.holds(role))
        child = MusicContext(kind, role, name, parent)
        for context in parent.outward():
            context._below.setdefault((kind, name), child)
            context._below.setdefault((kind, ""), child)
        return child


def role_of(kind: str, aliases: Mapping[str, str]) -> str:
    """Return the role of a kind of context.

    A user's own kind goes by the one that `aliases` says it is made from, or else by its name.
    """
    base = aliases.get(kind, "")
    for name in (kind, base, aliases.get(base, "")):
        if name in _ROLES:
            return _ROLES[name]
        if name.endswith("Staff"):
            return "staff"
        if name.endswith(("Voice", "Lyrics")):
            return "voice" if "Voice" in name else "lyrics"
    if "Lines" in kind:  # Such as FlowLines, the diagram in flowscore's own files.
        return "silent"
    return "dynamics" if "Dynamic" in kind else "group"


@dataclass(eq=False, slots=True)
class PlayedAtom:
    """One playing of a note, chord, rest, chord symbol or syllable."""

    atom: Atom
    onset: Fraction
    length: Fraction
    pitches: tuple[Pitch, ...]
    """Its pitches as the staff shows them."""
    shift: Interval
    """The interval from typed to shown pitch."""
    context: MusicContext
    frame: Frame
    marks: list[Sign]
    tuplet: Frame | None = None
    grace: str = ""
    """The command that makes it a grace note."""
    is_slash: bool = False
    in_melisma: bool = False
    """Whether it stands between \\melisma and \\melismaEnd."""
    auto_beaming: bool = True
    repeats: PlayedAtom | None = None
    """What a `q` or a lone duration takes its pitches from."""
    lane: int = 0
    """Which of its staff's voices it is written in, from 0."""
    tied_from: frozenset[int] = frozenset()
    """The MIDI keys of its heads that are tied from the note before."""
    tied_to: frozenset[int] = frozenset()
    """The MIDI keys of its heads that are tied to the next note."""

    @property
    def end(self) -> Fraction:
        return self.onset + self.length

    @property
    def is_rest(self) -> bool:
        return self.atom.kind in RESTS

    @property
    def is_note(self) -> bool:
        """Whether it takes time and is not a rest. A grace note takes none."""
        return bool(self.length) and not self.is_rest

    def has(self, mark: str) -> bool:
        """Return whether it has a mark such as "~" or "(". Quoted text does not count."""
        return any(sign.text == mark and sign.name != "TextScriptEvent" for sign in self.marks)
