"""Reads a score's repeat signs, endings and jumps, as MuseScore understands them."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from flowscore.formats.musicxml.document import Element
from flowscore.formats.musicxml.measures import PartMeasure
from flowscore.formats.musicxml.score import Part, Score
from flowscore.formats.musicxml.values import decimal, words
from flowscore.music.repeats import NO_SIGNS, Jump, Landmark, RepeatSigns, bars_with

_JUMP = re.compile(
    r"(?:(?P<capo>d\.? ?c\.?|da ?capo)|d\.? ?s\.?|d[ae]l ?segno)(?: ?al ?(?P<until>fine|coda))?\.?"
)
"""D.C. or D.S. in lower case, short or spelled out, with any "al fine" or "al coda"."""
_LANDMARK_WORDS = {"fine": Landmark.FINE, "to coda": Landmark.TO_CODA, "tocoda": Landmark.TO_CODA}
_SOUNDS: dict[str, Landmark | Jump] = {
    "tocoda": Landmark.TO_CODA,
    "coda": Landmark.CODA,
    "dacapo": Jump.DA_CAPO,
    "dalsegno": Jump.DAL_SEGNO,
    "fine": Landmark.FINE,
    "segno": Landmark.SEGNO,
}
"""By the attribute of <sound> that states each."""
_MOST_PASSES = 99


def read_repeats(score: Score, part: Part) -> list[RepeatSigns]:
    """Return the signs of each of a part's bars. Many scores have some only in their top part."""
    parts = (part, *score.parts)
    signs = [NO_SIGNS] * len(part.measures)
    first_endings_found = next(filter(None, map(_endings, parts)), ())
    for index, passes, starts, stops in first_endings_found:
        if index < len(signs):
            signs[index] = RepeatSigns(ending=passes, starts_ending=starts, stops_ending=stops)
    for other in dict.fromkeys(parts):
        for index, measure in enumerate(other.measures[: len(signs)]):
            for repeat in measure.element.iterfind("barline/repeat"):
                signs[index] = _with_repeat(signs[index], repeat)
            for sign, is_at_end in _navigation(measure):
                _add_navigation(signs, index, sign, is_at_end)
    return _with_leap_to_coda(signs)


def _with_repeat(signs: RepeatSigns, repeat: Element) -> RepeatSigns:
    if repeat.get("direction") == "forward":
        return replace(signs, opens=True)
    times = min(int(decimal(repeat.get("times", "")) or 0), _MOST_PASSES)
    return replace(signs, closes=True, times=max(times, signs.times))


def _endings(part: Part) -> list[tuple[int, tuple[int, ...], bool, bool]]:
    """List the bars under endings: index, passes, and whether the ending starts and stops there.

    An ending that is never stopped lasts to the next repeat sign or ending.
    """
    marks = [measure.element.findall("barline/ending") for measure in part.measures]
    starts = [
        next((mark for mark in in_bar if mark.get("type") == "start"), None) for in_bar in marks
    ]
    found = []
    passes: tuple[int, ...] = ()
    for index, (measure, start) in enumerate(zip(part.measures, starts, strict=True)):
        if start is not None:
            passes = _passes(start)
        if not passes:
            continue
        following = part.measures[index + 1 : index + 2]
        stops = (
            any(mark.get("type") != "start" for mark in marks[index])
            or _has_repeat(measure, "backward")
            or not following
            or _has_repeat(following[0], "forward")
            or starts[index + 1] is not None
        )
        found.append((index, passes, start is not None, stops))
        if stops:
            passes = ()
    return found


def _passes(ending: Element) -> tuple[int, ...]:
    """Return the passes that an <ending> is played on, from its number or else its text."""
    numbers = re.findall(r"[1-9][0-9]?", ending.get("number", "").strip() or words(ending))
    return tuple(sorted(set(map(int, numbers))))


def _has_repeat(measure: PartMeasure, direction: str) -> bool:
    return measure.element.find(f"barline/repeat[@direction='{direction}']") is not None


def _navigation(measure: PartMeasure) -> Iterator[tuple[Landmark | Jump, bool]]:
    """Yield a bar's landmarks and jumps, each with whether it comes after all the bar's notes."""
    for child, time, _ in measure.positions:
        if child.tag in ("direction", "sound", "barline") and (sign := _sign_of(child)):
            yield sign, 0 < measure.extent <= time


def _sign_of(element: Element) -> Landmark | Jump | None:
    """Return what a direction means. Its words count for more than its <sound>, as in MuseScore."""
    text = " ".join("".join(part.text or "" for part in element.iter("words")).lower().split())
    text = text.strip("()")
    if jump := _JUMP.fullmatch(text):
        name = "D.C." if jump["capo"] else "D.S."
        return Jump(f"{name} al {jump['until'].title()}" if jump["until"] else name)
    if text in _LANDMARK_WORDS:
        return _LANDMARK_WORDS[text]
    for sound in element.iter("sound"):
        for attribute, sign in _SOUNDS.items():
            if sound.get(attribute, "no") != "no":
                return sign
    for symbol in element.iter("segno", "coda"):
        return Landmark.SEGNO if symbol.tag == "segno" else Landmark.CODA
    return None


def _add_navigation(
    signs: list[RepeatSigns], index: int, sign: Landmark | Jump, is_at_end: bool
) -> None:
    """Add a landmark or jump to the signs of the bar at `index`, or of the bar that it opens."""
    if isinstance(sign, Jump):
        signs[index] = replace(signs[index], jump=sign)
        return
    if sign.opens_bar and is_at_end and index + 1 < len(signs):
        index += 1  # A segno or coda on the closing bar line belongs to the next bar.
    signs[index] = replace(signs[index], landmarks=signs[index].landmarks | {sign})


def _with_leap_to_coda(signs: Sequence[RepeatSigns]) -> list[RepeatSigns]:
    """Read the first of two coda signs as To Coda, where a jump needs one and has none."""
    result = list(signs)
    codas = bars_with(Landmark.CODA, signs)
    needs_one = any(bar.jump and bar.jump.plays_until is Landmark.TO_CODA for bar in signs)
    if needs_one and len(codas) == 2 and codas[0] > 0 and not bars_with(Landmark.TO_CODA, signs):
        first = codas[0]
        # A coda sign stands at the start of its bar, so To Coda goes at the end of the one before.
        result[first] = replace(signs[first], landmarks=signs[first].landmarks - {Landmark.CODA})
        _add_navigation(result, first - 1, Landmark.TO_CODA, is_at_end=True)
    return result
