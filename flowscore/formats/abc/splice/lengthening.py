"""Gives every bar that is to change a text of its own: those of Z4, and those past the end."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from itertools import groupby

from flowscore.formats.abc.conventions import Conventions
from flowscore.formats.abc.music import AbcBar, AbcScore, AbcVoice
from flowscore.formats.abc.splice.edits import AbcEdit, insertion, replacement
from flowscore.music.piece import Bar

_TYPED_STYLES = {"light-light": "||", "light-heavy": "|]"}


def parted_rests(
    score: AbcScore, voice: AbcVoice, changed: Collection[int], conventions: Conventions
) -> Iterator[AbcEdit]:
    """`Z8` becomes `Z2|Z|Z|Z4` if its third and fourth bars change."""
    for line in voice.lines:
        for token, notes in groupby(line.notes, lambda note: note.token):
            indices = [note.bar for note in notes]
            if len(indices) == 1 or not any(index in changed for index in indices):
                continue
            letter, pieces = token.text[0], []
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
    """Rests that bring a voice up to the last of `bars`, on new lines at the end of the tune."""
    if len(voice.bars) >= len(bars):
        return
    model = max((other.bars for other in score.voices), key=len)
    last, settings = voice.bars[-1], voice.bars[-1].notes[-1].settings
    if last.closing is None:
        signs_of_music = (token for token in last.tokens if token.kind not in ("space", "layout"))
        end = max(token.end for token in (last.notes[0].token, *signs_of_music))
        yield insertion(end, conventions.padding + "|")
    elif last.closing.text == "|]":
        yield replacement(last.closing, "||" if _ends_in_ending(voice.bars) else "|")
    texts, metre = [], bars[len(voice.bars) - 1].metre
    for index in range(len(voice.bars), len(bars)):
        bar = bars[index]
        change = f"[M:{bar.metre.name}]" if settings.metre and bar.metre != metre else ""
        texts.append(f"{change}z{conventions.length(bar.length / settings.unit_length)}")
        metre = bar.metre
    signs = [bar_signs(bar) for bar in model[len(voice.bars) : len(bars)]]
    signs += [("", "|")] * (len(texts) - len(signs))
    if len(bars) > len(model):
        signs = [(opening, closing.replace("|]", "|")) for opening, closing in signs]
        final = bar_signs(model[-1])[1]
        signs[-1] = "", "|]" if final == ":|" else final
    lines = typed_lines(texts, signs, conventions)
    if len(score.voices) > 1 and voice.is_inline:
        lines = [f"[V:{voice.identity}] {line}" for line in lines]
    if voice.lines[-1].verses:
        # abc2midi warns of a line of a song that has no w: under it.
        lines = [each for line in lines for each in (line, "w:*")]
    if len(score.voices) > 1 and not voice.is_inline:
        lines.insert(0, f"V:{voice.identity}")
    yield appended(score, lines)


def _ends_in_ending(bars: Sequence[AbcBar]) -> bool:
    for bar in reversed(bars):
        if bar is not bars[-1] and (bar.style or bar.ends_repeat):
            return False
        if bar.ending:
            return True
    return False


def bar_signs(bar: AbcBar) -> tuple[str, str]:
    """What another voice needs before and after its notes, to repeat and close as this bar does."""
    opening = "|:" * bar.starts_repeat + (bar.ending and f"[{bar.ending} ")
    return opening, ":|" if bar.ends_repeat else _TYPED_STYLES.get(bar.style, "|")


def typed_lines(
    texts: Sequence[str], signs: Sequence[tuple[str, str]], conventions: Conventions
) -> list[str]:
    lines: list[str] = []
    for index, (text, (opening, closing)) in enumerate(zip(texts, signs, strict=True)):
        if index % conventions.bars_to_a_line == 0:
            lines.append(opening)
        elif opening.startswith("|:"):
            lines[-1] = lines[-1].removesuffix("|]").removesuffix("|").removesuffix("|")
            lines[-1] += opening[lines[-1].endswith(":") :]
        else:
            lines[-1] += opening
        padding = conventions.padding * (bool(lines[-1]) and not lines[-1].endswith(" "))
        lines[-1] += f"{padding}{text}{conventions.padding}{closing}"
    return lines


def appended(score: AbcScore, lines: Sequence[str]) -> AbcEdit:
    end = max(line.end for voice in score.voices for line in voice.lines)
    return insertion(end, "".join(score.tune.newline + line for line in lines))
