"""Makes a draft of typed tones, such as "E4 D4 C4", for `analyze` and `suggest`.

The tones are written as in the `melody` statement of a spec (a .flow file), but with no keyword and
nothing left open for the composer. A draft is a piece's bars and its slots, which here are simply
its notes.
"""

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
    """Return a draft that holds the typed tones.

    They are quarter notes in 4/4, unless durations, bar lines or the spec's `time` and `pickup`
    say otherwise.
    """
    passage = _read_tones(text)
    if spec and (spec.find("time") or spec.find("pickup")):
        grid = Material(spec).grid
    else:
        grid = _guess_grid(passage)
    # Without its closing bar line, the last bar may be unfinished.
    passage = (*passage[:-1], notes.WrittenBar(passage[-1].items))
    layout = Layout(grid).lay(timed_melody(passage, grid))
    count = max(1, grid.bars_to(layout.now))
    if not layout.slots:
        raise InputError("there are only rests here", _CURE, Place(_NAME))
    if count > limits.BARS:
        raise too_long(f"{limits.BARS:,} bars", Place(_NAME))
    return Draft(grid.bars(count), tuple(layout.slots), tuplets=tuple(layout.tuplets), source=_NAME)


def _read_tones(text: str) -> notes.WrittenBars:
    """Read the text as a melody, and check that it leaves nothing open."""
    try:
        (line,) = Source(text, _NAME).statements(only="melody")
        passage = notes.melody(Arguments(Word("a melody", Place(_NAME)), line.items))
    except InputError as error:
        raise InputError(error.message, error.cure or _CURE, error.place) from None
    for bar in passage:
        for item in bar.items:
            if item.kind != "rest" and not item.pitch:
                message = f"{item.word} is open, but every tone must be given here"
                raise item.word.fault(message, _CURE)
    return passage


def _guess_grid(passage: notes.WrittenBars) -> Grid:
    """Guess the metre from the longer of the first two bars. A shorter first bar is a pickup."""
    if not notes.has_bar_lines(passage):
        return Grid(Metre())
    lengths = [length_of(bar.items) for bar in passage[:2]]
    bar_length = max(lengths)
    # A metre has at most 32 beats, and none shorter than a thirty-second note.
    if bar_length.denominator > 8 or bar_length.numerator > 32:
        return Grid(Metre())
    metre = Metre(bar_length.numerator, 4 * bar_length.denominator)  # 3/2 quarters make 3/8.
    return Grid(metre, pickup=lengths[0] if lengths[0] < bar_length else Fraction(0))
