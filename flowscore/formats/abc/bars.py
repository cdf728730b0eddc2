"""Reads ABC's bar lines, fills bars that were left blank, and times each note within its bar.

A blank bar, such as `| |` or `| "G" |`, is one that the user left for flowscore to fill. It is
given rests that take up no text.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from math import ceil

from flowscore import limits
from flowscore.errors import InputError
from flowscore.formats.abc.fields import AbcSettings
from flowscore.formats.abc.music import ZERO, AbcBar, AbcNote, AbcToken, AbcVoice
from flowscore.formats.abc.tunes import AbcTune
from flowscore.music.metre import Metre

_STYLES = {"||": "light-light", "|]": "light-heavy", "[|": "heavy-light", "[|]": "none"}


def read_bar_line(typed: str, before: AbcBar | None, after: AbcBar) -> None:
    """Set the style and repeat signs that a bar line gives the bars on either side of it."""
    after.starts_repeat |= len(typed) > 1 and typed.endswith(":")
    if before is not None:
        before.ends_repeat |= typed.startswith((":", "[|]:|"))
        before.style = "dotted" if typed == ".|" else _STYLES.get(typed, before.style)


def is_blank(bar: AbcBar, opening: AbcToken | None, closing: AbcToken) -> bool:
    """Return whether what stands between two bar lines, with no note, was meant as a bar.

    `opening` and `closing` are those bar lines. No bar is meant in `:| |:`, nor where one line ends
    with a bar line and the next begins with one.
    """
    inside = [token for token in bar.tokens if not opening or token.start > opening.start]
    kinds = [token.kind for token in inside]
    if "symbol" in kinds:
        return True
    if opening is None or "|" not in opening.text or kinds != ["space"]:
        return False
    closes_part = opening.text != "|" and not opening.text.endswith(":")
    opens_part = closing.text.endswith("|:") or closing.text == "[|"
    if closes_part and opens_part:
        return False
    is_wide_space = len(inside[0].text) > 1
    return is_wide_space or not (closes_part or opens_part)


def blank_rests(
    bar: AbcBar, closing: AbcToken, settings: AbcSettings, before: Sequence[AbcBar]
) -> Iterator[AbcNote]:
    """Yield the rests of a blank bar, one for each chord symbol, and add tokens for them.

    The rests share the beats, the first taking any odd one. `before` are the voice's earlier bars.
    """
    metre = settings.metre or Metre()
    length = metre.length
    if closing.text.startswith(":"):
        length -= _upbeat(before, metre)
    places = [token.end for token in bar.tokens if token.kind == "symbol"] or [closing.start]
    count = len(places)
    beats = [start for start in metre.beat_starts if start < length]
    if count > len(beats):
        power_of_two = 2 ** count.bit_length()
        beats = [length * index / power_of_two for index in range(count)]
    starts = [beats[ceil(index * len(beats) / count)] for index in range(count)]
    for place, (start, end) in zip(places, pairwise([*starts, length]), strict=True):
        token = AbcToken("rest", place, "")
        bar.tokens.append(token)
        yield AbcNote(
            token, settings, bar=len(before), heads=[], length=end - start, duration=end - start
        )
    bar.tokens.sort(key=lambda token: (token.start, token.end))


def _upbeat(bars: Sequence[AbcBar], metre: Metre) -> Fraction:
    """Return the length of the upbeat that a repeat sign after `bars` goes back to, or 0."""
    for index in reversed(range(len(bars))):
        if index == 0 or bars[index].starts_repeat or bars[index - 1].ends_repeat:
            length = sum((note.duration for note in bars[index].layer(0)), ZERO)
            return length if length < metre.length and not bars[-1].ends_repeat else ZERO
    return ZERO


def time_notes(voice: AbcVoice, tune: AbcTune) -> None:
    """Set the onset of each note of a voice, and the length of each bar.

    This waits until the voice is read, since a broken rhythm such as `A>B` changes the note before
    its sign.
    """
    for bar in voice.bars:
        time, layer = ZERO, 0
        for note in bar.notes:
            if note.token.layer != layer:
                # After &, another line of notes starts from the beginning of the bar.
                bar.length = max(bar.length, time)
                time = ZERO
                layer = note.token.layer
            note.onset = time
            time += note.duration
        bar.length = max(bar.length, time)
        if bar.length > limits.BAR_QUARTERS:
            message = f"this bar is past the limit of {limits.BAR_QUARTERS:,} quarter notes"
            raise InputError(message, "Add bar lines.", tune.place_at(bar.notes[0].token.start))
