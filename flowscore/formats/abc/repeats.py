"""The repeat signs and endings of an ABC voice, with those that ABC leaves unsaid."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from flowscore.formats.abc.music import AbcBar
from flowscore.music.repeats import RepeatSigns
from flowscore.notation.score import DOUBLE_BAR, FINAL_BAR

_SECTION_LINES = (DOUBLE_BAR, FINAL_BAR, "heavy-light")


def repeat_signs(bars: Sequence[AbcBar]) -> list[RepeatSigns]:
    """Return each bar's signs. An ending lasts to the next repeat sign, ending or double bar."""
    signs = []
    ending: tuple[int, ...] = ()
    for bar, following in zip(bars, [*bars[1:], None], strict=True):
        ending = _passes(bar.ending) or ending
        may_go_on = following is not None and not (following.ending or following.starts_repeat)
        stops = bool(ending) and (bar.ends_repeat or bool(bar.style) or not may_go_on)
        signs.append(
            RepeatSigns(
                opens=bar.starts_repeat,
                closes=bar.ends_repeat,
                ending=ending,
                starts_ending=bool(bar.ending),
                stops_ending=stops,
            )
        )
        if stops:
            ending = ()
    _shorten_last_endings(signs)
    _add_implied_starts(signs, bars)
    return signs


def _passes(typed: str) -> tuple[int, ...]:
    """Read the numbers of an ending.

    >>> _passes("1-3,5")
    (1, 2, 3, 5)
    """
    passes: list[int] = []
    for item in filter(None, typed.split(",")):
        first, last = sorted((int(item[0]), int(item[-1])))
        passes += range(first, last + 1)
    return tuple(passes)


def _shorten_last_endings(signs: list[RepeatSigns]) -> None:
    """Stop a last ending that has no double bar, and so runs on through the next strain.

    Such an ending is taken to be as long as the ending before it.
    """
    starts = [index for index, bar_signs in enumerate(signs) if bar_signs.starts_ending]
    for before, start in pairwise(starts):
        stop = next(index for index in range(start, len(signs)) if signs[index].stops_ending)
        following = signs[stop + 1].ending if stop + 1 < len(signs) else ()
        next_pass = following[0] if following else None
        runs_on = next_pass == 1 or (signs[stop].closes and next_pass is None)
        last = start + (start - before) - 1
        if signs[start].ending[0] > 1 and runs_on and last < stop:
            signs[last] = replace(signs[last], stops_ending=True)
            for index in range(last + 1, stop + 1):
                signs[index] = replace(signs[index], ending=(), stops_ending=False)


def _add_implied_starts(signs: list[RepeatSigns], bars: Sequence[AbcBar]) -> None:
    """Open each repeat that has only its closing sign, where an earlier repeat stands before it.

    The sign goes at the end of the earlier repeat, or at a double bar after that, which is where
    abc2midi goes back to. Without the sign, MuseScore would go back to the first bar.
    """
    # `section_start` stays 0 until the first repeat has ended; that repeat needs no opening sign.
    section_start, is_open = 0, False
    for index, (bar_signs, bar) in enumerate(zip(signs, bars, strict=True)):
        is_open = is_open or bar_signs.opens
        if bar_signs.closes and not is_open and section_start > 0:
            signs[section_start] = replace(signs[section_start], opens=True)
        if index + 1 < len(signs) and signs[index + 1].starts_ending:
            is_open = is_open or bar_signs.closes  # The same repeat goes on into that ending.
        elif bar_signs.closes or (bar_signs.stops_ending and bar_signs.ending[0] > 1):
            section_start, is_open = index + 1, False
        elif bar.style in _SECTION_LINES and section_start > 0 and not is_open:
            section_start = index + 1
