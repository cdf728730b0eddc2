"""Folds a piece, which holds the music as played, into what is printed.

Passes are compared by their contents, so the print always plays back as the piece.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import groupby, pairwise

from flowscore.music.cutting import Span, contents, is_clean_cut, joined, split_bars, within
from flowscore.music.piece import Bar, Note, Piece, bar_index
from flowscore.music.words import MELISMA, Lyric, Syllable


@dataclass(frozen=True)
class Ending:
    passes: tuple[int, ...]
    """From 1: (1, 2) is printed "1., 2."."""
    span: Span


@dataclass(frozen=True)
class Repeat:
    body: Span
    """What every pass plays."""
    times: int
    endings: tuple[Ending, ...] = ()

    @property
    def end(self) -> Fraction:
        return self.endings[-1].span.end if self.endings else self.body.end


@dataclass(frozen=True)
class RepeatSigns:
    """Those of one printed bar."""

    opens: bool = False
    closes: bool = False
    times: int = 0
    """How often the repeat that holds the bar is played; 0 outside one."""
    ending: tuple[int, ...] = ()
    """The passes of the ending that holds the bar."""
    starts_ending: bool = False
    stops_ending: bool = False

    @property
    def count_is_printed(self) -> bool:
        """A repeat sign alone means twice, and endings have their own numbers."""
        return self.closes and self.times > 2 and not self.ending


@dataclass(frozen=True)
class Printed:
    piece: Piece
    """In the time of the page. A bar that a repeat sign divides is two bars with one number."""
    repeats: tuple[Repeat, ...]
    places: Sequence[int]
    """For each note of the melody as played, the index of the printed note."""
    sources: tuple[Span, ...] = ()
    """The stretches of the performance that are printed, in order."""

    def played(self, offset: Fraction) -> Fraction:
        """When a place on the page is first played."""
        for before, span in pairwise(self.sources):
            offset += (span.start - before.end) * (offset >= before.end)
        return offset

    @property
    def origins(self) -> list[int]:
        """For each printed note of the melody, its index where it is first played."""
        first = {place: index for index, place in reversed(list(enumerate(self.places)))}
        return [first[place] for place in range(len(first))]

    def signs(self, bar: Bar) -> RepeatSigns:
        index = bisect_left(self.repeats, bar.end, key=lambda repeat: repeat.end)
        if index == len(self.repeats) or bar.offset < self.repeats[index].body.start:
            return RepeatSigns()
        repeat = self.repeats[index]
        for ending in repeat.endings:
            if ending.span.start <= bar.offset < ending.span.end:
                starts, stops = bar.offset == ending.span.start, bar.end == ending.span.end
                goes_back = stops and ending is not repeat.endings[-1]
                return RepeatSigns(False, goes_back, repeat.times, ending.passes, starts, stops)
        return RepeatSigns(bar.offset == repeat.body.start, bar.end == repeat.end, repeat.times)


@dataclass(frozen=True)
class _Passes:
    """Stretches in a row that begin alike, in the time of the performance."""

    spans: list[Span]
    shared: Fraction
    """How long they stay alike."""
    endings: list[tuple[int, ...]]

    def body(self, number: int) -> Span:
        start = self.spans[number - 1].start
        return Span(start, start + self.shared)

    def ending(self, number: int) -> Span:
        return Span(self.body(number).end, self.spans[number - 1].end)


def fold(piece: Piece) -> Printed:
    """Without `repeats`, or where nothing repeats, the print is the piece itself."""
    found = list(_find(piece)) if piece.repeats else []
    if not found:
        return Printed(piece, (), range(len(piece.notes)))
    # Each printed stretch, as the stretches that play it.
    stretches: list[list[Span]] = []
    repeats, notes, done = [], list(piece.notes), piece.bars[0].offset
    for passes in found:
        numbers = range(1, len(passes.spans) + 1)
        stretches.append([Span(done, passes.spans[0].start)])
        start = sum((spans[0].length for spans in stretches), piece.bars[0].offset)
        body = last = Span(start, start + passes.shared)
        stretches.append([passes.body(number) for number in numbers])
        endings = []
        for group in passes.endings:
            stretches.append([passes.ending(number) for number in group])
            last = Span(last.end, last.end + stretches[-1][0].length)
            endings.append(Ending(group, last))
        repeats.append(Repeat(body, len(numbers), tuple(endings)))
        _stack_verses(notes, passes)
        done = passes.spans[-1].end
    stretches.append([Span(done, piece.bars[-1].end)])

    places, count = [0] * len(notes), 0
    for spans in stretches:
        for span in spans:
            played = within(notes, span)
            places[played] = range(count, count + played.stop - played.start)
        count += played.stop - played.start
    # The passes after the first are no longer sections of their own.
    later = {span.start for passes in found for span in passes.spans[1:]}
    sections = tuple(
        section
        for section in piece.sections
        if not {section.offset, _next_bar_line(piece, section.offset)} & later
    )
    whole = replace(piece, notes=tuple(notes), sections=sections, repeats=False)
    sources = tuple(spans[0] for spans in stretches)
    return Printed(joined(whole, sources), tuple(repeats), places, sources)


def _find(piece: Piece) -> Iterator[_Passes]:
    done = piece.bars[0].offset
    split = split_bars(piece, [section.offset for section in piece.sections])
    for _, group in groupby(piece.sections, lambda section: section.name):
        run = list(group)
        edges = [*(section.offset for section in run), run[-1].offset + run[-1].duration]
        while len(edges) > 2:
            # Where the upbeats differ, the repeat starts at the bar line and an ending takes them.
            at_bar_lines = [_next_bar_line(piece, edge) for edge in edges]
            if is_clean_cut(piece, edges[-1]):
                at_bar_lines[-1] = edges[-1]
            tried = (_passes(split, cuts) for cuts in (edges, at_bar_lines) if cuts[0] >= done)
            if passes := next(filter(None, tried), None):
                yield passes
                done = passes.spans[-1].end
            edges = edges[len(passes.spans) if passes else 1 :]


def _next_bar_line(piece: Piece, offset: Fraction) -> Fraction:
    bar = piece.bars[bar_index(piece.bars, offset)]
    return offset if bar.position(offset) == 0 else bar.end


def _passes(piece: Piece, edges: Sequence[Fraction]) -> _Passes | None:
    """As many of the stretches between the edges, from the first, as one repeat can hold."""
    spans = [Span(*pair) for pair in pairwise(edges)]
    music = [contents(piece, span) for span in spans]
    best = None
    for count in range(2, len(spans) + 1):
        if not all(is_clean_cut(piece, edge) for edge in (*edges[:2], edges[count])):
            break
        if music[count - 1] == music[0] and not (best and best.endings):
            best = _Passes(spans[:count], spans[0].length, [])
            continue
        # A variant that is itself played twice gets repeat signs of its own.
        if music[count - 1] in (*music[: count - 1], *music[count : count + 1]):
            break
        shared = _shared_length(piece, spans[:count], music[:count])
        if shared * 2 < spans[0].length - piece.bars[bar_index(piece.bars, edges[0])].length:
            break
        alike = groupby(range(1, count + 1), lambda number: music[number - 1])
        best = _Passes(spans[:count], shared, [tuple(numbers) for _, numbers in alike])
    return best if best and best.shared else None


def _shared_length(piece: Piece, spans: list[Span], music: list[list[object]]) -> Fraction:
    """Up to the last bar line before the passes part, over which nothing is tied."""
    shared = Fraction(0)
    bars = piece.bars[within(piece.bars, spans[0])]
    for bar, *passes in zip(bars, *(each[:-1] for each in music), strict=False):
        if any(other != passes[0] for other in passes):
            break
        length = bar.end - spans[0].start
        is_bar_line = bar.position(bar.end) == bar.metre.length <= length
        if is_bar_line and all(is_clean_cut(piece, span.start + length) for span in spans):
            shared = length
    return shared


def _stack_verses(notes: list[Note], passes: _Passes) -> None:
    """Where the passes have different words, give each pass lines of its own."""
    numbers = range(1, len(passes.spans) + 1)
    sung = [[note.lyric for note in notes[within(notes, span)]] for span in passes.spans]
    verses = max((len(lyric.verses) for words in sung for lyric in words if lyric), default=0)
    stretches = [(tuple(numbers), passes.body), *((each, passes.ending) for each in passes.endings)]
    played = [{n: within(notes, span_of(n)) for n in group} for group, span_of in stretches]
    words = [{n: [note.lyric for note in notes[at]] for n, at in each.items()} for each in played]
    if all(row == each[min(each)] for each in words for row in each.values()):
        return
    for slices, rows in zip(played, words, strict=True):
        first = slices[min(slices)].start
        for index, lyrics in enumerate(zip(*rows.values(), strict=True), first):
            by_pass = dict(zip(rows, lyrics, strict=True))
            lines = [_syllable(by_pass.get(n), verse) for verse in range(verses) for n in numbers]
            held = MELISMA if MELISMA in lyrics else None
            notes[index] = replace(notes[index], lyric=Lyric(tuple(lines)) if any(lines) else held)


def _syllable(lyric: Lyric | None, verse: int) -> Syllable | None:
    return lyric.verses[verse] if lyric and verse < len(lyric.verses) else None
