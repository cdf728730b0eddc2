"""LilyPond music as a tree, and the commands that change its pitches."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import TypeAlias

from flowscore.formats.lilypond.text import Spot
from flowscore.music.pitch import Interval, Pitch


@dataclass(frozen=True)
class Duration:
    text: str = "4"
    """Without its factor."""
    written: Fraction = Fraction(1)
    """In quarter notes."""
    factor: Fraction = Fraction(1)

    @property
    def length(self) -> Fraction:
        return self.written * self.factor


@dataclass(frozen=True)
class Head:
    pitch: Pitch
    suffix: str = ""
    """A forced accidental, or a tie inside a chord."""
    pinned: bool = False
    """Its octave is stated outright, as in d='', even under \\relative."""


@dataclass(frozen=True)
class Event:
    """Something that takes time."""

    spot: Spot
    kind: str
    """note, chord, symbol or drum; r, R or s; q or again, which repeat what came before.

    A variable may also hold a mere pitch.
    """
    duration: Duration
    heads: tuple[Head, ...] = ()
    """A symbol's are its root and any bass; a rest may have one that places it."""
    text: str = ""
    """A symbol's modifiers, a drum's name, or a note's tremolo."""


@dataclass(frozen=True)
class Sign:
    """Something that takes none. `text` is plain LilyPond; `kind` marks those that matter here."""

    spot: Spot
    text: str = ""
    kind: str = ""
    value: Fraction = Fraction(0)
    heads: tuple[Head, ...] = ()
    """The tonic of a key, or the pitch that \\resetRelativeOctave gives."""


@dataclass(frozen=True)
class Group:
    spot: Spot
    items: tuple[Music, ...]
    kind: str = "sequence"
    """sequence, together, wrapped, context, unfold, repeat, tag, absolute or transposed."""
    text: str = ""
    """The command that opens it."""
    scale: Fraction = Fraction(1)
    """What it does to the length of its notes."""
    count: int = 1
    """How often a repeat's body, its first item, is played. The other items are its endings."""
    names: tuple[str, ...] = ()
    """A context's type, the tags, or the numbers of an ending."""
    size: int = field(init=False)
    depth: int = field(init=False)

    def __post_init__(self) -> None:
        # Known without a walk, since variables can double a file's music on every line.
        groups = [item for item in self.items if isinstance(item, Group)]
        words = sum(len(item.text) // 8 for item in self.items)
        size = 1 + len(self.items) + words + sum(group.size for group in groups)
        object.__setattr__(self, "size", size * self.count)
        object.__setattr__(self, "depth", 1 + max((group.depth for group in groups), default=0))


Music: TypeAlias = Event | Sign | Group


def descendants(music: Music) -> Iterator[Music]:
    yield music
    for item in music.items if isinstance(music, Group) else ():
        yield from descendants(item)


def rebuilt(music: Music, change: Callable[[Group], Music]) -> Music:
    """With `change` applied to every group, innermost first."""
    if not isinstance(music, Group):
        return music
    return change(replace(music, items=tuple(rebuilt(item, change) for item in music.items)))


def transposed(music: Music, interval: Interval, sparing: str = "") -> Music:
    if not isinstance(music, Group):
        heads = (replace(head, pitch=head.pitch.transposed(interval)) for head in music.heads)
        return replace(music, heads=tuple(heads))
    if music.kind == sparing:
        return music
    return replace(music, items=tuple(transposed(item, interval, sparing) for item in music.items))


def made_absolute(music: Music, last: Pitch) -> tuple[Music, Pitch]:
    """The music under \\relative, and the pitch that what follows it is reckoned from."""
    if isinstance(music, Group):
        if music.kind in ("absolute", "transposed"):
            return music, last
        items = []
        for item in music.items:
            placed, last = made_absolute(item, last)
            items.append(placed)
        return replace(music, items=tuple(items)), last
    if isinstance(music, Sign) or not music.heads:
        return music, music.heads[0].pitch if music.kind == "octave" else last
    heads = []
    for head in music.heads:
        # The octave marks count from the nearest note of that letter.
        marks, unmarked = head.pitch.octave - 3, replace(head.pitch, octave=0)
        nearest = (last.staff_step - unmarked.staff_step + 3) // 7
        last = head.pitch if head.pinned else replace(head.pitch, octave=nearest + marks)
        heads.append(replace(head, pitch=last))
    return replace(music, heads=tuple(heads)), heads[0].pitch
