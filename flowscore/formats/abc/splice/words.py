"""Edits an ABC tune's w: lines to suit the bars that get new rhythms.

A w: line has a token for each note: a syllable, `-` or `_` to hold one, or `*` to skip a note; `|`
moves on to the next bar. A bar with a different number of notes would shift all the words after it,
so its tokens are typed afresh, and the others are left as they are.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import groupby

from flowscore.formats.abc.music import AbcNote, AbcScore, AbcVoice, MusicLine, WordLine, WordToken
from flowscore.formats.abc.notation import AbcEntry, joined_words, typed_syllable, word_token
from flowscore.formats.abc.splice.edits import AbcEdit, insertion, refusal

_New = Mapping[AbcNote, Sequence[AbcEntry]]
"""For every old note that goes, the entries (new notes and rests) that take its place."""


def word_edits(
    score: AbcScore, voice: AbcVoice, new: _New, rewritten: Collection[int]
) -> Iterator[AbcEdit]:
    """Yield the edits to a voice's w: lines. `rewritten` are the bars that have a new rhythm."""
    tokens = [token for line in voice.lines for verse in line.verses for token in verse.tokens]
    # A syllable keeps the escapes with which its writer typed it.
    as_typed = {typed_syllable(token.syllable): token.text for token in tokens if token.syllable}
    has_lyrics = any(entry.lyric for entries in new.values() for entry in entries)
    for line in voice.lines:
        entries = [entry for note in line.notes if note.bar in rewritten for entry in new[note]]
        if not entries:
            continue
        if line.symbol_line is not None:
            cause = "this s: line would no longer stand under its notes"
            raise refusal(score, line.symbol_line, cause, "Put its signs among the notes.")
        verse_count = max((len(entry.lyric.verses) for entry in entries if entry.lyric), default=0)
        for number in range(max(len(line.verses), verse_count)):
            if number < len(line.verses):
                verse = line.verses[number]
            else:
                verse = WordLine([], line.end)
                yield insertion(line.end, score.tune.newline + "w:")
            words = _words_by_bar(line, verse, number, new, rewritten, has_lyrics)
            for bar, texts in words.items():
                words[bar] = [as_typed.get(text, text) for text in texts]
            yield from _verse_edits(score, line, verse, words)


def _words_by_bar(
    line: MusicLine,
    verse: WordLine,
    number: int,
    new: _New,
    rewritten: Collection[int],
    has_lyrics: bool,
) -> dict[int, list[str]]:
    """Return one verse's tokens for each rewritten bar of a line, one for each new note.

    `number` is the verse's, from 0. If the new notes came with no lyrics, a bar's old syllables
    are laid on them in order.
    """
    old = _by_bar(verse)
    words = {}
    last = "*"
    for bar, notes in groupby(line.notes, lambda note: note.bar):
        if bar not in rewritten:
            last = next((token.text for token in reversed(old[bar]) if token.text != "|"), "*")
            continue
        tokens = []
        for entry in (entry for note in notes for entry in new[note] if entry.pitches):
            syllable = next(iter(entry.lyric.verses[number:]), None) if entry.lyric else None
            is_held = bool(entry.lyric) or entry.written.tied_from
            last = word_token(syllable, is_held, last)
            tokens.append(last)
        if not has_lyrics and tokens:
            tokens = _fitted([token.text for token in old[bar] if token.syllable], len(tokens))
        words[bar] = tokens
        if tokens:
            last = tokens[-1]
    return words


def _fitted(syllables: Sequence[str], count: int) -> list[str]:
    """Return `count` tokens. Spare notes are skipped, and spare syllables share the last note.

    >>> _fitted(["a", "lit-", "tle", "lamb"], 2)
    ['a', 'little~lamb']
    """
    if len(syllables) <= count:
        return [*syllables, *["*"] * (count - len(syllables))]
    *crowded, final = syllables[count - 1 :]
    joined = "".join(text[:-1] if text.endswith("-") else text + "~" for text in crowded)
    return [*syllables[: count - 1], joined + final]


