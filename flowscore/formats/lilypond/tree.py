"""The tree that LilyPond music is parsed into, and the working out of \\relative octaves.

An `Atom` is a leaf that takes time, such as a note or a syllable. A `Sign` is a leaf that takes
none, such as a key or a slur. A `Group` holds other music. Every node has a `spot`, the span of
source that it was typed in, so that the text can be edited later. A mark is a sign that belongs to
the note before it, and a head is one pitch of a note or chord.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from flowscore.formats.lilypond.text import Spot
from flowscore.formats.lilypond.vocabulary import NoteNames
from flowscore.music.pitch import Interval, Pitch

RESTS = ("r", "R", "s")
UNMARKED_OCTAVE = 3
"""The octave of a note name with no octave marks: `c` is C3."""


class Duration(NamedTuple):
    """A duration such as `4.*2/3`: a note value, any dots, and a factor that scales it."""

    text: str = "4"
    """The value and dots as typed, without the factor."""
    written: Fraction = Fraction(1)
    """The length of the value and dots, in quarter notes."""
    factor: Fraction = Fraction(1)

    @property
    def length(self) -> Fraction:
        """The time that it takes, in quarter notes."""
        return self.written if self.factor == 1 else self.written * self.factor

    @property
    def typed(self) -> str:
        """Its text, with the factor."""
        return self.text if self.factor == 1 else f"{self.text}*{self.factor}"


@dataclass(frozen=True, eq=False, slots=True)
class TypedPitch:
    """A pitch, and where it was typed."""

    spot: Spot
    """The span of its name and octave marks."""
    pitch: Pitch
    stated_octave: int | None = None
    """The octave that an octave check demands, as in d=''."""
    is_tied: bool = False
    """Whether it has a tie of its own, inside a chord."""


@dataclass(frozen=True, eq=False, slots=True)
class Sign:
    """Something that takes no time. One of no kind has no bearing on the notes.

    What the fields hold depends on the kind:

    - "mark": `text` is the command, punctuation or words, and `value` is 1 above the staff or -1
      below it.
    - "key": `heads` has the tonic, and `text` the mode.
    - "time": `text` is the metre, and `value` a bar's length in quarter notes.
    - "partial", "measureLength" and "measurePosition": `value` is in quarter notes.
    - "tempo": `text` is the words, `name` the beat, and `value` the beats in a minute.
    - "property": `name` is set to `text`. `value` is 1 if it is set for more than the voice.
    - "label": `name` is the command, such as mark. `value` is 1 if it takes the default text.
    - "field": `name` and `text` are those of a header field.
    - "clef", "bar" and "ottava": `text` is the argument.
    - "transposition", "octave" and "octave check": `heads` has the pitch.
    """

    spot: Spot
    kind: str = ""
    text: str = ""
    value: Fraction = Fraction(0)
    heads: tuple[TypedPitch, ...] = ()
    name: str = ""
    """A mark's class in LilyPond, or the name of a property or header field."""


@dataclass(frozen=True, eq=False, slots=True)
class Atom:
    """Something that takes time: a note, chord, rest, chord symbol, drum note or syllable."""

    spot: Spot
    """Its span, without its marks."""
    kind: str
    """note, chord, symbol, drum or syllable; r, R or s for a rest; q, which repeats the last
    chord; or again, a lone duration, which repeats the last note."""
    duration: Duration
    names: NoteNames
    """The note names of the language that it was typed in."""
    heads: tuple[TypedPitch, ...] = ()
    """A symbol's are its root and any bass; a rest may have one that places it."""
    text: str = ""
    """A symbol's modifiers, a drum's name, a syllable, or a note's tremolo."""
    duration_at: int = 0
    """Where its duration stands, or would."""
    states_duration: bool = True
    marks: tuple[Sign, ...] = ()
    is_bare: bool = False
    """Whether it is the whole of a command's argument, so more in its place would need braces."""


