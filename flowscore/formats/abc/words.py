"""Lays the syllables of w: lines on their notes, and on the empty bars that they stand over."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import groupby

from flowscore.formats.abc.music import AbcNote, AbcVoice, MusicLine, WordToken
from flowscore.formats.abc.text import plain_text
from flowscore.music.words import Syllable

_WORD = re.compile(r"((?:\\.|[^-_*|\s\\])+)(-?)|[-_*|]")
_Bars = list[tuple[int, list[AbcNote]]]
"""The bars of a line by index, each with the notes that can take a syllable."""


def split_words(typed: str, start: int) -> list[WordToken]:
    tokens: list[WordToken] = []
    last: WordToken | None = None
    for found in _WORD.finditer(typed):
        tokens.append(WordToken(start + found.start(), found[0]))
        if found[1]:
            text = plain_text(re.sub(r"(?<!\\)~", " ", found[1]))
            last, tokens[-1].syllable = tokens[-1], Syllable(text, bool(found[2]))
        elif found[0] == "-" and last and last.syllable:
            last.syllable = Syllable(last.syllable.text, hyphen=True)
    return tokens


def align_words(voice: AbcVoice) -> None:
    voice.lines = list(_with_postponed_words(voice))
    for line in voice.lines:
        for number, verse in enumerate(line.verses):
            tokens, bars = verse.tokens, _bars_of(line)
            if line.opens_with_bar_line and tokens and tokens[0].text == "|":
                tokens[0].bar, tokens = -1, tokens[1:]
            if surplus := _lay(tokens, bars):
                empty = {index for index, _ in bars if voice.bars[index].is_empty}
                _lay_over_empty_bars(tokens, bars, empty, surplus)
            _attach(tokens, number, voice)


def _bars_of(line: MusicLine) -> _Bars:
    by_bar = groupby(line.notes, lambda note: note.bar)
    return [(index, [note for note in notes if note.heads]) for index, notes in by_bar]


def _with_postponed_words(voice: AbcVoice) -> Iterator[MusicLine]:
    """Words that are too many for the line above them are for all the lines since the last."""
    waiting: list[MusicLine] = []
    for line in voice.lines:
        if not line.verses:
            waiting.append(line)
            continue
        earlier = [note for before in waiting for note in before.notes]
        own, others = (sum(bool(note.heads) for note in notes) for notes in (line.notes, earlier))
        count = max(sum(token.text != "|" for token in verse.tokens) for verse in line.verses)
        has_gap = any(voice.bars[note.bar].is_empty for note in line.notes)
        if others and count >= own + (others if has_gap else (others + 1) // 2):
            line.notes[:0], line.opens_with_bar_line = earlier, waiting[0].opens_with_bar_line
            line.is_postponed = True
        else:
            yield from waiting
        yield line
        waiting = []
    yield from waiting


def _lay(tokens: Sequence[WordToken], bars: _Bars) -> int:
    """As the standard has it: rests take no words. Returns how many syllables are left over."""
    bar = taken = 0
    for token in tokens:
        while token.text != "|" and bar < len(bars) and taken == len(bars[bar][1]):
            bar, taken = bar + 1, 0
        token.bar, token.note = bars[bar][0] if bar < len(bars) else None, None
        if token.text == "|":
            bar, taken = bar + 1, 0
        elif token.bar is not None:
            token.note, taken = bars[bar][1][taken], taken + 1
    left = [token for token in tokens if token.bar is None and token.text != "|"]
    return len(left) if any(token.syllable for token in left) else 0


def _lay_over_empty_bars(
    tokens: Sequence[WordToken], bars: _Bars, empty: set[int], surplus: int
) -> None:
    """The surplus is for the empty bars: what the w: line's own | give them, or else a share."""
    runs = [(is_gap, list(run)) for is_gap, run in groupby(bars, lambda bar: bar[0] in empty)]
    bars_left, empty_left = len(bars), len(empty)
    for is_gap, run in runs if empty else ():
        bars_left -= len(run)
        if not is_gap:
            _lay(tokens, run)
            tokens = [token for token in tokens if token.bar is None]
            continue
        ends = [index + 1 for index, token in enumerate(tokens) if token.text == "|"]
        ends += [] if ends[-1:] == [len(tokens)] else [len(tokens)]
        if len(ends) > 1 or not bars_left:
            count = ends[min(max(len(ends) - bars_left, 1), len(run)) - 1 if bars_left else -1]
        else:
            count = -(-surplus * len(run) // empty_left)
        own, tokens = tokens[:count], tokens[count:]
        surplus, empty_left = max(0, surplus - len(own)), empty_left - len(run)
        is_barred, closed = len(run) > 1 and count in ends[len(run) - 1 : len(run)], 0
        for place, token in enumerate(own):
            share = closed if is_barred else place * len(run) // len(own)
            token.bar, token.note = (
                run[-1 if token is own[-1] and token.text == "|" else share][0],
                None,
            )
            closed += token.text == "|"


def _attach(tokens: Sequence[WordToken], verse: int, voice: AbcVoice) -> None:
    sung: AbcNote | None = None
    counts: dict[int, int] = {}
    for token in tokens:
        if token.syllable and token.note:
            sung, token.note.syllables[verse] = token.note, token.syllable
        elif token.syllable and token.bar is not None:
            words, place = voice.bars[token.bar].words, counts.get(token.bar, 0)
            words += [{}] * (place == len(words))
            sung, words[place][verse], counts[token.bar] = None, token.syllable, place + 1
        elif token.text == "_" and sung and token.note:
            sung.held_verses += (verse,)
