"""Writes one verse in LilyPond's lyric mode, with a line of text for each line of music."""

from __future__ import annotations

import re

from flowscore.formats.lilypond.terms import quoted
from flowscore.notation.score import WrittenScore
from flowscore.notation.underlay import PrintedSyllable

_PLAIN = re.compile(r"[A-Za-z][A-Za-z']*[,.;:!?]?")
"""A syllable that needs no quotes."""
_SKIP = "\\skip 1"
"""Passes one note, whatever its length."""


def verse_lines(score: WrittenScore, verse: int) -> list[str]:
    """Return the lines of the melody's verse at index `verse`, numbered if there are several."""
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
                stanza = []
                is_extending = syllable.extender
            elif verse < len(words.held) and words.held[verse]:
                lines[-1].append("_")  # The syllable before goes on over this note.
            else:
                # An extender line would run on through a skip.
                lines[-1].append('""' if is_extending else _SKIP)
                is_extending = False
    _drop_final_skips(lines)
    return [" ".join(words) for words in lines if words]


def _drop_final_skips(lines: list[list[str]]) -> None:
    for line in reversed(lines):
        while line and line[-1] == _SKIP:
            line.pop()
        if line:
            break


def _word(syllable: PrintedSyllable) -> str:
    """Spell a syllable, with the hyphen or extender that follows it."""
    text = syllable.text if _PLAIN.fullmatch(syllable.text) else quoted(syllable.text)
    if "~" in text:  # In a bare string it would print as a tie.
        text = f"\\markup \\concat {{ {text} }}"
    if syllable.hyphen:
        text += " --"
    if syllable.extender:
        text += " __"
    return text
