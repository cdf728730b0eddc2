"""The English words of the collections of songs, as they are split and sung there."""

from __future__ import annotations

import pickle
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from flowscore.formats.musicxml.melody.draft import draft_of_musicxml
from flowscore.language.verse.stress import plain_letter, plain_word, sung_words
from flowscore.music.piece import bar_index
from training.data import ROOT, folder_of

CACHE = ROOT / ".cache" / "sung-words.pickle"


class SungWord(NamedTuple):
    typed: str
    parts: tuple[str, ...]
    """In lower case, without punctuation."""
    levels: tuple[int, ...]
    """How weak each syllable's place in the bar is."""

    @property
    def word(self) -> str:
        return "".join(self.parts)


class SungVerse(NamedTuple):
    book: str
    song: str
    is_held_out: bool
    """True of one song in four, by its opening words, so that its other settings go with it."""
    words: list[SungWord]


def english_verses(is_known: Callable[[str], object]) -> list[SungVerse]:
    """Those with nine words in ten known."""
    if not CACHE.exists():
        CACHE.parent.mkdir(exist_ok=True)
        verses = [
            verse for path in sorted(folder_of("songs").glob("*/*.mxl")) for verse in _verses(path)
        ]
        CACHE.write_bytes(pickle.dumps(verses))
    return [
        verse
        for verse in pickle.loads(CACHE.read_bytes())
        if sum(bool(is_known(word.word)) for word in verse.words) >= 0.9 * len(verse.words) > 9
    ]


def _verses(path: Path) -> Iterator[SungVerse]:
    draft = draft_of_musicxml(path.read_bytes(), path.name)
    lyrics = [slot.lyric for slot in draft.slots]
    bars = [draft.bars[bar_index(draft.bars, slot.offset)] for slot in draft.slots]
    levels = [b.metre.level(b.position(s.offset)) for b, s in zip(bars, draft.slots, strict=True)]
    opening = ""
    for verse in range(max((len(lyric.verses) for lyric in lyrics if lyric), default=0)):
        words = []
        for word in sung_words(lyrics, verse):
            parts = ["".join(map(plain_letter, syllable.text)) for syllable in word.values()]
            parts[0] = parts[0].lstrip("'")
            parts[-1] = parts[-1].rstrip("'")
            typed = "".join(syllable.text for syllable in word.values()).lstrip("0123456789. ")
            if all(map(plain_word, parts)) and not set(typed) & set(" ‿-—–"):
                words.append(SungWord(typed, tuple(parts), tuple(levels[at] for at in word)))
        opening = opening or " ".join(word.word for word in words[:3])
        yield SungVerse(path.parent.name, path.stem, zlib.crc32(opening.encode()) % 4 == 0, words)
