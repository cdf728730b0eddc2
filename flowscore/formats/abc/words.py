"""Lays the syllables of ABC's w: lines on their notes, and on the empty bars that they stand over.

In a w: line, each syllable takes a note, `-` and `_` hold one over a further note, `*` skips a note
and `|` moves on to the next bar. Rests take no words, so syllables meant for an empty bar show up
as a surplus at the end of the line. They are then shared out among the empty bars.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from math import ceil

from flowscore.formats.abc.music import AbcNote, AbcVoice, MusicLine, WordToken
from flowscore.formats.abc.text import plain_text
from flowscore.music.lyrics import Syllable

_WORD = re.compile(r"((?:\\.|[^-_*|\s\\])+)(-?)|[-_*|]")
"""A syllable (group 1) with any hyphen after it (group 2), or else one of the four signs."""
_Bars = list[tuple[int, list[AbcNote]]]
"""The bars of a line by index, each with the notes that can take a syllable."""


def split_words(typed: str, start: int) -> list[WordToken]:
    """Cut the text of a w: line into tokens. `start` is its offset in the file."""
    tokens: list[WordToken] = []
    last: WordToken | None = None
    for found in _WORD.finditer(typed):
        tokens.append(WordToken(start + found.start(), found[0]))
        if found[1]:
            text = plain_text(re.sub(r"(?<!\\)~", " ", found[1]))
            last = tokens[-1]
            last.syllable = Syllable(text, bool(found[2]))
        elif found[0] == "-" and last and last.syllable:
            last.syllable = Syllable(last.syllable.text, hyphen=True)
    return tokens


def align_words(voice: AbcVoice) -> None:
    """Give every syllable of a voice to its note, or to its empty bar."""
    voice.lines = list(_join_lines_that_share_words(voice))
    for line in voice.lines:
        for number, verse in enumerate(line.verses):
            tokens = verse.tokens
            bars = _bars_of(line)
            if line.opens_with_bar_line and tokens and tokens[0].text == "|":
                tokens[0].bar = -1  # This | matches the music's opening one, and closes no bar.
                tokens = tokens[1:]
            if surplus := _lay(tokens, bars):
                empty = {index for index, _ in bars if voice.bars[index].is_empty}
                _lay_over_empty_bars(tokens, bars, empty, surplus)
            _attach(tokens, number, voice)


def _bars_of(line: MusicLine) -> _Bars:
    by_bar = groupby(line.notes, lambda note: note.bar)
    return [(index, [note for note in notes if note.heads]) for index, notes in by_bar]


def _join_lines_that_share_words(voice: AbcVoice) -> Iterator[MusicLine]:
    """Yield a voice's lines, joining those that share one set of words typed after the last."""
    wordless: list[MusicLine] = []
    for line in voice.lines:
        if not line.verses:
            wordless.append(line)
            continue
        earlier = [note for before in wordless for note in before.notes]
        if _words_reach_back(line, earlier, voice):
            line.notes[:0] = earlier
            line.opens_with_bar_line = wordless[0].opens_with_bar_line
            line.joins_earlier_lines = True
        else:
            yield from wordless
        yield line
        wordless = []
    yield from wordless


def _words_reach_back(line: MusicLine, earlier: Sequence[AbcNote], voice: AbcVoice) -> bool:
    """Return whether a line has so many words that they must be for the earlier notes too.

    The spare words have to cover half of the earlier notes; or all, if the line has an empty bar
    that could explain the surplus.
    """
    earlier_count = sum(1 for note in earlier if note.heads)
    note_count = sum(1 for note in line.notes if note.heads)
    word_count = max(sum(token.text != "|" for token in verse.tokens) for verse in line.verses)
    has_empty_bar = any(voice.bars[note.bar].is_empty for note in line.notes)
    needed = earlier_count if has_empty_bar else ceil(earlier_count / 2)
    return earlier_count > 0 and word_count >= note_count + needed


