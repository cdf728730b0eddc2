"""Folds a composed piece, which holds the music as played, into bars with repeat signs.

A pass is one playing of a repeated section. The body is what all the passes share, and the rest of
each is its ending. A A', where A' varies the close of A, prints as one body with a first and a
second ending. Passes are compared by their contents, so the print always plays back as the piece.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import groupby, pairwise

from flowscore.music.cutting import Span, bar_contents, is_clean_cut, join_spans, split_bars, within
from flowscore.music.lyrics import MELISMA, Lyric, Syllable
from flowscore.music.piece import Bar, Note, Piece, bar_index
from flowscore.music.repeats import NO_SIGNS, RepeatSigns


@dataclass(frozen=True)
class Printed:
    """A piece as it stands on the page, and how that maps to the piece as played."""

    piece: Piece
    """In the time of the page. A bar that a repeat sign divides is two bars with one number."""
    places: Sequence[int]
    """For each note of the melody as played, the index of the printed note."""
    sources: tuple[Span, ...] = ()
    """The stretches of the performance that are printed, in order; empty if none was folded."""

    def played(self, offset: Fraction) -> Fraction:
        """Return when a place on the page is first played."""
        for before, span in pairwise(self.sources):
            if offset >= before.end:
                offset += span.start - before.end
        return offset

    @property
    def origins(self) -> list[int]:
        """For each printed note of the melody, its index where it is first played."""
        first: dict[int, int] = {}
        for index, place in enumerate(self.places):
            first.setdefault(place, index)
        return [first[place] for place in range(len(first))]


@dataclass(frozen=True)
class _Passes:
    """Stretches in a row that begin alike, in the time of the performance. Passes count from 1."""

    spans: list[Span]
    shared: Fraction
    """How long they stay alike."""
    endings: list[tuple[int, ...]]
    """The passes that share each ending; empty if the passes are alike throughout."""

    @property
    def numbers(self) -> tuple[int, ...]:
        return tuple(range(1, len(self.spans) + 1))

    def body(self, number: int) -> Span:
        start = self.spans[number - 1].start
        return Span(start, start + self.shared)

    def ending(self, number: int) -> Span:
        return Span(self.body(number).end, self.spans[number - 1].end)


@dataclass(frozen=True)
class _Stretch:
    """Music that is printed once."""

    playings: list[Span]
    """Each time that it is played."""
    signs: RepeatSigns = NO_SIGNS
    """The repeat signs at its two ends, as if the whole stretch were one bar."""


def fold(piece: Piece) -> Printed:
    """Print each section that follows itself once, between repeat signs, if the piece asks to."""
    found = list(_find_repeats(piece)) if piece.repeats else []
    if not found:
        return Printed(piece, range(len(piece.notes)))
    stretches = list(_stretches(piece, found))
    notes = list(piece.notes)
    for passes in found:
        _stack_verses(notes, passes)
    # The passes after the first are no longer sections of their own.
    later = {span.start for passes in found for span in passes.spans[1:]}
    sections = tuple(
        section
        for section in piece.sections
        if not {section.offset, _next_bar_line(piece, section.offset)} & later
    )
    sources = tuple(stretch.playings[0] for stretch in stretches)
    page = join_spans(replace(piece, notes=tuple(notes), sections=sections, repeats=False), sources)
    page = replace(page, bars=tuple(_with_signs(page.bars, stretches)))
    return Printed(page, _printed_places(notes, stretches), sources)


def _stretches(piece: Piece, found: Sequence[_Passes]) -> Iterator[_Stretch]:
    """Divide the whole piece into what is played once, the bodies of repeats, and their endings."""
    done = piece.bars[0].offset
    for passes in found:
        yield _Stretch([Span(done, passes.spans[0].start)])
        times = len(passes.spans)
        body = RepeatSigns(opens=True, closes=not passes.endings, times=times)
        yield _Stretch([passes.body(number) for number in passes.numbers], body)
        for numbers in passes.endings:
            signs = RepeatSigns(
                closes=numbers != passes.endings[-1],
                times=times,
                ending=numbers,
                starts_ending=True,
                stops_ending=True,
            )
            yield _Stretch([passes.ending(number) for number in numbers], signs)
        done = passes.spans[-1].end
    yield _Stretch([Span(done, piece.bars[-1].end)])


def _with_signs(bars: Sequence[Bar], stretches: Sequence[_Stretch]) -> Iterator[Bar]:
    """Yield the printed bars, with each stretch's signs on its first bar and its last."""
    start = bars[0].offset
    for stretch in stretches:
        span = Span(start, start + stretch.playings[0].length)
        for bar in bars[within(bars, span)]:
            signs = stretch.signs
            if bar.offset > span.start:
                signs = signs.without_start()
            if bar.end < span.end:
                signs = signs.without_end()
            yield replace(bar, signs=signs)
        start = span.end


def _printed_places(notes: Sequence[Note], stretches: Sequence[_Stretch]) -> list[int]:
    """Return the index of the printed note for each note as played."""
    places = [0] * len(notes)
    printed = 0
    for stretch in stretches:
        count = len(notes[within(notes, stretch.playings[0])])
        for span in stretch.playings:
            places[within(notes, span)] = range(printed, printed + count)
        printed += count
    return places


