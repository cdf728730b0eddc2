"""Turns a draft's gaps into open notes: echoed where the plan says, else borrowed or made up."""

from __future__ import annotations

from collections.abc import Sequence
from random import Random

from flowscore.composer.conflicts import impossible
from flowscore.composer.phrases import Phrase
from flowscore.composer.phrasing.chance import Chance
from flowscore.composer.rhythm.borrowing import Lender
from flowscore.composer.rhythm.cells import MANNERS
from flowscore.composer.rhythm.counting import fit_count, make_room
from flowscore.composer.rhythm.grid import Frame, Grid
from flowscore.composer.rhythm.inventing import Inventor
from flowscore.composer.rhythm.plain import plain_rhythm
from flowscore.composer.rhythm.roles import Copy, roles_of
from flowscore.composer.rhythm.stock import Stock, usual_rate
from flowscore.composer.rhythm.timeline import Mark, Timeline
from flowscore.music.draft import Draft
from flowscore.music.piece import after_pickup

_REUSE = {2: 0.5, 1: 0.2}
"""In a phrase with no echoes, how often the bar at each place takes its first bar's rhythm."""


def with_rhythm(draft: Draft, phrases: Sequence[Phrase], rng: Random) -> Draft:
    """The draft with open slots in place of its gaps.

    It has `tone_count` notes if that is set, and as many as the seed if the bars can hold them.
    Raises ImpossibleError if the form's repeats cannot add up to the count.
    """
    if not draft.gaps:
        return draft
    if draft.style == "paper":
        composed = plain_rhythm(_with_given_repeats(draft, phrases))
    else:
        composed = _Composer(draft, phrases, Chance(rng, draft.temperature)).compose()
    if draft.tone_count and draft.tone_count != len(composed.slots):
        raise impossible(
            draft, ["form", "tones"] if draft.form else ["tones"], draft.bars[-1].number
        )
    return composed


def _copies(grid: Grid, phrases: Sequence[Phrase]) -> list[Copy]:
    return [
        Copy(grid.ticks(echo.start), grid.ticks(echo.source), grid.ticks(echo.length), echo.binding)
        for phrase in phrases
        for echo in phrase.echoes
    ]


def _echo_given(line: Timeline, echoes: Sequence[Copy]) -> None:
    """Carry given rhythms back to the spans they echo, and on from there to other echoes."""
    for echo in reversed(echoes):
        line.copy(echo.start, echo.source, echo.length)
    for echo in echoes:
        line.copy(echo.source, echo.start, echo.length)


def _with_given_repeats(draft: Draft, phrases: Sequence[Phrase]) -> Draft:
    """The draft with its given rhythms wherever the form repeats them, and the rest still open."""
    grid = Grid(draft)
    line = Timeline(draft, grid)
    _echo_given(line, [echo for echo in _copies(grid, phrases) if echo.binding])
    return line.to_draft()