def _lay(tokens: Sequence[WordToken], bars: _Bars) -> int:
    """Set each token's bar and note as the standard has it, and return how many are left over.

    Leftover tokens count only if there is a syllable among them.
    """
    indexes = [index for index, _ in bars]
    notes_by_bar = [notes for _, notes in bars]
    bar = taken = 0  # A place in `bars`, and how many of that bar's notes have their token.
    for token in tokens:
        while token.text != "|" and bar < len(bars) and taken == len(notes_by_bar[bar]):
            bar, taken = bar + 1, 0
        token.bar = indexes[bar] if bar < len(bars) else None
        token.note = None
        if token.text == "|":
            bar, taken = bar + 1, 0
        elif token.bar is not None:
            token.note = notes_by_bar[bar][taken]
            taken += 1
    left = [token for token in tokens if token.bar is None and token.text != "|"]
    return len(left) if any(token.syllable for token in left) else 0


def _lay_over_empty_bars(
    tokens: Sequence[WordToken], bars: _Bars, empty: set[int], surplus: int
) -> None:
    """Lay the tokens again, giving the `surplus` to the bars whose indexes are in `empty`.

    Each run of empty bars takes what the w: line's own `|` give it, or else an even share. Under
    `AB | z2 | cd`, the words `a b c d e f g` leave a surplus of three, so the empty bar takes
    `c d e`, and the last bar `f g`.
    """
    if not empty:
        return
    runs = [(is_empty, list(run)) for is_empty, run in groupby(bars, lambda bar: bar[0] in empty)]
    bars_left, empty_left = len(bars), len(empty)
    for is_empty, run in runs:
        bars_left -= len(run)
        if not is_empty:
            _lay(tokens, run)
            tokens = [token for token in tokens if token.bar is None]
            continue
        ends = _group_ends(tokens)
        if bars_left == 0:
            count = len(tokens)
        elif len(ends) > 1:
            # Leave a group for each later bar, but take at least one, and at most one a bar.
            groups = min(max(len(ends) - bars_left, 1), len(run))
            count = ends[groups - 1]
        else:
            count = ceil(surplus * len(run) / empty_left)
        taken, tokens = tokens[:count], tokens[count:]
        surplus = max(0, surplus - len(taken))
        empty_left -= len(run)
        has_group_for_each = 1 < len(run) <= len(ends) and count == ends[len(run) - 1]
        _spread(taken, [index for index, _ in run], has_group_for_each)


def _group_ends(tokens: Sequence[WordToken]) -> list[int]:
    """Return the index after each group of tokens that a `|`, or the end of the line, closes."""
    ends = [index + 1 for index, token in enumerate(tokens) if token.text == "|"]
    if not ends or ends[-1] != len(tokens):
        ends.append(len(tokens))
    return ends


def _spread(tokens: Sequence[WordToken], bars: Sequence[int], by_groups: bool) -> None:
    """Share tokens among empty bars: a group between `|` to each bar, or else evenly."""
    groups_closed = 0
    for place, token in enumerate(tokens):
        token.note = None
        if token is tokens[-1] and token.text == "|":
            token.bar = bars[-1]
        elif by_groups:
            token.bar = bars[groups_closed]
        else:
            token.bar = bars[place * len(bars) // len(tokens)]
        if token.text == "|":
            groups_closed += 1


def _attach(tokens: Sequence[WordToken], verse: int, voice: AbcVoice) -> None:
    """Store a verse's syllables on the notes and empty bars on which its tokens were laid."""
    sung: AbcNote | None = None
    counts: dict[int, int] = {}
    for token in tokens:
        if token.syllable and token.note:
            sung = token.note
            sung.syllables[verse] = token.syllable
        elif token.syllable and token.bar is not None:
            sung = None
            words = voice.bars[token.bar].words
            place = counts.get(token.bar, 0)
            if place == len(words):
                words.append({})
            words[place][verse] = token.syllable
            counts[token.bar] = place + 1
        elif token.text == "_" and sung and token.note:
            sung.held_verses += (verse,)
