"""One verse in LilyPond's lyric mode, a line of text to each line of music."""

from __future__ import annotations

import re

from flowscore.formats.lilypond.terms import quoted
from flowscore.notation.score import WrittenScore
from flowscore.notation.underlay import PrintedSyllable

_PLAIN = re.compile(r"[A-Za-z][A-Za-z']*[,.;:!?]?")
_SKIP = "\\skip 1"


def verse_lines(score: WrittenScore, verse: int) -> list[str]:
    lines: list[list[str]] = [[]]
    stanza = [f'\\set stanza = "{verse + 1}."'] if score.verses > 1 else []
    is_extending = False
    for measure, row in zip(score.measures, score.melody.rows, strict=True):
        if measure.starts_line:
            lines.append([])
        # LilyPond itself holds a syllable over ties and slurs.
        for note in row:
            if not note.pitches or note.written.tied_from or note.words.slurred:
                continue
            words = note.words
            if verse < len(words.verses) and (syllable := words.verses[verse]):
                lines[-1] += [*stanza, _word(syllable)]
                stanza, is_extending = [], syllable.extender
            elif verse < len(words.held) and words.held[verse]:
                lines[-1].append("_")
            else:
                # An extender line would run on through a skip.
                lines[-1].append('""' if is_extending else _SKIP)
                is_extending = False
    for line in reversed(lines):
        while line and line[-1] == _SKIP:
            line.pop()
        if line:
            break
    return [" ".join(words) for words in lines if words]


def _word(syllable: PrintedSyllable) -> str:
    text = syllable.text if _PLAIN.fullmatch(syllable.text) else quoted(syllable.text)
    if "~" in text:  # In a bare string it would print as a tie.
        text = f"\\markup \\concat {{ {text} }}"
    return text + " --" * syllable.hyphen + " __" * syllable.extender
