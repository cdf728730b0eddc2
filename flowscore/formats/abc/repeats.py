"""The repeat signs and endings of an ABC voice, with those that ABC leaves unsaid."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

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
        is_followed = following is not None and not (following.ending or following.starts_repeat)
        stops = bool(ending) and (bar.ends_repeat or bool(bar.style) or not is_followed)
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


def _add_implied_starts(signs: list[RepeatSigns], bars: Sequence[AbcBar]) -> None:
    """Open each repeat that has only its closing sign, after the last repeat or double bar.

    That is where ABC goes back to. Without the sign, MuseScore would go back to the first bar.
    """
    section_start, is_open = 0, False
    for index, (own, bar) in enumerate(zip(signs, bars, strict=True)):
        is_open = is_open or own.opens
        if own.closes and not is_open and section_start:
            signs[section_start] = replace(signs[section_start], opens=True)
        if index + 1 < len(signs) and signs[index + 1].starts_ending:
            is_open = is_open or own.closes  # The same repeat goes on into that ending.
        elif own.closes or own.stops_ending or (bar.style in _SECTION_LINES and not is_open):
            section_start, is_open = index + 1, False
