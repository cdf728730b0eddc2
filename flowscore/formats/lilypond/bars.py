"""Finds where a LilyPond score's bar lines fall, and the repeat signs and endings on them.

LilyPond text has no bars of its own. They are counted out from the metre, as \\partial, cadenzas
and the timing properties change it. Times are in quarter notes from the start of the score.
"""

from __future__ import annotations

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction

from flowscore import limits
from flowscore.formats.lilypond.performance import Performance
from flowscore.formats.lilypond.tree import Group, Sign

_ZERO = Fraction(0)
_REPEAT_COMMAND = re.compile(r"start-repeat|end-repeat|\(volta ([^()]*)\)")
_MOST_PASSES_LISTED = 20


@dataclass
class BarLine:
    """What is drawn at one moment, beyond a plain bar line."""

    style: str = ""
    """The argument of \\bar, such as "||"."""
    opens_repeat: bool = False
    closes_repeat: int = 0
    """How often the repeat that closes here is played; 0 if none does."""
    opens_ending: tuple[int, ...] = ()
    """The passes of an ending that starts here."""
    closes_ending: bool = False
    is_landmark: bool = False
    """Whether a `\\repeat segno` jumps from here or to here."""


@dataclass
class BarSpan:
    """A bar, or a part of one that a repeat sign or a new metre cuts off."""

    start: Fraction
    end: Fraction
    number: int
    is_counted: bool
    """Whether it starts a numbered bar, unlike a pickup or the later part of a bar that is cut."""
    metre: str
    """The time signature, such as 3/4 or 3+2/8."""

    @property
    def length(self) -> Fraction:
        return self.end - self.start


class Timing:
    """A score's bars, in `spans`, and its special bar lines by their time, in `lines`."""

    def __init__(self, performance: Performance) -> None:
        self.lines = _bar_lines(performance)
        counter = _BarCounter(performance, self.lines)
        self.spans = list(counter.spans())
        self.ends_on_a_bar_line = counter.position == 0
        # Fractions are slow to compare, and this is searched for every note.
        self._starts = [float(span.start) for span in self.spans]

    def index_at(self, time: Fraction) -> int:
        """Return the index of the span that holds a time. A bar line belongs to the later one."""
        return max(0, bisect_right(self._starts, float(time)) - 1)


@dataclass
class _BarCounter:
    """Keeps LilyPond's place in the bar."""

    performance: Performance
    lines: dict[Fraction, BarLine]
    metre: str = "4/4"
    length: Fraction = Fraction(4)
    position: Fraction = _ZERO
    """The time since the bar line. It is below zero in a pickup that is not counted as a bar."""
    number: int = 1
    is_running: bool = True
    """False in a cadenza, where time passes but the position stays."""
    signs: dict[Fraction, list[Sign]] = field(default_factory=dict)

    def spans(self) -> Iterator[BarSpan]:
        """Yield the score's bars, stopping on the way at every sign and special bar line."""
        for timed in self.performance.score.signs:
            self.signs.setdefault(timed.time, []).append(timed.sign)
        end = self.performance.end
        inner_stops = (time for time in (*self.signs, *self.lines) if 0 < time < end)
        stops = sorted({end, *inner_stops}, reverse=True)  # The next one is last.
        now = _ZERO
        count = 0
        at_bar_line = True
        span = BarSpan(now, now, number=0, is_counted=True, metre="")  # Empty, so never yielded.
        while now < end:
            must_cut = self._apply_signs(now, at_bar_line)
            if must_cut or at_bar_line:
                if now > span.start:
                    yield span
                is_counted = at_bar_line and self.position >= 0 and self.number > 0
                span = BarSpan(now, now, self.number, is_counted, self.metre)
                count += 1
                if count > limits.BARS:
                    message = f"this score has more than the limit of {limits.BARS:,} bars"
                    raise self.performance.frame.group.spot.limit_error(message)
            now, at_bar_line = self._advance(now, stops[-1])
            span.end = now
            if now == stops[-1]:
                stops.pop()
        if now > span.start:
            yield span

    def _advance(self, now: Fraction, stop: Fraction) -> tuple[Fraction, bool]:
        """Move to `stop` or an earlier bar line. Return the time, and whether it is a bar line."""
        if not self.is_running:
            return stop, False
        in_pickup = self.position < 0
        left = -self.position if in_pickup else self.length - self.position
        if now + left > stop:
            self.position += stop - now
            return stop, False
        if not in_pickup or self.number == 0:
            self.number += 1
        self.position = _ZERO
        return now + left, True

    def _apply_signs(self, now: Fraction, at_bar_line: bool) -> bool:
        """Take in the signs of one moment, and return whether a bar must be cut there."""
        old_metre, was_running, old_position = self.metre, self.is_running, self.position
        # The metre goes first, since \partial counts back from the end of the new bar.
        for sign in sorted(self.signs.get(now, ()), key=lambda sign: sign.kind != "time"):
            if sign.kind == "time":
                self.metre, self.length = sign.text, sign.value
            elif sign.kind == "measureLength" and sign.value > 0:
                self.length = sign.value
            elif sign.kind == "partial" and sign.value:
                self.position = self.length - sign.value if now > 0 else -sign.value
            elif sign.kind == "measurePosition":
                self.position = sign.value
            elif sign.name == "timing":
                self.is_running = sign.text != "#f"
        if self.position >= self.length:
            self.position %= self.length
            if not at_bar_line:
                self.number += 1
        opens_with_pickup = now == 0 and self.position != 0
        if opens_with_pickup:
            self.number = 0
        for sign in self.signs.get(now, ()):
            if sign.name == "currentBarNumber" and re.fullmatch("[0-9]{1,5}", sign.text):
                self.number = int(sign.text)
        line = self.lines.get(now, BarLine())
        ends_cadenza = self.is_running and not was_running
        is_restarted = self.position == 0 and (old_position != 0 or ends_cadenza)
        has_repeat_sign = line != BarLine(line.style)  # It has more than a style.
        divides_cadenza = bool(line.style) and not was_running
        return old_metre != self.metre or is_restarted or has_repeat_sign or divides_cadenza


