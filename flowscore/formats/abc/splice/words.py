"""Keeps the syllables of w: lines on their notes when the bars around them get new rhythms."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import groupby

from flowscore.formats.abc.music import AbcNote, AbcScore, AbcVoice, MusicLine, WordLine, WordToken
from flowscore.formats.abc.notation import AbcEntry, joined_words, typed_syllable, word_token
from flowscore.formats.abc.splice.edits import AbcEdit, insertion, refusal

_New = Mapping[AbcNote, Sequence[AbcEntry]]


def word_edits(
    score: AbcScore, voice: AbcVoice, new: _New, rewritten: Collection[int]
) -> Iterator[AbcEdit]:
    tokens = [token for line in voice.lines for verse in line.verses for token in verse.tokens]
    as_typed = {typed_syllable(it.syllable): it.text for it in tokens if it.syllable}
    are_set = any(entry.lyric for entries in new.values() for entry in entries)
    for line in voice.lines:
        entries = [entry for note in line.notes if note.bar in rewritten for entry in new[note]]
        if line.symbol_line is not None and entries:
            cause = "this s: line would no longer stand under its notes"
            raise refusal(score, line.symbol_line, cause, "Put its signs among the notes.")
        sung = max((len(entry.lyric.verses) for entry in entries if entry.lyric), default=0)
        for number in range(max(len(line.verses), sung) if entries else 0):
            is_new = number >= len(line.verses)
            verse = WordLine([], line.end) if is_new else line.verses[number]
            words = _words_by_bar(line, verse, number, new, rewritten, are_set)
            typed = {bar: [as_typed.get(it, it) for it in own] for bar, own in words.items()}
            if is_new:
                yield insertion(line.end, score.tune.newline + "w:")
            yield from _verse_edits(score, line, verse, typed)


def _words_by_bar(
    line: MusicLine,
    verse: WordLine,
    number: int,
    new: _New,
    rewritten: Collection[int],
    are_set: bool,
) -> dict[int, list[str]]:
    """A token for each new note. Words that the notes were not set to are laid on them in order."""
    old = _by_bar(verse)
    words, last = {}, "*"
    for bar, notes in groupby(line.notes, lambda note: note.bar):
        if bar not in rewritten:
            last = next((it.text for it in reversed(old[bar]) if it.text != "|"), "*")
            continue
        tokens = []
        for entry in (entry for note in notes for entry in new[note] if entry.pitches):
            syllable = next(iter(entry.lyric.verses[number:]), None) if entry.lyric else None
            last = word_token(syllable, bool(entry.lyric) or entry.written.tied_from, last)
            tokens.append(last)
        if not are_set and tokens:
            syllables = [token.text for token in old[bar] if token.syllable]
            room = len(tokens) - 1
            crowded = "".join(it[:-1] if it[-1] == "-" else it + "~" for it in syllables[room:-1])
            syllables[room:] = [crowded + final for final in syllables[room:][-1:]]
            tokens = [*syllables, *["*"] * (len(tokens) - len(syllables))]
        words[bar], last = tokens, tokens[-1] if tokens else last
    return words


def _by_bar(verse: WordLine) -> dict[int | None, list[WordToken]]:
    found = defaultdict(list)
    for token in verse.tokens:
        found[token.bar].append(token)
    return found


def _verse_edits(
    score: AbcScore, line: MusicLine, verse: WordLine, words: Mapping[int, list[str]]
) -> Iterator[AbcEdit]:
    """Nothing is added past the last bar that has words."""
    old, text = _by_bar(verse), score.tune.text
    has_bar_lines = any(token.text == "|" for token in verse.tokens)
    reach = max((bar for bar in old if bar is not None), default=-1)
    if line.is_postponed or any(token.syllable for token in old[None]):
        reach = line.notes[-1].bar + 1
    last = max([reach, *(bar for bar, own in words.items() if set(own) - {"*"})])
    following = iter(verse.tokens)
    after = next(following, None)
    for bar, notes in groupby(line.notes, lambda note: note.bar):
        if bar > last:
            break
        own = old[bar]
        while after and after.bar is not None and after.bar <= bar:
            after = next(following, None)
        is_closed = bool(own) and own[-1].text == "|"
        if bar in words:
            tokens = words[bar] + ["|"] * (is_closed or (has_bar_lines and bar < last))
        elif after is None and bar < last and not is_closed:
            own, tokens = [], ["*"] * (sum(bool(note.heads) for note in notes) - len(own))
        else:
            continue
        while after is None and bar == last and tokens[-1:] == ["*"]:
            tokens.pop()
        typed = joined_words(tokens)
        if own:
            yield from _replaced(text, own, typed)
        elif typed and after:
            yield insertion(after.start, " " * (text[after.start - 1] != " ") + typed + " ")
        elif typed:
            yield insertion(verse.end, " " + typed)


def _replaced(text: str, tokens: Sequence[WordToken], typed: str) -> Iterator[AbcEdit]:
    """The tokens may run on to a +: line, whose opening has to stay."""
    spans = [[tokens[0].start, tokens[0].start]]
    for token in tokens:
        if text[spans[-1][1] : token.start].strip():
            spans.append([token.start, token.start])
        spans[-1][1] = token.start + len(token.text)
    for start, end in spans:
        before = " " * (text[start - 1] not in " :-|" or (text[start - 1] == "-" == typed[:1]))
        after = " " * bool(text[end : end + 1].strip() and typed[-1:] not in "-|")
        if typed.endswith("-") and text.startswith(" ", end) and text[end + 1 : end + 2].isalpha():
            end += 1
        yield AbcEdit(start, end, typed and before + typed + after)
        typed = ""
