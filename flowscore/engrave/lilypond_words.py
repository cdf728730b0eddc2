"""One verse in LilyPond's lyric mode, a line of text to each line of music."""

from __future__ import annotations

import re

from flowscore.engrave.lilypond_terms import quoted
from flowscore.formats.staff.score import PrintedScore
from flowscore.formats.staff.syllables import Underlay

_PLAIN = re.compile(r"[A-Za-z][A-Za-z']*[,.;:!?]?")
_SKIP = "\\skip 1"


def verse_lines(score: PrintedScore, verse: int) -> list[str]:
    lines: list[list[str]] = [[]]
    for own, row in zip(score.bars, score.staves[0].voices[0], strict=True):
        lines += [[]] * own.starts_line
        # LilyPond itself holds a syllable over ties and slurs.
        struck = (n for n in row if n.pitches and not (n.written.tied_from or n.words.slurred))
        lines[-1] += (_word(note.words, verse) for note in struck)
    text = "\n".join(" ".join(words) for words in lines if words)
    text = re.sub(rf"(\s*{re.escape(_SKIP)})+$", "", text)
    number = [f'\\set stanza = "{verse + 1}."'] if score.verses > 1 else []
    return [*number, *text.splitlines()]


def _word(words: Underlay, verse: int) -> str:
    if verse >= len(words.verses):
        return _SKIP
    if (syllable := words.verses[verse]) is None:
        return "_" if words.held[verse] else _SKIP
    text = syllable.text if _PLAIN.fullmatch(syllable.text) else quoted(syllable.text)
    if "~" in text:  # In a bare string it would print as a tie.
        text = f"\\markup \\concat {{ {text} }}"
    return text + " --" * syllable.hyphen + " __" * syllable.extender
