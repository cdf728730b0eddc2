"""Repeat signs, endings and jumps, and the order in which they have the bars played."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum


class Landmark(StrEnum):
    """A place that a jump goes to, leaves from or stops at."""

    SEGNO = "Segno"
    CODA = "Coda"
    TO_CODA = "To Coda"
    FINE = "Fine"

    @property
    def opens_bar(self) -> bool:
        """Whether it stands at the start of its bar. The others stand at the end."""
        return self in (Landmark.SEGNO, Landmark.CODA)


class Jump(StrEnum):
    """An instruction to go back, which stands at the end of a bar. Its value is its words."""

    DA_CAPO = "D.C."
    DA_CAPO_AL_FINE = "D.C. al Fine"
    DA_CAPO_AL_CODA = "D.C. al Coda"
    DAL_SEGNO = "D.S."
    DAL_SEGNO_AL_FINE = "D.S. al Fine"
    DAL_SEGNO_AL_CODA = "D.S. al Coda"

    @property
    def goes_to_segno(self) -> bool:
        return self.startswith("D.S.")

    @property
    def plays_until(self) -> Landmark | None:
        """The sign that ends the music played again; None if it runs to the end."""
        if self.endswith("Fine"):
            return Landmark.FINE
        if self.endswith("Coda"):
            return Landmark.TO_CODA
        return None


@dataclass(frozen=True)
class RepeatSigns:
    """The signs of one bar that decide which bar is played next."""

    opens: bool = False
    """It starts with a repeat sign."""
    closes: bool = False
    """It ends with a repeat sign."""
    times: int = 2
    """How often a repeat that closes here is played."""
    ending: tuple[int, ...] = ()
    """The passes of the ending that holds the bar: (1, 2) is printed "1., 2."."""
    starts_ending: bool = False
    stops_ending: bool = False
    landmarks: frozenset[Landmark] = frozenset()
    jump: Jump | None = None

    @property
    def returns(self) -> int:
        """How often the player goes back from here: under an ending, once for each pass."""
        if not self.closes:
            return 0
        return len(self.ending) if self.ending else self.times - 1

    @property
    def count_is_printed(self) -> bool:
        """Whether `times` is printed. A sign alone means twice, and endings have numbers."""
        return self.returns > 1 and not self.ending

    def without_start(self) -> RepeatSigns:
        """Return the signs of the second half of a bar that is cut in two."""
        at_end = frozenset(landmark for landmark in self.landmarks if not landmark.opens_bar)
        return replace(self, opens=False, starts_ending=False, landmarks=at_end)

    def without_end(self) -> RepeatSigns:
        """Return the signs of the first half of a bar that is cut in two."""
        at_start = frozenset(landmark for landmark in self.landmarks if landmark.opens_bar)
        return replace(self, closes=False, stops_ending=False, landmarks=at_start, jump=None)


NO_SIGNS = RepeatSigns()


def playing_order(signs: Sequence[RepeatSigns]) -> Iterator[int]:
    """Yield the index of each bar as it is played, given every bar's signs.

    The rules are MuseScore's. A closing repeat sign goes back to the last opening one, or else to
    the first bar. After a jump no repeat is taken, and only the last ending is played.

    >>> first = RepeatSigns(closes=True, ending=(1,), starts_ending=True, stops_ending=True)
    >>> second = RepeatSigns(ending=(2,), starts_ending=True, stops_ending=True)
    >>> list(playing_order([NO_SIGNS, first, second]))
    [0, 1, 0, 2]
    """
    returned: Counter[int] = Counter()
    repeat_start, current_pass = 0, 1
    index: int | None = 0
    while index is not None and index < len(signs):
        bar = signs[index]
        if bar.opens and index != repeat_start:
            repeat_start, current_pass = index, 1
        if bar.ending and current_pass not in bar.ending:
            index += 1
            continue
        yield index
        if returned[index] < bar.returns:
            returned[index] += 1
            current_pass += 1
            index = repeat_start
        elif bar.jump:
            played_again, index = _after_jump(signs, index, bar.jump)
            yield from played_again
        else:
            index += 1


def _after_jump(signs: Sequence[RepeatSigns], at: int, jump: Jump) -> tuple[list[int], int | None]:
    """Return the bars that a jump plays again, and the bar to go on from; None after a Fine."""
    start = 0
    if jump.goes_to_segno:
        segnos = bars_with(Landmark.SEGNO, signs[: at + 1])
        if not segnos:
            return [], at + 1
        start = segnos[-1]
    skipped = early_endings(signs)
    later_codas = [index for index in bars_with(Landmark.CODA, signs) if index > at]
    played = []
    for index in range(start, at + 1):
        if index in skipped:
            continue
        played.append(index)
        if jump.plays_until in signs[index].landmarks:
            if jump.plays_until is Landmark.FINE:
                return played, None
            # A coda that has no sign of its own follows the jump.
            return played, later_codas[0] if later_codas else at + 1
    return played, at + 1


def bars_with(landmark: Landmark, signs: Sequence[RepeatSigns]) -> list[int]:
    """Return the indexes of the bars that have a landmark."""
    return [index for index, bar in enumerate(signs) if landmark in bar.landmarks]


def early_endings(signs: Sequence[RepeatSigns]) -> set[int]:
    """Return the indexes of the bars under an ending that goes back, or gives way to another.

    A first ending counts up to its repeat sign, even where its bracket is drawn shorter.
    """
    early: set[int] = set()
    start = None  # The first bar of the latest ending, while that may yet prove to be early.
    for index, bar in enumerate(signs):
        is_later_ending = bool(bar.ending) and bar.ending[0] != 1
        if bar.starts_ending:
            if start is not None and is_later_ending:
                early.update(range(start, index))
            start = index
        if start is not None and bar.closes:
            early.update(range(start, index + 1))
            start = None
        elif bar.stops_ending and is_later_ending:
            start = None
    return early
