"""Gives every bar that is to change a text of its own, before new notes are spliced in.

Two kinds of bar have none: those within a multi-bar rest such as `Z4`, and those past the end of a
voice. The helpers that type whole lines of bars serve for new voices too.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from itertools import groupby, pairwise

from flowscore.formats.abc.conventions import Conventions
from flowscore.formats.abc.music import AbcBar, AbcScore, AbcVoice
from flowscore.formats.abc.splice.edits import AbcEdit, insertion, replacement
from flowscore.music.piece import Bar

_TYPED_STYLES = {"light-light": "||", "light-heavy": "|]"}


def split_multibar_rests(
    score: AbcScore, voice: AbcVoice, changed: Collection[int], conventions: Conventions
) -> Iterator[AbcEdit]:
    """Yield edits that give each changed bar of a multi-bar rest its own rest.

    `Z8` becomes `Z2|Z|Z|Z4` if its third and fourth bars change.
    """
    for line in voice.lines:
        for token, notes in groupby(line.notes, lambda note: note.token):
            indices = [note.bar for note in notes]
            if len(indices) == 1 or not any(index in changed for index in indices):
                continue
            letter = token.text[0]
            pieces = []
            for is_changed, run in groupby(indices, changed.__contains__):
                count = len(list(run))
                pieces += [letter] * count if is_changed or count == 1 else [f"{letter}{count}"]
            # A new line would part the notes from the words under them.
            size = len(pieces) if line.verses else conventions.bars_to_a_line
            rows = (pieces[start : start + size] for start in range(0, len(pieces), size))
            line_end = f"{conventions.padding}|{score.tune.newline}"
            yield replacement(token, line_end.join(map(conventions.bar_line.join, rows)))


def added_bars(
    score: AbcScore, voice: AbcVoice, bars: Sequence[Bar], conventions: Conventions
) -> Iterator[AbcEdit]:
    """Yield edits that lengthen a voice to the last of `bars`, with new lines of rests."""
    if len(voice.bars) >= len(bars):
        return
    yield from _reopen(voice, conventions)
    texts = _typed_rests(voice, bars, conventions)
    lines = typed_lines(texts, _added_signs(score, len(voice.bars), len(bars)), conventions)
    if len(score.voices) > 1 and voice.is_inline:
        lines = [f"[V:{voice.identity}] {line}" for line in lines]
    if voice.lines[-1].verses:
        # abc2midi warns of a line of a song that has no w: under it.
        lines = [text for line in lines for text in (line, "w:*")]
    if len(score.voices) > 1 and not voice.is_inline:
        lines.insert(0, f"V:{voice.identity}")
    yield appended(score, lines)


def _reopen(voice: AbcVoice, conventions: Conventions) -> Iterator[AbcEdit]:
    """Yield any edit that a voice's last bar needs to end with a bar line that is not final."""
    last = voice.bars[-1]
    if last.closing is None:
        music = (token for token in last.tokens if token.kind not in ("space", "layout"))
        end = max(token.end for token in (last.notes[0].token, *music))
        yield insertion(end, conventions.padding + "|")
    elif last.closing.text == "|]":
        yield replacement(last.closing, "||" if _ends_in_ending(voice.bars) else "|")


def _typed_rests(voice: AbcVoice, bars: Sequence[Bar], conventions: Conventions) -> list[str]:
    """Return a rest, after any change of metre, for each of `bars` that a voice lacks."""
    settings = voice.bars[-1].notes[-1].settings
    texts = []
    for before, bar in pairwise(bars[len(voice.bars) - 1 :]):
        change = f"[M:{bar.metre.name}]" if settings.metre and bar.metre != before.metre else ""
        texts.append(f"{change}z{conventions.length(bar.length / settings.unit_length)}")
    return texts


def _added_signs(score: AbcScore, start: int, stop: int) -> list[tuple[str, str]]:
    """Return the signs before and after each added bar, copied from the longest voice.

    The added bars have the indexes from `start` up to `stop`. If they go past the longest voice's
    end, its final bar line moves to the new end.
    """
    longest = max((voice.bars for voice in score.voices), key=len)
    signs = [bar_signs(bar) for bar in longest[start:stop]]
    signs += [("", "|")] * (stop - start - len(signs))
    if stop > len(longest):
        signs = [(opening, closing.replace("|]", "|")) for opening, closing in signs]
        _, final = bar_signs(longest[-1])
        signs[-1] = ("", "|]" if final == ":|" else final)
    return signs


def _ends_in_ending(bars: Sequence[AbcBar]) -> bool:
    """Return whether the last bar lies under an ending, which only a double bar would close."""
    for bar in reversed(bars):
        if bar is not bars[-1] and (bar.style or bar.ends_repeat):
            return False
        if bar.ending:
            return True
    return False


def bar_signs(bar: AbcBar) -> tuple[str, str]:
    """Return what another voice needs before and after its notes to repeat and close as `bar`."""
    opening = "|:" if bar.starts_repeat else ""
    if bar.ending:
        opening += f"[{bar.ending} "
    closing = ":|" if bar.ends_repeat else _TYPED_STYLES.get(bar.style, "|")
    return opening, closing


def typed_lines(
    texts: Sequence[str], signs: Sequence[tuple[str, str]], conventions: Conventions
) -> list[str]:
    """Arrange bars in lines, given each bar's notes and the signs before and after them."""
    lines: list[str] = []
    for index, (text, (opening, closing)) in enumerate(zip(texts, signs, strict=True)):
        if index % conventions.bars_to_a_line == 0:
            lines.append(opening)
        elif opening.startswith("|:"):
            # The repeat sign replaces the bar line before it, or merges with `:|` into `::`.
            lines[-1] = lines[-1].removesuffix("|]").removesuffix("|").removesuffix("|")
            lines[-1] += opening.removeprefix("|") if lines[-1].endswith(":") else opening
        else:
            lines[-1] += opening
        if lines[-1] and not lines[-1].endswith(" "):
            lines[-1] += conventions.padding
        lines[-1] += f"{text}{conventions.padding}{closing}"
    return lines


def appended(score: AbcScore, lines: Sequence[str]) -> AbcEdit:
    """Return the edit that adds lines after the tune's last music and words."""
    end = max(line.end for voice in score.voices for line in voice.lines)
    return insertion(end, "".join(score.tune.newline + line for line in lines))
