"""Which note each syllable is sung to, and the words that are left over for empty bars."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from flowscore.formats.lilypond.bars import Timing
from flowscore.formats.lilypond.contexts import MusicContext, PlayedAtom
from flowscore.formats.lilypond.performance import Playthrough, Verse
from flowscore.formats.lilypond.staves import PlayedStaff

_SHORTEST_SYLLABLE = Fraction(1, 4)


@dataclass(eq=False)
class LaidVerse:
    """A verse laid under a staff."""

    verse: Verse
    staff: PlayedStaff
    voice: MusicContext | None
    onsets: list[Fraction] = field(default_factory=list)
    """Of each item that found a place."""
    waiting: dict[int, int] = field(default_factory=dict)
    """The items that stand over an empty bar, each with the bar's index."""

    @property
    def lane(self) -> int:
        played = self.voice.played if self.voice else ()
        return next((it.lane for it in played if it.atom.kind != "s"), 0)


def text_of(item: PlayedAtom) -> str:
    """Empty for a skip."""
    return item.atom.text.strip()


def underlays(
    performance: Playthrough, staves: Sequence[PlayedStaff], timing: Timing
) -> list[LaidVerse]:
    voices = _Voices(performance, staves, timing)
    found = []
    for verse in performance.verses:
        voice = voices.named(verse.voice)
        staff = voices.staff_of(voice, verse.line)
        if staff and verse.items and (voice or verse.voice is None):
            found.append(voices.laid(LaidVerse(verse, staff, voice)))
    return found


def sung_onsets(voice: MusicContext, ignores_melismas: bool = False) -> list[Fraction]:
    """Where a voice takes a new syllable: not under a slur, a tie or a beam made by hand."""
    uses = voice.setting("melismaBusyProperties") or "slur tie beam"
    onsets: list[Fraction] = []
    in_slur = in_beam = False
    for note in sorted(voice.played, key=lambda played: played.onset):
        if note.is_note:
            is_tied = "tie" in uses and bool(note.tied_from)
            is_held = in_slur or in_beam or is_tied or note.in_melisma
            if (ignores_melismas or not is_held) and onsets[-1:] != [note.onset]:
                onsets.append(note.onset)
        if note.marks:
            in_slur = "slur" in uses and (note.has("(") or (in_slur and not note.has(")")))
            in_slur &= not (note.grace and note.has("("))
            by_hand = note.has("[") and not note.beams_by_itself
            in_beam = "beam" in uses and (by_hand or (in_beam and not note.has("]")))
    return onsets


class _Voices:
    def __init__(
        self, performance: Playthrough, staves: Sequence[PlayedStaff], timing: Timing
    ) -> None:
        self._timing = timing
        self._staves = {staff.context: staff for staff in staves}
        self._contexts = performance.contexts
        self._named: dict[str, MusicContext] = {}
        for voice in performance.with_role("voice"):
            self._named.setdefault(voice.name, voice)
        self._onsets: dict[tuple[MusicContext, bool], list[Fraction]] = {}

    def named(self, voice: MusicContext | str | None) -> MusicContext | None:
        return self._named.get(voice) if isinstance(voice, str) else voice

    def staff_of(self, voice: MusicContext | None, line: MusicContext) -> PlayedStaff | None:
        if voice and voice.parent:
            return self._staves.get(voice.parent)
        above = reversed(self._contexts[: self._contexts.index(line)])
        return next((self._staves[context] for context in above if context in self._staves), None)

    def laid(self, underlay: LaidVerse) -> LaidVerse:
        verse = underlay.verse
        if underlay.voice is None:
            underlay.onsets = [item.onset for item in verse.items]
            return underlay
        underlay.onsets = self._follow(underlay, [])
        last = max((index for index, item in enumerate(verse.items) if text_of(item)), default=-1)
        spare = last + 1 - len(underlay.onsets)
        if spare > 0 and (gap := self._gap_for(underlay, spare)):
            places = self._places(gap, spare)
            underlay.onsets = self._follow(underlay, places)
            start, end = self._timing.spans[gap[0]].start, self._timing.spans[gap[-1]].end
            over = (pair for pair in enumerate(underlay.onsets) if start <= pair[1] < end)
            underlay.waiting = {item: self._timing.index_at(onset) for item, onset in over}
        return underlay

    def _follow(self, underlay: LaidVerse, places: list[Fraction]) -> list[Fraction]:
        verse, voice, following = underlay.verse, underlay.voice, None
        found: list[Fraction] = []
        ignores, onsets, index = False, None, 0
        for item in range(-verse.joins_after, len(verse.items)):
            if following:  # A change of voice takes effect one syllable late.
                voice, following, onsets = following, None, None
            if change := verse.changes.get(item):
                if change.name == "associatedVoice":
                    following = self._named.get(change.text)
                else:
                    ignores, onsets = change.text == "#t", None
            if onsets is None:
                assert voice is not None
                onsets = sorted(self._sung(voice, ignores) + places)
                index = bisect_left(onsets, found[-1] if found else verse.start)
                index += bool(found) and onsets[index : index + 1] == found[-1:]
            if index >= len(onsets):
                break
            found.append(onsets[index])
            index += 1
        return found[verse.joins_after :]

    def _sung(self, voice: MusicContext, ignores: bool) -> list[Fraction]:
        if (voice, ignores) not in self._onsets:
            self._onsets[voice, ignores] = sung_onsets(voice, ignores)
        return self._onsets[voice, ignores]

    def _gap_for(self, underlay: LaidVerse, spare: int) -> list[int]:
        """The empty bars that spare words belong to: those at the end, or else the only ones."""
        assert underlay.voice is not None
        taken: set[int] = set()
        for played in (*underlay.voice.played, *underlay.staff.lanes[underlay.lane]):
            if not played.is_rest:
                first = self._timing.index_at(played.onset)
                last = self._timing.index_at(played.end)
                is_on_line = last > first and self._timing.spans[last].start == played.end
                taken.update(range(first, last + (not is_on_line)))
        gaps: list[list[int]] = []
        for index in range(min(taken, default=0), len(self._timing.spans)):
            if index not in taken:
                gaps += [] if gaps and gaps[-1][-1] == index - 1 else [[]]
                gaps[-1].append(index)
        if not gaps or (gaps[1:] and gaps[-1][-1] < len(self._timing.spans) - 1):
            return []
        room = sum(self._timing.spans[index].length for index in gaps[-1]) / _SHORTEST_SYLLABLE
        # A word or two too many is more likely a slip, and would move every word after the gap.
        is_at_the_end = gaps[-1][-1] == len(self._timing.spans) - 1
        return gaps[-1] if (is_at_the_end or spare > len(gaps[-1])) and spare <= room else []

    def _places(self, gap: list[int], count: int) -> list[Fraction]:
        """So many times, spread over some bars in plain note values."""
        pieces = [(self._timing.spans[i].start, self._timing.spans[i].length) for i in gap]
        while len(pieces) < count:
            pieces.sort(key=lambda piece: (-piece[1], piece[0]))
            longest = [piece for piece in pieces if piece[1] == pieces[0][1]]
            cut = longest[: count - len(pieces)]
            pieces = pieces[len(cut) :]
            for start, length in cut:
                half = length / (3 if length.numerator % 3 == 0 else 2)
                pieces += [(start, length - half), (start + length - half, half)]
        return sorted(start for start, _ in pieces)[:count]
