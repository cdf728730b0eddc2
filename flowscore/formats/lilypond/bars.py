"""When each note and sign of a LilyPond score falls, and where its bar lines are."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from flowscore import limits
from flowscore.formats.lilypond import words
from flowscore.formats.lilypond.text import ONE_MOVEMENT
from flowscore.formats.lilypond.tree import Event, Group, Music, Sign, descendants, rebuilt

_ZERO = Fraction(0)
_TIMING = ("time", "partial", "number")


def as_played(score: Music) -> Music:
    """With repeats that print every time written out, and only the contexts that hold notes."""
    return rebuilt(score, _as_played)


def _as_played(group: Group) -> Music:
    if group.kind == "unfold":
        return Group(group.spot, tuple(_unfolded(group)))
    if group.kind != "context" or words.CONTEXTS.fullmatch(group.names[0]):
        return group
    inside = list(descendants(group))
    holds_notes = any(isinstance(music, Event) and music.kind != "s" for music in inside)
    holds_timing = any(music.kind in _TIMING for music in inside)
    if holds_timing or (holds_notes and group.names[0] not in words.UNREAD_CONTEXTS):
        raise group.spot.error(f"music in a {group.names[0]} cannot be read", "Put it in a Staff.")
    return Sign(group.spot)


def _unfolded(repeat: Group) -> list[Music]:
    body, *endings = repeat.items
    played: list[Music] = []
    for turn in range(repeat.count):
        numbered = [end for end in endings if isinstance(end, Group) and end.kind == "volta"]
        if numbered:
            played += [body, *(end.items[0] for end in numbered if str(turn + 1) in end.names)]
        else:
            # With too few endings, the first serves until the others are needed.
            played += [body, *endings[max(0, turn - repeat.count + len(endings)) :][:1]]
    return played


def visit(
    music: Music,
    meet: Callable[[Event | Sign, Fraction, Fraction], None],
    onset: Fraction = _ZERO,
    scale: Fraction = Fraction(1),
) -> Fraction:
    """Call `meet` with each note or sign, its onset and its end. Returns where the music ends."""
    if not isinstance(music, Group):
        end = onset + length_of(music, scale)
        meet(music, onset, end)
        return end
    end = onset
    for item in music.items:
        start = onset if music.kind == "together" else end
        end = max(end, visit(item, meet, start, scale * music.scale))
    return end


def length_of(music: Event | Sign, scale: Fraction) -> Fraction:
    if isinstance(music, Sign) or (music.kind == "chord" and not music.heads):
        return _ZERO
    return music.duration.length * scale


@dataclass(frozen=True)
class BarLines:
    times: list[Fraction]
    """From the start of the first bar to the end of the last."""
    numbers: list[int]
    """Of the bar that starts at each."""

    def within(self, onset: Fraction, end: Fraction) -> list[Fraction]:
        """Those strictly between two times."""
        found = self.times[self._index(onset) + 1 : self._index(end) + 1]
        return [time for time in found if time < end]

    def number_at(self, time: Fraction) -> int:
        return self.numbers[self._index(time)]

    def starts_a_bar(self, time: Fraction) -> bool:
        return self.times[self._index(time)] == time

    @cached_property
    def _floats(self) -> list[float]:
        """Fractions are slow to compare, and this is searched for every note."""
        return list(map(float, self.times))

    def _index(self, time: Fraction) -> int:
        return bisect_right(self._floats, float(time)) - 1


def bar_lines(score: Music) -> BarLines:
    signs: dict[Fraction, dict[str, Sign]] = {}

    def note_timing(music: Event | Sign, onset: Fraction, _end: Fraction) -> None:
        if isinstance(music, Sign) and music.kind in _TIMING:
            earlier = signs.setdefault(onset, {}).setdefault(music.kind, music)
            if earlier.value != music.value or (
                music.kind == "time" and earlier.text != music.text
            ):
                message = f"{music.text or 'this bar number'} contradicts another at the same time"
                raise music.spot.error(message, "Give every staff the same bars.")

    end = visit(score, note_timing)
    times, numbers, length = [_ZERO], [1], Fraction(4)
    waiting = sorted(signs, reverse=True)
    while times[-1] < end:
        start = times[-1]
        close = start + length
        while waiting and waiting[-1] < close:
            time = waiting.pop()
            length, close = _retimed(signs[time], time, start, length, close)
            if "number" in signs[time]:
                numbers[-1] = int(signs[time]["number"].value)
            elif not time and close < length:
                numbers[-1] = 0
        if len(times) > limits.BARS:
            message = f"this score has more than the limit of {limits.BARS:,} bars"
            raise score.spot.error(message, ONE_MOVEMENT)
        times.append(close)
        numbers.append(numbers[-1] + 1)
    return BarLines(times, numbers)


def _retimed(
    signs: dict[str, Sign], time: Fraction, start: Fraction, length: Fraction, close: Fraction
) -> tuple[Fraction, Fraction]:
    """The metre's length and the end of the bar, after the signs at one moment."""
    metre, partial = signs.get("time"), signs.get("partial")
    if metre and metre.value != length:
        if time > start and not partial:
            cure = "Complete the bar before it, or follow it with \\partial."
            raise metre.spot.error(f"{metre.text} stands in the middle of a bar", cure)
        length, close = metre.value, start + metre.value
    if partial and not partial.value:
        raise partial.spot.error("this \\partial has no length", "Remove it.")
    return length, time + partial.value if partial else close
