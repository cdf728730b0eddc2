"""The plan of phrases, laid on the notes: which close a phrase, and which restate others."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, groupby

import numpy as np

from flowscore.composer.conflicts import impossible
from flowscore.composer.phrases import Echo, Phrase, Variation
from flowscore.music.draft import Draft
from flowscore.music.piece import after_pickup, bar_index
from flowscore.style.gamut import Bools
from flowscore.style.setting import Setting

ENOUGH_TO_FOLLOW = 12
"""With this many given notes, the melody has a character that new notes should follow."""
_SHORT_GAP_BARS = 3


@dataclass(frozen=True)
class Sentence:
    """A phrase, as notes."""

    notes: range
    close: int
    """Its cadence note. Any notes after it lead into the next phrase."""
    closed: bool


class Outline:
    def __init__(self, draft: Draft, setting: Setting, phrases: Sequence[Phrase]) -> None:
        self._draft = draft
        self._offsets = [slot.offset for slot in draft.slots]
        self.given: Bools = np.array([slot.pitch is not None for slot in draft.slots])
        self.follows = int(self.given.sum()) >= ENOUGH_TO_FOLLOW
        self.planned = self._planned(setting)
        """The open notes that the plan shapes. In a short gap the notes around it do that."""
        self.sentences = list(self._sentences(setting, phrases))
        self.exact: dict[int, int] = {}
        """Notes that would rather repeat an earlier one, with that one."""
        self.sequence: dict[int, int] = {}
        """Notes that would rather move as an earlier one did, from another pitch."""
        bound = []
        for echo in (echo for phrase in phrases for echo in phrase.echoes):
            pairs = self._pairs(echo)
            if echo.binding and echo.kind == "exact":
                self._check_rhythm(echo)
                bound += pairs
            elif echo.kind != "rhythm":
                wishes = self.exact if echo.kind == "exact" else self.sequence
                wishes.update((note, source) for note, source in pairs if self.planned[note])
        self.copies = self._copies(bound)
        """Open notes that the stated form makes equal to another, with that one."""
        self.variations = [
            pairs
            for phrase in phrases
            for varied in phrase.variations
            if (pairs := self._pairs(varied)) and not self._unmatched(varied)
        ]
        """The closes of primed sections that only pitch can vary, each note with its model."""
        self.contrasts = self._contrasts()
        """Each note of a new letter of the form, with those in its place in earlier letters."""

    def notes_in(self, start: Fraction, end: Fraction) -> range:
        return range(bisect_left(self._offsets, start), bisect_left(self._offsets, end))

    def _planned(self, setting: Setting) -> Bools:
        planned = ~self.given
        if self.follows:
            for given, run in groupby(range(setting.size), key=self.given.__getitem__):
                notes = list(run)
                length = setting.onset[notes[-1]] - setting.onset[notes[0]]
                if not given and length < _SHORT_GAP_BARS * setting.bar_length[notes[0]]:
                    planned[notes] = False
        return planned

    def _sentences(self, setting: Setting, phrases: Sequence[Phrase]) -> Iterator[Sentence]:
        for phrase in phrases:
            notes = self.notes_in(phrase.start, phrase.end)
            if not notes:
                continue
            if notes.stop == setting.size:
                yield Sentence(notes, notes[-1], closed=True)
                continue
            last_bar = [n for n in notes if setting.bar_count[n] == setting.bar_count[notes[-1]]]
            close = max(last_bar, key=lambda n: (setting.span[n], n))
            yield Sentence(notes, close, phrase.cadence == "closed")

    def _pairs(self, echo: Echo | Variation) -> list[tuple[int, int]]:
        """Each note of an echo with the note that starts at the same place in its source."""
        ours, theirs = (self._sounding(start, echo.length) for start in (echo.start, echo.source))
        return [(n, theirs[time]) for time, n in ours.items() if theirs.get(time, n) != n]

    def _sounding(self, start: Fraction, length: Fraction) -> dict[Fraction, int]:
        """The notes of a span by their time in it. One that is tied into it counts as its first."""
        notes = self.notes_in(start, start + length)
        is_held = notes.start > 0 and self._draft.slots[notes.start - 1].end > start
        held = {Fraction(0): notes.start - 1} if is_held else {}
        return held | {self._offsets[note] - start: note for note in notes}

    def _contrasts(self) -> dict[int, list[int]]:
        draft = self._draft
        bars = after_pickup(draft.bars)
        size = len(bars) // max(1, len(draft.form))
        letters = [section.letter for section in draft.form]
        firsts = [bars[letters.index(letter) * size] for letter in dict.fromkeys(letters) if size]
        contrasts: dict[int, list[int]] = {}
        for earlier, later in combinations(firsts, 2):
            span = Variation(later.offset, earlier.offset, size * later.metre.length)
            for note, other in self._pairs(span):
                contrasts.setdefault(note, []).append(other)
        return contrasts

    def _unmatched(self, echo: Echo | Variation) -> list[Fraction]:
        """The times in an echo at which it or its source starts a note, but not both."""
        ours, theirs = (self._sounding(start, echo.length) for start in (echo.start, echo.source))
        return sorted(echo.start + time for time in ours.keys() ^ theirs.keys())

    def _check_rhythm(self, echo: Echo) -> None:
        """A `rhythm` pattern out of step with the sections would break the form unnoticed."""
        draft = self._draft
        # Given notes may depart from the form, and `tones` may cut the last section short.
        if "rhythm" not in draft.places or "melody" in draft.places:
            return
        end = self._offsets[-1] if "tones" in draft.places else draft.bars[-1].end
        for time in self._unmatched(echo)[:1]:
            if time <= end:
                bar = draft.bars[bar_index(draft.bars, time)]
                raise impossible(draft, ["form", "rhythm"], bar.number)

    def _copies(self, pairs: Sequence[tuple[int, int]]) -> dict[int, int]:
        """A given note is the original of its equals; where two are given, the first."""
        first: dict[int, int] = {}
        for note, source in sorted(pairs):
            first[note] = first.setdefault(source, source)
        given = {first[note]: note for note in sorted(first, reverse=True) if self.given[note]}
        originals = {note: given.get(root, root) for note, root in first.items()}
        return {
            n: original for n, original in originals.items() if n != original and not self.given[n]
        }
