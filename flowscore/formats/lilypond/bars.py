"""Where a LilyPond score's bar lines fall, and the repeat signs and endings on them."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction

from flowscore import limits
from flowscore.formats.lilypond.performance import Playthrough
from flowscore.formats.lilypond.tree import Group, Sign

_ZERO = Fraction(0)
_REPEAT_COMMAND = re.compile(r"start-repeat|end-repeat|\(volta ([^()]*)\)")


@dataclass
class BarLine:
    style: str = ""
    """As \\bar takes it."""
    opens_repeat: bool = False
    closes_repeat: int = 0
    """How often the repeat is played."""
    opens_ending: tuple[int, ...] = ()
    """The passes of an ending that starts here."""
    closes_ending: bool = False
    is_landmark: bool = False
    """A `\\repeat segno` jumps from here or to here."""


@dataclass
class BarSpan:
    """A bar, or a part of one that a repeat sign or a new metre cuts off."""

    start: Fraction
    end: Fraction
    number: int
    is_counted: bool
    metre: str
    """Such as 3/4 or 3+2/8."""

    @property
    def length(self) -> Fraction:
        return self.end - self.start


class Timing:
    def __init__(self, performance: Playthrough) -> None:
        self.lines = _bar_lines(performance)
        clock = _BarCounter(performance, self.lines)
        self.spans = list(clock.spans())
        self.ends_on_a_bar_line = not clock.position
        # Fractions are slow to compare, and this is searched for every note.
        self._starts = [float(span.start) for span in self.spans]

    def index_at(self, time: Fraction) -> int:
        return max(0, bisect_right(self._starts, float(time)) - 1)


@dataclass
class _BarCounter:
    """Keeps LilyPond's place in the bar."""

    performance: Playthrough
    lines: dict[Fraction, BarLine]
    metre: str = "4/4"
    length: Fraction = Fraction(4)
    position: Fraction = _ZERO
    """Below zero in a pickup that is not counted as a bar."""
    number: int = 1
    is_running: bool = True
    signs: dict[Fraction, list[Sign]] = field(default_factory=dict)

    def spans(self) -> Iterator[BarSpan]:
        for timed in self.performance.score.signs:
            self.signs.setdefault(timed.time, []).append(timed.sign)
        end = self.performance.end
        stops = sorted({end, *(t for t in (*self.signs, *self.lines) if 0 < t < end)}, reverse=True)
        now, count, is_new = _ZERO, 0, True
        span = BarSpan(now, now, 0, True, "")
        while now < end:
            if self._meet(now, is_new) or is_new:
                if now > span.start:
                    yield span
                span = BarSpan(now, now, self.number, is_new and self.position >= 0, self.metre)
                span.is_counted &= self.number > 0
                if (count := count + 1) > limits.BARS:
                    message = f"this score has more than the limit of {limits.BARS:,} bars"
                    raise self.performance.frame.group.spot.too_much(message)
            span.end, is_new = self._advance(now, stops[-1])
            now = span.end
            if now == stops[-1]:
                stops.pop()
        if now > span.start:
            yield span

    def _advance(self, now: Fraction, stop: Fraction) -> tuple[Fraction, bool]:
        """To the stop or the next bar line, and whether it is a bar line."""
        if not self.is_running:
            return stop, False
        left = (self.length if self.position >= 0 else 0) - self.position
        if now + left > stop:
            self.position += stop - now
            return stop, False
        self.number += self.position >= 0 or not self.number
        self.position = _ZERO
        return now + left, True

    def _meet(self, now: Fraction, is_new: bool) -> bool:
        """Take in the signs of one moment. True if a bar must be cut there."""
        metre, was_running, position = self.metre, self.is_running, self.position
        for sign in sorted(self.signs.get(now, ()), key=lambda sign: sign.kind != "time"):
            if sign.kind == "time":
                self.metre, self.length = sign.text, sign.value
            elif sign.kind == "measureLength" and sign.value > 0:
                self.length = sign.value
            elif sign.kind == "partial" and sign.value:
                self.position = self.length - sign.value if now else -sign.value
            elif sign.kind == "measurePosition":
                self.position = sign.value
            elif sign.name == "timing":
                self.is_running = sign.text != "#f"
        if self.position >= self.length:
            self.position %= self.length
            self.number += not is_new
        if not now and self.position:
            self.number = 0
        for sign in self.signs.get(now, ()):
            if sign.name == "currentBarNumber" and re.fullmatch("[0-9]{1,5}", sign.text):
                self.number = int(sign.text)
        line = self.lines.get(now, BarLine())
        is_restarted = not self.position and (position or self.is_running > was_running)
        is_drawn = line != BarLine(line.style) or (line.style and not was_running)
        return bool(metre != self.metre or is_restarted or is_drawn)


def _bar_lines(performance: Playthrough) -> dict[Fraction, BarLine]:
    lines: dict[Fraction, BarLine] = {}

    def at(time: Fraction) -> BarLine:
        return lines.setdefault(time, BarLine())

    voices = (played.end for played in performance.played if played.context.role == "voice")
    last_note, in_ending = max(voices, default=_ZERO), False
    for time, sign, *_ in sorted(performance.score.signs, key=lambda timed: timed.time):
        if sign.kind == "bar" and (style := sign.text.partition("-")[0]):
            # Chord names may go on after the staves, over bars that are still to be written.
            time = performance.end if style == "|." and time == last_note else time
            at(time).style = style
            at(time).closes_repeat = 2 * (style.startswith(":") and len(style) > 1)
            at(time).opens_repeat = style.endswith(":") and len(style) > 1
        elif sign.name == "section":
            at(time).style = at(time).style or "||"
        for command in _REPEAT_COMMAND.finditer(sign.text if sign.name == "repeatCommands" else ""):
            if command[0] == "start-repeat":
                at(time).opens_repeat = True
            elif command[0] == "end-repeat":
                at(time).closes_repeat = 2
            else:
                at(time).closes_ending |= in_ending
                in_ending = command[1] != "#f"
                numbers = tuple(map(int, re.findall("[1-9][0-9]?", command[1]))) or (1,)
                at(time).opens_ending = numbers if in_ending else ()
    for repeat, (start, *ends) in performance.repeats:
        if repeat.text == "segno":
            # Its signs are jumps, which need bar lines to stand on.
            for time in (start, *ends):
                at(time).is_landmark = True
            continue
        if start < ends[0]:
            at(start).opens_repeat = True
            for end in ends[1:-1] or ends[-1:]:
                at(end).closes_repeat = repeat.count
        for numbers, opening, close in zip(_ending_numbers(repeat), ends, ends[1:], strict=False):
            if opening < close:
                at(opening).opens_ending, at(close).closes_ending = numbers, True
    return lines


def _ending_numbers(repeat: Group) -> Iterator[tuple[int, ...]]:
    """Yield each ending's passes. With too few endings, the first serves until the rest are due."""
    endings = repeat.items[1:]
    shared = max(0, repeat.count - len(endings))
    for index, ending in enumerate(endings, 1):
        if isinstance(ending, Group) and ending.kind == "volta":
            yield tuple(map(int, ending.names))
        else:
            turns = range(1 if index == 1 else shared + index, shared + index + 1)
            yield tuple(turns[:20])
