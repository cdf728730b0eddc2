"""Lyrics: syllables, what is sung to one note, and lines of verse."""

from __future__ import annotations

from dataclasses import dataclass, field

from flowscore.errors import Place

UNSTRESSED, UNSURE, STRESSED = range(3)
"""A word of one syllable, or a secondary stress, may be sung either way, and so is UNSURE."""


@dataclass(frozen=True)
class Syllable:
    text: str
    """As typed, with its punctuation. Empty where counts such as 8.6.8.6 stand for the words."""
    hyphen: bool = False
    """Whether another syllable of the same word follows."""
    stress: int = UNSURE


@dataclass(frozen=True)
class Lyric:
    """What is sung to one note, by verse. None is a verse with no syllable here."""

    verses: tuple[Syllable | None, ...] = ()

    @property
    def first(self) -> Syllable | None:
        return self.verses[0] if self.verses else None


MELISMA = Lyric()
"""A note that goes on singing the syllable before it, under a slur."""


@dataclass(frozen=True)
class VerseLine:
    """One line of verse, which becomes one phrase. The first verse shapes the rhythm."""

    lyrics: tuple[Lyric, ...]
    place: Place | None = field(default=None, compare=False)