class _Composer:
    def __init__(self, draft: Draft, phrases: Sequence[Phrase], chance: Chance) -> None:
        self._draft, self._chance = draft, chance
        self._grid = grid = Grid(draft)
        self._line = line = Timeline(draft, grid)
        self._manner = MANNERS.get(str(draft.style), MANNERS["folk"])
        self._echoes = _copies(grid, phrases)
        self._rivals: dict[int, list[int]] = {}
        """For the bar that opens a varied close, how far back lie those it must differ from."""
        for variation in (variation for phrase in phrases for variation in phrase.variations):
            index = grid.index(grid.ticks(variation.start))
            self._rivals.setdefault(index, []).append(
                grid.ticks(variation.start - variation.source)
            )
        self._roles = roles_of(grid, line, phrases, self._echoes)
        self._lender = Lender(draft, grid, line, self._roles)
        self._asked_rate = self._rate_for(draft.tone_count or len(draft.seed))
        stock = Stock(self._manner, chance)
        if not draft.density:
            self._lender.teach(stock)
        self._inventor = Inventor(stock, self._manner, chance, self._rate)
        self._edges = {grid.ticks(change.offset) for change in draft.harmony}
        """Where a note may not be anticipated: chord changes, and the ends of echoes."""
        for echo in self._echoes:
            edges = (echo.start, echo.end, echo.source, echo.source + echo.length)
            self._edges.update(edges)
            for tick in edges if echo.binding else edges[:1]:
                line.add_seam(tick)

    def compose(self) -> Draft:
        line, draft = self._line, self._draft
        self._learn_pickup()
        if draft.slots:
            _echo_given(line, [echo for echo in self._echoes if echo.binding])
            _echo_given(line, self._echoes)
        pending = list(reversed(self._echoes))
        for index, frame in enumerate(self._grid.frames):
            while pending and pending[-1].start < frame.end:
                echo = pending[-1]
                start, end = max(echo.start, frame.start), min(echo.end, frame.end)
                line.copy(start - echo.start + echo.source, start, end - start)
                if echo.end > frame.end:
                    break
                pending.pop()
            if line.stretches(frame.start, frame.end, open=True):
                self._fill(index, frame)
        line.sound_every_gap()
        self._hold_seed()
        wanted = draft.tone_count or max(len(draft.seed), line.note_count)
        if wanted != line.note_count:
            fit_count(line, self._grid, self._roles, self._echoes, wanted, self._chance)
        return line.to_draft()

    def _hold_seed(self) -> None:
        """A seed must end within a first section that returns, and leave it a note to close on."""
        draft, grid = self._draft, self._grid
        letters = [section.letter for section in draft.form]
        if draft.seed and letters and letters[0] in letters[1:]:
            full = after_pickup(draft.bars)
            end = grid.ticks(full[max(1, len(full) // len(draft.form)) - 1].end)
            wanted = len(draft.seed) + 1
            make_room(self._line, grid, self._roles, self._echoes, end, wanted, self._chance)

    def _learn_pickup(self) -> None:
        first = self._grid.frames[0]
        figure = self._line.read(first.start, first.end)
        is_plain = all(mark is Mark.NOTE for _, mark in figure)
        if is_plain and not self._line.has_tuplet(first.start, first.end):
            self._inventor.learn_upbeat(first, first.end - first.start, figure)

    def _fill(self, index: int, frame: Frame) -> None:
        line = self._line
        model = self._model(index)
        if model is not None:
            other = self._grid.frames[model]
            length = min(frame.end - frame.origin, other.length) - (frame.start - frame.origin)
            line.copy(other.origin + frame.start - frame.origin, frame.start, length)
            if not line.stretches(frame.start, frame.end, open=True):
                return
        figure = self._inventor.bar(frame, self._roles[index], self._shunned(index, frame))
        line.write(frame.origin, frame.end, figure)
        self._tie_over(index, frame)

    def _shunned(self, index: int, frame: Frame) -> dict[tuple[int, ...], float]:
        """The bar before, the closes that a prime varies, and for a contrast the opening."""
        role, frames = self._roles[index], self._grid.frames
        origins = {}
        if role.place and role.is_plain:
            is_third_time = role.place > 1 and self._are_alike(index - 2, index - 1)
            origins[frames[index - 1].origin] = self._manner.evenness ** (9 if is_third_time else 3)
        elif role.is_free and role.is_plain and index > 1:
            origins[frames[0 if frames[0].is_whole else 1].origin] = 0.1
        origins |= {frame.origin - back: 1e-4 for back in self._rivals.get(index, ())}
        return {
            self._line.onsets(origin, origin + frame.length): welcome
            for origin, welcome in origins.items()
            if origin >= 0
        }

    def _model(self, index: int) -> int | None:
        """An earlier or a given bar to take the rhythm from."""
        if index in self._rivals:
            return None
        lent = None if self._draft.density else self._lender.likest(index, self._chance)
        role, frames = self._roles[index], self._grid.frames
        if lent is not None or not (role.is_free and role.is_plain and role.place in _REUSE):
            return lent
        first = index - role.place
        if (
            frames[first].is_whole
            and frames[first].metre == frames[index].metre
            and self._line.was_open(frames[first].start)
            and not self._are_alike(first, first + 1)
            and self._chance.happens(_REUSE[role.place])
        ):
            return first
        return None

    def _are_alike(self, *indices: int) -> bool:
        frames = (self._grid.frames[index] for index in indices)
        return len({self._line.onsets(frame.start, frame.end) for frame in frames}) == 1

    def _tie_over(self, index: int, frame: Frame) -> None:
        """In a song, an eighth before the bar line may anticipate the long note after it."""
        role, line, downbeat = self._roles[index], self._line, frame.start
        if not self._manner.anticipation or frame.is_divided or not role.place or role.is_final:
            return
        half = frame.pulse // 2
        around = line.read(downbeat - half, downbeat + frame.pulse)
        if (
            around == ((0, Mark.NOTE), (half, Mark.NOTE))
            and downbeat not in self._edges
            and line.was_open(downbeat)
            and line.was_open(downbeat - half)
            and self._chance.happens(1.5 * self._manner.anticipation)
        ):
            line.put(downbeat, Mark.HOLD)

    def _rate(self, frame: Frame) -> float:
        """The notes a pulse to aim for between cadences."""
        asked = self._asked_rate * frame.pulse
        if self._draft.tone_count:
            return max(asked, 0.1)
        rate = usual_rate(frame, self._manner, self._draft.density or "medium")
        return max(asked, rate if self._draft.density else self._lender.rate(frame, rate))

    def _rate_for(self, count: int) -> float:
        """The notes a tick that would bring the draft to a count. Cadences hold about half."""
        room = sum(
            (end - start) * (1 if role.is_plain else 0.5)
            for frame, role in zip(self._grid.frames, self._roles, strict=True)
            for start, end in self._line.stretches(frame.start, frame.end, open=True)
        )
        return (count - len(self._draft.slots)) / max(room, 1)
