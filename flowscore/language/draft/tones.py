"""Typed tones, as `analyze` and `suggest` take them: the words of a `melody`, with no keyword."""

from __future__ import annotations

from fractions import Fraction

from flowscore import limits
from flowscore.errors import InputError, Place
from flowscore.language.draft.bars import Grid, length_of, timed_melody
from flowscore.language.draft.material import Material
from flowscore.language.draft.slots import Layout
from flowscore.language.parse import notes
from flowscore.language.parse.syntax import Source
from flowscore.language.spec import Spec
from flowscore.language.tokens import Arguments, Word, too_long
from flowscore.music.draft import Draft
from flowscore.music.metre import Metre

_NAME = "<tones>"
_CURE = 'Type pitches such as "E4 D4 C4", or with a rhythm: "E4:4 D4:8 C4 | G4:2".'


def draft_of_tones(text: str, spec: Spec | None = None) -> Draft:
    """Quarter notes in 4/4, unless durations, bar lines or the spec's metre say otherwise."""
    try:
        (line,) = Source(text, _NAME).statements(only="melody")
        passage = notes.melody(Arguments(Word("a melody", Place(_NAME)), line.items))
    except InputError as error:
        raise InputError(error.message, error.cure or _CURE, error.place) from None
    for item in (item for bar in passage for item in bar.items):
        if item.kind != "rest" and not item.pitch:
            raise item.word.fault(f"{item.word} is open, but every tone must be given here", _CURE)
    timed = spec and (spec.find("time") or spec.find("pickup"))
    grid = Material(spec).grid if spec and timed else _grid(passage)
    *earlier, last = passage
    passage = (*earlier, notes.WrittenBar(last.items))
    layout = Layout(grid).lay(timed_melody(passage, grid))
    count = max(1, grid.bars_to(layout.now))
    if not layout.slots:
        raise InputError("there are only rests here", _CURE, Place(_NAME))
    if count > limits.BARS:
        raise too_long(f"{limits.BARS:,} bars", Place(_NAME))
    slots, tuplets = tuple(layout.slots), tuple(layout.tuplets)
    return Draft(grid.bars(count), slots, tuplets=tuplets, source=_NAME)


def _grid(passage: notes.WrittenBars) -> Grid:
    """The longer of the first two bars shows the metre; a shorter first one is a pickup."""
    if not notes.has_bar_lines(passage):
        return Grid(Metre())
    lengths = [length_of(bar.items) for bar in passage[:2]]
    bar = max(lengths)
    if bar.denominator > 8 or bar.numerator > 32:
        return Grid(Metre())
    metre = Metre(bar.numerator, 4 * bar.denominator)
    return Grid(metre, lengths[0] if lengths[0] < bar else Fraction(0))
