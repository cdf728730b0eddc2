"""Formats abjad's music as a person types it. abjad gives every note, tie and brace a line.

The words are those of `abjad.lilypond`. Only white space changes, and the order of commands that
take effect together, which abjad sorts by the alphabet.
"""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby

from flowscore.formats.lilypond.write.abjad_library import abjad

_INDENT = "    "
_LONGEST_LINE = 88
_CLOSERS = {"{": "}", "<<": ">>"}
_CONTEXTS = ("\\new", "\\context")
_INLINE_BLOCKS = ("\\tuplet", "\\after", "\\lyricsto")
_TEXT_MODES = ("\\chordmode", "\\lyricmode")
_OTHER_BLOCKS = ("\\repeat", "\\alternative", "\\volta", "\\with")
_JOINED_TO_NOTE = ("~", "(", ")", "[", "]", "\\noBeam", "\\cents", "\\fermata")
_AFTER_NOTES = ("\\bar ", "\\section", "\\textEndMark")
_BEFORE_MUSIC = ("\\partial", "\\voice")
_USUAL_ORDER = ("\\break", "\\clef", "\\transposition", "\\key", "\\time", "\\compoundMeter")
"""Other commands follow these."""


@dataclass
class _Block:
    """Braces or << >>, with the command that they follow."""

    head: str
    opener: str
    items: list[str | _Block] = field(default_factory=list)


def definitions(score: abjad.Score, suffix: str = "") -> list[str]:
    """Take each named container out of a score, and return it as the definition of a variable.

    The score is left with `\\name` in its place. `suffix` is added to every name.
    """
    named = list(_named_containers(score))
    texts = [f"{name}{suffix} = {formatted(container)}" for name, container in named]
    for name, container in named:
        parent = abjad.get.parentage(container)[1]  # Item 0 is the container itself.
        assert isinstance(parent, abjad.Container)
        parent.remove(container)
        abjad.attach(abjad.LilyPondLiteral(f"\\{name}{suffix}", site="closing"), parent)
    return texts


def formatted(component: abjad.Component) -> str:
    """Return a container's LilyPond text, with a bar on each line."""
    return "\n".join(_lines(_parsed(abjad.lilypond(component)).items))


def formatted_contents(score: abjad.Score) -> str:
    """Return a score's contexts in << >>, for a `\\score` block, which makes its own Score."""
    (whole,) = _parsed(abjad.lilypond(score)).items
    assert isinstance(whole, _Block)
    return "\n".join(_block_lines(_Block(head="", opener=whole.opener, items=whole.items)))


def block(head: str, items: Sequence[str], opener: str = "{") -> str:
    """Return a block with each item on indented lines of its own."""
    if not items:
        return f"{head} {opener} {_CLOSERS[opener]}"
    body = textwrap.indent("\n".join(items), _INDENT)
    return f"{head} {opener}\n{body}\n{_CLOSERS[opener]}".lstrip()


def _named_containers(parent: abjad.Container) -> Iterator[tuple[str, abjad.Container]]:
    """Yield each container within another that has a name and is no context, with that name."""
    for child in parent:
        if not isinstance(child, abjad.Container):
            continue
        stated: object = child.name  # A property in abjad 3.19, and a method in 3.31.
        name = stated() if callable(stated) else stated
        if name and not isinstance(child, abjad.Context):
            yield str(name), child
        else:
            yield from _named_containers(child)


def _parsed(text: str) -> _Block:
    """Read abjad's lines into nested blocks. Each bracket stands alone on its line."""
    open_blocks = [_Block("", "{")]
    for line in map(str.strip, text.split("\n")):
        items = open_blocks[-1].items
        if line in _CLOSERS:
            open_blocks.append(_Block(_take_head(items), line))
            items.append(open_blocks[-1])
        elif line in _CLOSERS.values():
            open_blocks.pop()
        elif line:
            items.append(line)
    return open_blocks[0]


def _take_head(items: list[str | _Block]) -> str:
    """Remove from the end of `items` the command that the next block belongs to, and return it."""
    last = items[-1] if items else ""
    if isinstance(last, _Block):
        if last.head != "\\with":
            return ""
        items.pop()
        settings = " ".join(map(str, last.items))
        return f"{items.pop()} \\with {{ {settings} }}"
    if last.startswith((*_CONTEXTS, *_INLINE_BLOCKS, *_TEXT_MODES, *_OTHER_BLOCKS)):
        items.pop()
        return last
    return ""


def _block_lines(nested: _Block) -> list[str]:
    """Format a block: on one line if it is a tuplet or the like, or a short context."""
    if nested.head in _TEXT_MODES:
        return block(nested.head, list(map(str, nested.items))).split("\n")
    inner = _lines(nested.items)
    line = f"{nested.head} {{ {' '.join(inner)} }}"
    is_short_context = nested.head.startswith(_CONTEXTS) and len(line) <= _LONGEST_LINE
    if nested.head.startswith(_INLINE_BLOCKS) or (is_short_context and nested.opener == "{"):
        return [line]
    return block(nested.head, inner, nested.opener).split("\n")


def _lines(items: Sequence[str | _Block]) -> list[str]:
    """Join the notes of each bar into a line, and give all else lines of its own."""
    lines: list[str] = []
    is_in_bar = False
    for item in _in_usual_order(items):
        item_lines = _block_lines(item) if isinstance(item, _Block) else [item]
        shares_line = _shares_line(item)
        if not (is_in_bar and shares_line):
            lines += item_lines
        elif item_lines[0].startswith(_JOINED_TO_NOTE):
            lines[-1] += item_lines[0]
        else:
            lines[-1] += f" {item_lines[0]}"
        is_in_bar = shares_line and not item_lines[0].startswith("|")
    return lines


def _shares_line(item: str | _Block) -> bool:
    """Return whether an item belongs on the line of a bar's notes."""
    if isinstance(item, _Block):
        return item.head.startswith(_INLINE_BLOCKS)
    is_variable = item[1:].isalpha() and item != "\\break"
    return is_variable or not _is_opening_command(item) or item.startswith(_BEFORE_MUSIC)


def _is_opening_command(item: str | _Block) -> bool:
    """Return whether an item is a command that stands before a note."""
    if isinstance(item, _Block) or item.startswith((*_JOINED_TO_NOTE, *_AFTER_NOTES)):
        return False
    return item.startswith("\\")


def _in_usual_order(items: Sequence[str | _Block]) -> Iterator[str | _Block]:
    """Yield the items, with the commands before each note in the order that people type them."""
    for is_command, run in groupby(items, _is_opening_command):
        if is_command:
            yield from sorted(map(str, run), key=_rank)
        else:
            yield from run


def _rank(command: str) -> int:
    """Return a command's place in the usual order. `\\partial` comes last, next to its notes."""
    name = command.split()[0]
    if name in _USUAL_ORDER:
        return _USUAL_ORDER.index(name)
    return len(_USUAL_ORDER) + (2 if name == "\\partial" else 1)