def _bar_lines(performance: Performance) -> dict[Fraction, BarLine]:
    """Return the bar lines that are more than plain ones, by their time."""
    lines: defaultdict[Fraction, BarLine] = defaultdict(BarLine)
    _add_typed_lines(lines, performance)
    for repeat, times in performance.repeats:
        _add_repeat(lines, repeat, times)
    return dict(lines)


def _add_typed_lines(lines: defaultdict[Fraction, BarLine], performance: Performance) -> None:
    """Add the lines that \\bar, \\section and the repeatCommands property ask for."""
    ends = (played.end for played in performance.played if played.context.role == "voice")
    end_of_voices = max(ends, default=_ZERO)
    in_ending = False
    for time, sign, *_ in sorted(performance.score.signs, key=lambda timed: timed.time):
        # A suffix, as in ".|:-||", only says how the line looks at a line break.
        if sign.kind == "bar" and (style := sign.text.partition("-")[0]):
            # Chord names may go on after the staves, over bars that are still to be written.
            if style == "|." and time == end_of_voices:
                time = performance.end
            is_dotted_line = style == ":"
            lines[time].style = style
            lines[time].closes_repeat = 2 if style.startswith(":") and not is_dotted_line else 0
            lines[time].opens_repeat = style.endswith(":") and not is_dotted_line
        elif sign.name == "section":
            lines[time].style = lines[time].style or "||"
        elif sign.name == "fine":
            lines[time].style = lines[time].style or "|."
        elif sign.name == "repeatCommands":
            for command in _REPEAT_COMMAND.finditer(sign.text):
                in_ending = _apply_repeat_command(lines[time], command, in_ending)


def _apply_repeat_command(line: BarLine, command: re.Match[str], in_ending: bool) -> bool:
    """Put one of the repeatCommands on a line, and return whether an ending is open after it."""
    if command[0] == "start-repeat":
        line.opens_repeat = True
        return in_ending
    if command[0] == "end-repeat":
        line.closes_repeat = 2
        return in_ending
    line.closes_ending |= in_ending
    label = command[1]
    if label == "#f":
        line.opens_ending = ()
        return False
    line.opens_ending = tuple(map(int, re.findall("[1-9][0-9]?", label))) or (1,)
    return True


def _add_repeat(
    lines: defaultdict[Fraction, BarLine], repeat: Group, times: list[Fraction]
) -> None:
    """Add the lines of a \\repeat. `times` are its start and the ends of its body and endings."""
    if repeat.text == "segno":
        # Its signs are jumps, which need bar lines to stand on.
        for time in times:
            lines[time].is_landmark = True
        return
    start, *ends = times
    if start < ends[0]:
        lines[start].opens_repeat = True
        # Every ending but the last goes back. With fewer than two, the very end does.
        for end in ends[1:-1] or ends[-1:]:
            lines[end].closes_repeat = repeat.count
    for numbers, opening, close in zip(_ending_numbers(repeat), ends, ends[1:], strict=False):
        if opening < close:
            lines[opening].opens_ending = numbers
            lines[close].closes_ending = True


def _ending_numbers(repeat: Group) -> Iterator[tuple[int, ...]]:
    """Yield each ending's passes. With too few endings, the first serves until the rest are due."""
    endings = repeat.items[1:]
    shared = max(0, repeat.count - len(endings))
    for index, ending in enumerate(endings, 1):
        if isinstance(ending, Group) and ending.kind == "volta":
            yield tuple(map(int, ending.names))
        else:
            last = shared + index
            first = 1 if index == 1 else last
            yield tuple(range(first, last + 1)[:_MOST_PASSES_LISTED])