@dataclass(frozen=True, eq=False, slots=True)
class Group:
    """Music that holds other music: brackets, or a command with its operand."""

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
    """A context's command and name; the tags; the numbers of an ending; or a tuplet's actual
    notes, normal notes and the length of each bracket."""
    interval: Interval = field(default_factory=Interval)
    """What it transposes its notes by."""
    size: int = field(init=False)
    """About how many nodes it has, with unfolded repeats written out."""
    depth: int = field(init=False)
    is_timed: bool = field(init=False)
    """Whether it holds an atom, at any depth."""
    has_notes: bool = field(init=False)
    """Whether it holds an atom other than a rest or a syllable."""

    def __post_init__(self) -> None:
        # These are summed from the children's, never by a walk: variables can double a file's
        # music on every line.
        groups = [item for item in self.items if isinstance(item, Group)]
        atom_kinds = {item.kind for item in self.items if isinstance(item, Atom)}
        note_kinds = atom_kinds - {*RESTS, "syllable"}
        size = 1 + len(self.items) + sum(group.size for group in groups)
        if self.kind == "unfold":
            size *= self.count
        derived = {
            "size": size,
            "depth": 1 + max((group.depth for group in groups), default=0),
            "is_timed": bool(atom_kinds) or any(group.is_timed for group in groups),
            "has_notes": bool(note_kinds) or any(group.has_notes for group in groups),
        }
        for name, value in derived.items():
            object.__setattr__(self, name, value)


Music: TypeAlias = Atom | Sign | Group


def is_timed(music: object) -> bool:
    """Return whether a value is music with an atom in it."""
    return isinstance(music, Atom) or (isinstance(music, Group) and music.is_timed)


def descendants(music: Music) -> Iterator[Music]:
    """Yield the music and everything inside it, in the order of the text."""
    stack = [music]
    while stack:
        node = stack.pop()
        yield node
        if isinstance(node, Group):
            stack += reversed(node.items)


def rebuilt(music: Music, change: Callable[[Group], Music]) -> Music:
    """Return the music with `change` applied to every group, innermost first."""
    if not isinstance(music, Group):
        return music
    return change(replace(music, items=tuple(rebuilt(item, change) for item in music.items)))


def ending_for_pass(repeat: Group, turn: int) -> tuple[Music, ...]:
    """Return the one ending that a repeat plays on a pass, counted from 1; none if it has none.

    With too few endings, the first serves until the others are needed.
    """
    endings = repeat.items[1:]
    index = max(0, turn - 1 - repeat.count + len(endings))
    return endings[index : index + 1]


class RelativePitch(NamedTuple):
    """A pitch under \\relative, and the one that its octave marks count from."""

    head: TypedPitch
    reference: TypedPitch
    is_check: bool = False
    """Whether it is the argument of an \\octaveCheck, and not a note."""


def nearest_octave(pitch: Pitch, reference: Pitch) -> int:
    """Return the octave that puts a pitch's letter within a fourth of the reference."""
    # A staff step counts letters from C0, seven to the octave. A fourth is three of them.
    return (reference.staff_step - pitch.staff_step % 7 + 3) // 7


def made_absolute(
    music: Music, last: TypedPitch, log: list[RelativePitch]
) -> tuple[Music, TypedPitch]:
    """Work out the octaves of music under \\relative, counting from the pitch `last`.

    Return the music, and the pitch that whatever follows it counts from. Each pitch is also
    added to `log` with its reference, so that octave marks can be repaired after an edit.
    """
    if isinstance(music, Group):
        if music.kind in ("absolute", "transposed"):
            return music, last
        items = []
        for item in music.items:
            placed, last = made_absolute(item, last, log)
            items.append(placed)
        return replace(music, items=tuple(items)), last
    if isinstance(music, Sign):
        return music, _reference_after(music, last, log)
    if not music.heads:
        return music, last
    heads = []
    for head in music.heads:
        pitch = head.pitch
        octave = head.stated_octave
        if octave is None:
            octave = nearest_octave(pitch, last.pitch) + pitch.octave - UNMARKED_OCTAVE
        placed_pitch = Pitch(pitch.letter, pitch.alter, octave, pitch.cents)
        heads.append(TypedPitch(head.spot, placed_pitch, head.stated_octave, head.is_tied))
        log.append(RelativePitch(heads[-1], last))
        last = heads[-1]
    # What follows a chord counts from its first note.
    return replace(music, heads=tuple(heads)), heads[0]


def _reference_after(sign: Sign, last: TypedPitch, log: list[RelativePitch]) -> TypedPitch:
    """Return the pitch to count from after a sign, which may check or reset the octave."""
    if sign.kind == "octave":
        return sign.heads[0]
    if sign.kind == "octave check":
        log.append(RelativePitch(sign.heads[0], last, is_check=True))
        octave = nearest_octave(last.pitch, sign.heads[0].pitch)
        if octave != last.pitch.octave:
            return replace(last, pitch=replace(last.pitch, octave=octave))
    return last
