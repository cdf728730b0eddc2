"""Reads `chords`: symbols or Roman numerals, bar by bar.

A bar is divided into equal shares, one for each word in it. `/` holds the chord before it for
another share, and `%` repeats the bar before.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

from flowscore import limits
from flowscore.language.parse.notes import split_bars
from flowscore.language.tokens import Arguments, Word
from flowscore.music.chord import Chord
from flowscore.music.chord_numerals import Numeral

Share = Chord | Numeral | None
"""The chord of one share of a bar. None is N.C., no chord."""
ChordBars = tuple[tuple[Share, ...], ...]
"""For each bar, the chord of each equal share. `chords auto` has no bars."""

_MOST_CHORDS_IN_A_BAR = 16
_DASHES = ("-", "--", ">", "->", "→")
_HOLDS = ("/", "-", ".")
_SUFFIX = re.compile(r"[0-9]+|[#b]?|(?:m|dim|aug|sus|add).*")
"""What may go on a chord's name: a number, an accidental, nothing ("major"), or a quality."""
_DASH_PATTERN = "[-–—]"
_SUFFIX_WORDS = {"major": "", "minor": "m", "sharp": "#", "flat": "b", "seventh": "7"}
_TWELVE_BAR_BLUES = ("I", "I", "I", "I", "IV", "IV", "I", "I", "V", "IV", "I", "I")


def chords(arguments: Arguments) -> ChordBars:
    """Read a chord chart, `auto` or `12-bar blues`."""
    words = arguments.some("chord symbols", "bar line")
    if [word.lower for word in words if word.lower != "chords"] in (["auto"], ["automatic"]):
        return ()
    if re.fullmatch(r"(?:(?:12|twelve)[ -]bar )?blues", " ".join(word.lower for word in words)):
        return tuple((Numeral.parse(f"{step}7"),) for step in _TWELVE_BAR_BLUES)
    words = _joined_symbols(words)
    if not any(word.kind == "bar line" for word in words):
        words = tuple(_dashes_as_bar_lines(words))
    bars = _chord_bars(words)
    has_only_chords = all(word.kind == "word" and word.text not in _HOLDS for word in words)
    if len(words) > 1 and has_only_chords:
        barred = " | ".join(word.typed for word in words)
        message = f"these {len(words)} chords share one bar, which then repeats"
        cure = f"For one chord a bar, write: chords {barred}\nIf one bar is meant, end it with |."
        arguments.notice(words[0].through(words[-1]), message, cure)
    return bars


def _chord_bars(words: Sequence[Word]) -> ChordBars:
    """Read each bar's chords, with holds and repeated bars written out."""
    bars: list[tuple[Share, ...]] = []
    # What each word means: a symbol is parsed once, and a hold is always the latest chord.
    meanings: dict[str, Share] = {}
    for bar, _ in split_bars(words):
        if len(bar) > _MOST_CHORDS_IN_A_BAR:
            message = f"this bar has more than {_MOST_CHORDS_IN_A_BAR} chords"
            raise bar[_MOST_CHORDS_IN_A_BAR].fault(message, "Put | between the bars.")
        if len(bars) == limits.BARS:
            message = f"these chords are longer than the limit of {limits.BARS:,} bars"
            raise bar[0].fault(message, "Write them once: they repeat to the length.")
        shares: list[Share] = []
        for word in bar:
            if word.text == "%" and bars:
                shares += bars[-1]
            else:
                if word.text not in meanings:
                    meanings[word.text] = _chord(word)
                shares.append(meanings[word.text])
            meanings |= dict.fromkeys(_HOLDS, shares[-1])
        bars.append(tuple(shares))
    return tuple(bars)


def _joined_symbols(words: Sequence[Word]) -> tuple[Word, ...]:
    """Join chords that are typed in several words, such as `B flat major` and `G 7`."""
    result: list[Word] = []
    for previous, word in pairwise([words[0], *words]):
        suffix = _SUFFIX_WORDS.get(word.lower, word.text)
        # A typed b is the chord of B, and not a flat.
        is_suffix = _SUFFIX.fullmatch(suffix) and word.text != "b"
        if result and is_suffix and re.match(r"[A-G]", result[-1].text):
            if previous.lower == "major" and suffix.isdigit():
                suffix = f"maj{suffix}"
            result[-1] = replace(result[-1].through(word), typed=result[-1].typed + suffix)
        else:
            result.append(word)
    return tuple(result)


def _dashes_as_bar_lines(words: Sequence[Word]) -> Iterator[Word]:
    """Yield the words with bar lines for dashes, as in I-V-vi-IV or C - G - Am."""
    for word in words:
        parts = word.split(_DASH_PATTERN)
        if word.text in _DASHES:
            yield replace(word, kind="bar line")
        elif len(parts) > 1 and not _is_chord(word) and all(map(_is_chord, parts)):
            for part in parts:
                yield from (part, Word("|", word.place, "bar line"))
        else:
            yield word


def _is_chord(word: Word) -> bool:
    for read in (Chord.parse, Numeral.parse):
        # A dash may mean minor: 2-7 reads as one chord, a minor seventh, but 1-4 does not.
        with suppress(ValueError):
            return bool(read(word.text))
    return False


def _chord(word: Word) -> Share:
    """Read a chord symbol, a numeral or N.C."""
    if word.lower.replace(".", "") == "nc":
        return None
    try:
        return Chord.parse(word.text)
    except ValueError as error:
        with suppress(ValueError):
            return Numeral.parse(word.text)
        cure = (
            "Write symbols such as C, Am, F#dim, G7, Bbmaj7, Dsus4, E7b9, Em/B or N.C.; "
            "numerals such as I, ii7 or V7/V; or chords auto."
        )
        raise word.fault(f"{word} {error}", cure) from None
