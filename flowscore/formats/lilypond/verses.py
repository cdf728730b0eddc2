"""Finds the note that each syllable is sung to, and places spare words in empty bars.

LilyPond deals a verse's items (syllables and skips) out to a voice's notes by counting, passing
over the later notes of a melisma. If syllables are left over and the voice has a gap of empty bars,
places are made up for them there, where they wait for notes to be composed.

A verse's `joins_after` counts the syllables that go by before it enters, if it stands within
another verse. A lane is one written voice of a staff, and `timing.spans` are the score's bars.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from flowscore.formats.lilypond.bars import Timing
from flowscore.formats.lilypond.contexts import MusicContext, PlayedAtom
from flowscore.formats.lilypond.performance import Performance, Verse
from flowscore.formats.lilypond.staves import PlayedStaff

_SHORTEST_SYLLABLE = Fraction(1, 4)
"""In quarter notes. It limits how many syllables a gap has room for."""


@dataclass(eq=False)
class VerseUnderlay:
    """A verse laid under a staff."""

    verse: Verse
    staff: PlayedStaff
    voice: MusicContext | None
    onsets: list[Fraction] = field(default_factory=list)
    """The time of each item, for as many as found a place."""
    waiting: dict[int, int] = field(default_factory=dict)
    """For the index of each item that stands over an empty bar, the index of that bar."""

    @property
    def lane(self) -> int:
        """Which of the staff's written voices sings it, from 0."""
        atoms = self.voice.played if self.voice else ()
        return next((played.lane for played in atoms if played.atom.kind != "s"), 0)


def text_of(item: PlayedAtom) -> str:
    """Return the text of a verse's item. A skip has none."""
    return item.atom.text.strip()


def underlays(
    performance: Performance, staves: Sequence[PlayedStaff], timing: Timing
) -> list[VerseUnderlay]:
    """Return the underlay of each verse, leaving out any whose voice or staff is missing."""
    setter = _VerseSetter(performance, staves, timing)
    found = []
    for verse in performance.verses:
        voice = setter.named(verse.voice)
        staff = setter.staff_of(voice, verse.line)
        if staff and verse.items and (voice or verse.voice is None):
            found.append(setter.lay(verse, staff, voice))
    return found


def sung_onsets(voice: MusicContext, ignores_melismas: bool = False) -> list[Fraction]:
    """Return the times at which a voice takes a new syllable.

    It takes none under a slur, a tie or a beam made by hand, unless it ignores melismas.
    """
    causes = voice.setting("melismaBusyProperties") or "slur tie beam"
    onsets: list[Fraction] = []
    in_slur = in_beam = False
    for note in sorted(voice.played, key=lambda played: played.onset):
        if note.is_note:
            is_tied = "tie" in causes and bool(note.tied_from)
            is_held = in_slur or in_beam or is_tied or note.in_melisma
            if (ignores_melismas or not is_held) and onsets[-1:] != [note.onset]:
                onsets.append(note.onset)
        if not note.marks:
            continue
        if note.has("("):
            in_slur = "slur" in causes and not note.grace
        elif note.has(")"):
            in_slur = False
        if note.has("[") and not note.auto_beaming:
            in_beam = "beam" in causes
        elif note.has("]"):
            in_beam = False
    return onsets