def _find_repeats(piece: Piece) -> Iterator[_Passes]:
    """Yield each run of sections with one name that a pair of repeat signs can hold."""
    done = piece.bars[0].offset
    split = split_bars(piece, [section.offset for section in piece.sections])
    for _, group in groupby(piece.sections, lambda section: section.name):
        run = list(group)
        edges = [*(section.offset for section in run), run[-1].offset + run[-1].duration]
        while len(edges) > 2:  # At least two sections are left.
            # Where the upbeats differ, the repeat starts at the bar line and an ending takes them.
            at_bar_lines = [_next_bar_line(piece, edge) for edge in edges]
            if is_clean_cut(piece, edges[-1]):
                at_bar_lines[-1] = edges[-1]
            tried = (_passes(split, cuts) for cuts in (edges, at_bar_lines) if cuts[0] >= done)
            passes = next(filter(None, tried), None)
            if passes:
                yield passes
                done = passes.spans[-1].end
                edges = edges[len(passes.spans) :]
            else:
                edges = edges[1:]


def _next_bar_line(piece: Piece, offset: Fraction) -> Fraction:
    """Return the first bar line at or after an offset."""
    bar = piece.bars[bar_index(piece.bars, offset)]
    return offset if bar.position(offset) == 0 else bar.end


def _passes(piece: Piece, edges: Sequence[Fraction]) -> _Passes | None:
    """Take as many of the stretches between the edges, from the first, as one repeat can hold."""
    spans = [Span(*pair) for pair in pairwise(edges)]
    music = [bar_contents(piece, span) for span in spans]
    first_bar = piece.bars[bar_index(piece.bars, edges[0])]
    best = None
    for count in range(2, len(spans) + 1):
        if not all(is_clean_cut(piece, edge) for edge in (*edges[:2], edges[count])):
            break
        latest = music[count - 1]
        if latest == music[0] and not (best and best.endings):
            best = _Passes(spans[:count], shared=spans[0].length, endings=[])
            continue
        # A variant that is itself played twice gets repeat signs of its own.
        if latest in (*music[: count - 1], *music[count : count + 1]):
            break
        shared = _shared_length(piece, spans[:count], music[:count])
        if shared * 2 < spans[0].length - first_bar.length:
            break  # The endings would be longer than what they end.
        alike = groupby(range(1, count + 1), lambda number: music[number - 1])
        best = _Passes(spans[:count], shared, [tuple(numbers) for _, numbers in alike])
    return best if best and best.shared > 0 else None


def _shared_length(piece: Piece, spans: list[Span], music: list[list[object]]) -> Fraction:
    """Measure up to the last bar line before the passes part, over which nothing is tied.

    `music` is what the passes hold, as [pass][bar]. Each keeps its last bar for an ending.
    """
    shared = Fraction(0)
    bars = piece.bars[within(piece.bars, spans[0])]
    for bar, *passes in zip(bars, *(played[:-1] for played in music), strict=False):
        if any(other != passes[0] for other in passes):
            break
        length = bar.end - spans[0].start
        is_bar_line = bar.position(bar.end) == bar.metre.length
        can_end_body = is_bar_line and length >= bar.metre.length
        if can_end_body and all(is_clean_cut(piece, span.start + length) for span in spans):
            shared = length
    return shared


def _stack_verses(notes: list[Note], passes: _Passes) -> None:
    """Where the passes have different words, give each its own lines of lyrics, in `notes`."""
    # For the body and each ending: by pass, the notes that play it.
    stretches = [{number: within(notes, passes.body(number)) for number in passes.numbers}]
    for numbers in passes.endings:
        stretches.append({number: within(notes, passes.ending(number)) for number in numbers})
    words = [
        [tuple(note.lyric for note in notes[played]) for played in stretch.values()]
        for stretch in stretches
    ]
    if all(len(set(by_pass)) == 1 for by_pass in words):
        return
    sung = notes[within(notes, Span(passes.spans[0].start, passes.spans[-1].end))]
    verses = max(len(note.lyric.verses) for note in sung if note.lyric)
    for stretch, by_pass in zip(stretches, words, strict=True):
        first = stretch[min(stretch)].start
        for index, lyrics in enumerate(zip(*by_pass, strict=True), first):
            stacked = _stacked(dict(zip(stretch, lyrics, strict=True)), passes.numbers, verses)
            notes[index] = replace(notes[index], lyric=stacked)


def _stacked(lyrics: dict[int, Lyric | None], passes: Sequence[int], verses: int) -> Lyric | None:
    """Merge one note's lyrics, given by pass, into one with a line for each verse and pass."""
    lines = [_syllable(lyrics.get(number), verse) for verse in range(verses) for number in passes]
    if any(lines):
        return Lyric(tuple(lines))
    return MELISMA if MELISMA in lyrics.values() else None


def _syllable(lyric: Lyric | None, verse: int) -> Syllable | None:
    return lyric.verses[verse] if lyric and verse < len(lyric.verses) else None
