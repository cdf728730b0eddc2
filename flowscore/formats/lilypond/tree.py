"""LilyPond music as a tree, in which everything knows where it was typed."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from flowscore.formats.lilypond.text import Spot
from flowscore.formats.lilypond.vocabulary import NoteNames
from flowscore.music.pitch import Interval, Pitch

RESTS = ("r", "R", "s")


class Duration(NamedTuple):
    text: str = "4"
    """Without its factor."""
    written: Fraction = Fraction(1)
    """In quarter notes."""
    factor: Fraction = Fraction(1)

    @property
    def length(self) -> Fraction:
        return self.written if self.factor == 1 else self.written * self.factor

    @property
    def typed(self) -> str:
        return self.text if self.factor == 1 else f"{self.text}*{self.factor}"


@dataclass(frozen=True, eq=False, slots=True)
class TypedPitch:
    spot: Spot
    """Its name and octave marks."""
    pitch: Pitch
    stated_octave: int | None = None
    """From an octave check, as in d=''."""
    is_tied: bool = False
    """By a tie inside a chord."""


@dataclass(frozen=True, eq=False, slots=True)
class Sign:
    """Something that takes no time. One of no kind has no bearing on the notes."""

    spot: Spot
    kind: str = ""
    text: str = ""
    value: Fraction = Fraction(0)
    heads: tuple[TypedPitch, ...] = ()
    name: str = ""
    """A mark's class in LilyPond, or the name of a property or header field."""


@dataclass(frozen=True, eq=False, slots=True)
class Atom:
    """Something that takes time."""

    spot: Spot
    """Without its marks."""
    kind: str
    """note, chord, symbol, drum or syllable; r, R or s; q or again, which repeat the last."""
    duration: Duration
    names: NoteNames
    heads: tuple[TypedPitch, ...] = ()
    """A symbol's are its root and any bass; a rest may have one that places it."""
    text: str = ""
    """A symbol's modifiers, a drum's name, a syllable, or a note's tremolo."""
    duration_at: int = 0
    """Where its duration stands, or would."""
    states_duration: bool = True
    marks: tuple[Sign, ...] = ()
    is_bare: bool = False
    """It is the whole of a command's argument, so more in its place would need braces."""


@dataclass(frozen=True, eq=False, slots=True)
class Group:
    spot: Spot
    items: tuple[Music, ...]
    kind: str = "sequence"
    """Music: sequence, together, voices, context, tuplet, scaled, grace, unfold, repeat,
    alternative, volta, unfolded, tag, absolute, transposed, mode or lyricsto. Music from
    elsewhere: variable, argument, call or include. Not music: book, score, header or with."""
    text: str = ""
    """A context's type, a kind of repeat or grace, or the voice that words follow."""
    scale: Fraction = Fraction(1)
    """What it does to the length of its notes."""
    count: int = 1
    """How often a repeat's body, its first item, is played. The other items are its endings.
    For \\fixed, the octaves that it adds."""
    names: tuple[str, ...] = ()
    """A context's command and name, the tags, or the numbers of an ending."""
    interval: Interval = field(default_factory=Interval)
    size: int = field(init=False)
    depth: int = field(init=False)
    is_timed: bool = field(init=False)
    has_notes: bool = field(init=False)

    def __post_init__(self) -> None:
        # Known without a walk, since variables can double a file's music on every line.
        groups = [item for item in self.items if isinstance(item, Group)]
        atoms = {item.kind for item in self.items if isinstance(item, Atom)}
        size = 1 + len(self.items) + sum(group.size for group in groups)
        facts = {
            "size": size * (self.count if self.kind == "unfold" else 1),
            "depth": 1 + max((group.depth for group in groups), default=0),
            "is_timed": bool(atoms) or any(group.is_timed for group in groups),
            "has_notes": bool(atoms - {*RESTS, "syllable"}) or any(it.has_notes for it in groups),
        }
        for name, fact in facts.items():
            object.__setattr__(self, name, fact)


Music: TypeAlias = Atom | Sign | Group


def is_timed(music: object) -> bool:
    return isinstance(music, Atom) or (isinstance(music, Group) and music.is_timed)


def descendants(music: Music) -> Iterator[Music]:
    waiting = [music]
    while waiting:
        yield (found := waiting.pop())
        waiting += reversed(found.items) if isinstance(found, Group) else ()


def rebuilt(music: Music, change: Callable[[Group], Music]) -> Music:
    """With `change` applied to every group, innermost first."""
    if not isinstance(music, Group):
        return music
    return change(replace(music, items=tuple(rebuilt(item, change) for item in music.items)))


class RelativePitch(NamedTuple):
    """A pitch under \\relative, and the one that its octave marks count from."""

    head: TypedPitch
    reference: TypedPitch
    is_check: bool = False


def nearest_octave(pitch: Pitch, reference: Pitch) -> int:
    """The octave that puts a letter within a fourth of the reference."""
    return (reference.staff_step - pitch.staff_step % 7 + 3) // 7


def made_absolute(
    music: Music, last: TypedPitch, log: list[RelativePitch]
) -> tuple[Music, TypedPitch]:
    """The music under \\relative, and the pitch that what follows it is reckoned from."""
    if isinstance(music, Group):
        if music.kind in ("absolute", "transposed"):
            return music, last
        items = []
        for item in music.items:
            placed, last = made_absolute(item, last, log)
            items.append(placed)
        return replace(music, items=tuple(items)), last
    if isinstance(music, Sign):
        if music.kind == "octave check":
            log.append(RelativePitch(music.heads[0], last, is_check=True))
            octave = nearest_octave(last.pitch, music.heads[0].pitch)
            if octave != last.pitch.octave:
                return music, replace(last, pitch=replace(last.pitch, octave=octave))
        return music, music.heads[0] if music.kind == "octave" else last
    heads = []
    for head in music.heads:
        pitch = head.pitch
        octave = nearest_octave(pitch, last.pitch) + pitch.octave - 3
        octave = octave if head.stated_octave is None else head.stated_octave
        placed_pitch = Pitch(pitch.letter, pitch.alter, octave, pitch.cents)
        heads.append(TypedPitch(head.spot, placed_pitch, head.stated_octave, head.is_tied))
        log.append(RelativePitch(heads[-1], last))
        last = heads[-1]
    return (replace(music, heads=tuple(heads)), heads[0]) if heads else (music, last)