class _VerseSetter:
    """Sets verses under the voices of one performance."""

    def __init__(
        self, performance: Performance, staves: Sequence[PlayedStaff], timing: Timing
    ) -> None:
        self._timing = timing
        self._staves = {staff.context: staff for staff in staves}
        self._contexts = performance.contexts
        self._named: dict[str, MusicContext] = {}
        for voice in performance.with_role("voice"):
            self._named.setdefault(voice.name, voice)
        self._onsets: dict[tuple[MusicContext, bool], list[Fraction]] = {}

    def named(self, voice: MusicContext | str | None) -> MusicContext | None:
        """Return the voice that a verse follows, looking it up if only its name is known."""
        return self._named.get(voice) if isinstance(voice, str) else voice

    def staff_of(self, voice: MusicContext | None, line: MusicContext) -> PlayedStaff | None:
        """Return a voice's staff, or with no voice, the staff above the line of lyrics."""
        if voice and voice.parent:
            return self._staves.get(voice.parent)
        above = reversed(self._contexts[: self._contexts.index(line)])
        return next((self._staves[context] for context in above if context in self._staves), None)

    def lay(self, verse: Verse, staff: PlayedStaff, voice: MusicContext | None) -> VerseUnderlay:
        """Give a verse's items their times. With no voice, they keep their own."""
        underlay = VerseUnderlay(verse, staff, voice)
        if voice is None:
            underlay.onsets = [item.onset for item in verse.items]
            return underlay
        underlay.onsets = self._follow(verse, voice, places=[])
        last = max((index for index, item in enumerate(verse.items) if text_of(item)), default=-1)
        spare = last + 1 - len(underlay.onsets)
        if spare > 0 and (gap := self._gap_for_spare_words(underlay, spare)):
            underlay.onsets = self._follow(verse, voice, self._places(gap, spare))
            start, end = self._timing.spans[gap[0]].start, self._timing.spans[gap[-1]].end
            underlay.waiting = {
                index: self._timing.index_at(onset)
                for index, onset in enumerate(underlay.onsets)
                if start <= onset < end
            }
        return underlay

    def _follow(self, verse: Verse, voice: MusicContext, places: list[Fraction]) -> list[Fraction]:
        """Deal a verse's items out to a voice's notes and the extra `places`; return the times."""
        found: list[Fraction] = []
        next_voice = None
        ignores_melismas = False
        onsets = None  # They are listed anew whenever the voice or the rule for melismas changes.
        index = 0
        # The indexes below 0 use up the notes that go by before the verse enters.
        for item in range(-verse.joins_after, len(verse.items)):
            if next_voice:  # A change of voice takes effect one syllable late.
                voice = next_voice
                next_voice = onsets = None
            if change := verse.changes.get(item):
                if change.name == "associatedVoice":
                    next_voice = self._named.get(change.text)
                else:
                    ignores_melismas = change.text == "#t"
                    onsets = None
            if onsets is None:
                onsets = sorted(self._sung(voice, ignores_melismas) + places)
                index = bisect_left(onsets, found[-1] if found else verse.start)
                if found and index < len(onsets) and onsets[index] == found[-1]:
                    index += 1
            if index >= len(onsets):
                break
            found.append(onsets[index])
            index += 1
        return found[verse.joins_after :]

    def _sung(self, voice: MusicContext, ignores_melismas: bool) -> list[Fraction]:
        """Return `sung_onsets`, which are worked out once for all the verses of a voice."""
        if (voice, ignores_melismas) not in self._onsets:
            self._onsets[voice, ignores_melismas] = sung_onsets(voice, ignores_melismas)
        return self._onsets[voice, ignores_melismas]

    def _gap_for_spare_words(self, underlay: VerseUnderlay, spare: int) -> list[int]:
        """Return the indexes of the empty bars that `spare` syllables belong in, if any.

        They are the bars at the end, or else the only gap that there is.
        """
        gaps = self._gaps(underlay)
        if not gaps:
            return []
        gap = gaps[-1]
        is_at_the_end = gap[-1] == len(self._timing.spans) - 1
        # A word or two too many is more likely a slip, and would move every word after the gap.
        if not is_at_the_end and (len(gaps) > 1 or spare <= len(gap)):
            return []
        room = sum(self._timing.spans[index].length for index in gap) / _SHORTEST_SYLLABLE
        return gap if spare <= room else []

    def _gaps(self, underlay: VerseUnderlay) -> list[list[int]]:
        """Return the bar indexes of each stretch without notes, after the voice's first note."""
        assert underlay.voice is not None
        taken: set[int] = set()
        for played in (*underlay.voice.played, *underlay.staff.lanes[underlay.lane]):
            if not played.is_rest:
                first = self._timing.index_at(played.onset)
                last = self._timing.index_at(played.end)
                if last > first and self._timing.spans[last].start == played.end:
                    last -= 1
                taken.update(range(first, last + 1))
        gaps: list[list[int]] = []
        for index in range(min(taken, default=0), len(self._timing.spans)):
            if index in taken:
                continue
            if gaps and gaps[-1][-1] == index - 1:
                gaps[-1].append(index)
            else:
                gaps.append([index])
        return gaps

    def _places(self, gap: list[int], count: int) -> list[Fraction]:
        """Return `count` times spread over some bars, by splitting the longest values first.

        A dotted value splits two to one, and any other in half. So three times in a bar of 4/4 come
        from a quarter, a quarter and a half, and two in a bar of 3/4 from a half and a quarter.
        """
        # Each piece is a start and a length.
        pieces = [(self._timing.spans[i].start, self._timing.spans[i].length) for i in gap]
        while len(pieces) < count:
            pieces.sort(key=lambda piece: (-piece[1], piece[0]))
            longest = [piece for piece in pieces if piece[1] == pieces[0][1]]
            cut = longest[: count - len(pieces)]
            pieces = pieces[len(cut) :]
            for start, length in cut:
                is_dotted = length.numerator % 3 == 0
                second = length / 3 if is_dotted else length / 2
                pieces += [(start, length - second), (start + length - second, second)]
        return sorted(start for start, _ in pieces)[:count]