def _by_bar(verse: WordLine) -> dict[int | None, list[WordToken]]:
    """Group a verse's tokens by the index of their bar. Those left over are under None."""
    found = defaultdict(list)
    for token in verse.tokens:
        found[token.bar].append(token)
    return found


def _verse_edits(
    score: AbcScore, line: MusicLine, verse: WordLine, words: Mapping[int, list[str]]
) -> Iterator[AbcEdit]:
    """Yield the edits that give some bars of one verse the tokens in `words`.

    A verse that stops short of those bars is padded with `*` to reach them.
    """
    old = _by_bar(verse)
    text = score.tune.text
    has_bar_lines = any(token.text == "|" for token in verse.tokens)
    last_bar = _last_bar_with_words(line, verse, words)
    following = iter(verse.tokens)
    next_token = next(following, None)
    for bar, notes in groupby(line.notes, lambda note: note.bar):
        if bar > last_bar:
            break
        # `next_token` becomes the first old token past this bar; None once the verse has run out.
        while next_token and next_token.bar is not None and next_token.bar <= bar:
            next_token = next(following, None)
        replaced = old[bar]
        is_closed = bool(replaced) and replaced[-1].text == "|"
        if bar in words:
            tokens = list(words[bar])
            if is_closed or (has_bar_lines and bar < last_bar):
                tokens.append("|")
        elif next_token is None and bar < last_bar and not is_closed:
            note_count = sum(1 for note in notes if note.heads)
            tokens = ["*"] * (note_count - len(replaced))
            replaced = []
        else:
            continue
        while next_token is None and bar == last_bar and tokens[-1:] == ["*"]:
            tokens.pop()
        typed = joined_words(tokens)
        if replaced:
            yield from _replaced(text, replaced, typed)
        elif typed and next_token:
            space = "" if text[next_token.start - 1] == " " else " "
            yield insertion(next_token.start, f"{space}{typed} ")
        elif typed:
            yield insertion(verse.end, " " + typed)


def _last_bar_with_words(line: MusicLine, verse: WordLine, words: Mapping[int, list[str]]) -> int:
    """Return the last bar that has old or new words in a verse. Nothing is added after it."""
    has_leftovers = any(token.syllable for token in verse.tokens if token.bar is None)
    if line.joins_earlier_lines or has_leftovers:
        last_old = line.notes[-1].bar + 1  # Past the end, so that every bar keeps all its tokens.
    else:
        last_old = max((token.bar for token in verse.tokens if token.bar is not None), default=-1)
    new_bars = [bar for bar, tokens in words.items() if set(tokens) - {"*"}]
    return max([last_old, *new_bars])


def _replaced(text: str, tokens: Sequence[WordToken], typed: str) -> Iterator[AbcEdit]:
    """Yield the edits that replace some tokens of the file's `text` with `typed`.

    The tokens may run on to a +: line, whose opening has to stay. So they are taken in unbroken
    spans: the first gets the new text, and the others are deleted.
    """
    spans = []
    start = end = tokens[0].start
    for token in tokens:
        if text[end : token.start].strip():
            spans.append((start, end))
            start = token.start
        end = token.start + len(token.text)
    spans.append((start, end))
    for start, end in spans:
        new_text = _set_apart(typed, text[start - 1], text[end : end + 1])
        # A word that goes on after the new text loses the space before its next syllable.
        if typed.endswith("-") and text.startswith(" ", end) and text[end + 1 : end + 2].isalpha():
            end += 1
        yield AbcEdit(start, end, new_text)
        typed = ""


def _set_apart(typed: str, before: str, after: str) -> str:
    """Add any spaces that tokens need so as not to merge with the characters on either side."""
    if not typed:
        return ""
    if before not in " :-|" or (before == "-" and typed.startswith("-")):
        typed = " " + typed
    if after.strip() and not typed.endswith(("-", "|")):
        typed += " "
    return typed
