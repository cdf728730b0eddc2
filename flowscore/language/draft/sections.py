"""The sections of a piece in playing order, and the bars that each has."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import accumulate
from math import ceil

from flowscore import limits
from flowscore.language.draft.lyrics import bars_for_lines, lines_of
from flowscore.language.draft.material import Material
from flowscore.language.parse.form import SectionName
from flowscore.language.spec import Spec, Statement
from flowscore.language.tokens import too_long
from flowscore.music.words import VerseLine
from flowscore.wording import counted

USUAL_BARS = 8
PHRASE_BARS = 4


@dataclass(frozen=True)
class Appearance:
    """One place in the form."""

    name: str
    primes: int
    material: Material
    """Of the piece's statements, with the section's over them."""
    lines: tuple[VerseLine, ...] = ()
    bars: range = range(0)
    """Full bars, from 0."""

    @property
    def spec(self) -> Spec:
        return self.material.spec

    def own(self, keyword: str) -> Statement | None:
        statement = self.spec.find(keyword)
        return statement if statement and statement.section else None


def appearances(spec: Spec) -> tuple[Appearance, ...]:
    """As `form` orders them, or else as they are defined. Their bars are not yet known."""
    defined: list[SectionName] = [statement.value for statement in spec.every("section")]
    order: Sequence[SectionName] = spec.value("form", defined)
    spellings = {each.name.lower(): each.name for each in reversed([*defined, *order])}
    known: dict[str, Appearance] = {}
    for each in order:
        if each.label not in known:
            name = each.name.lower()
            material = Material(spec.within(name, each.label))
            lines = lines_of(material.spec)
            known[each.label] = Appearance(spellings[name], each.primes, material, lines)
    return tuple(known[each.label] for each in order)


def with_lines(spec: Spec, sections: Sequence[Appearance]) -> tuple[Appearance, ...]:
    """Deals the piece's lines of verse out evenly to the sections that have none of their own.

    A section that comes again gets the same lines if it is named or repeated, and else the next.
    """
    lines = lines_of(spec)
    wordless = [index for index, section in enumerate(sections) if not section.lines]
    if not (lines and wordless):
        return tuple(sections)
    names = list(dict.fromkeys(sections[index].name for index in wordless))
    by_name = {index: names.index(sections[index].name) for index in wordless}
    in_turn = {index: turn for turn, index in enumerate(wordless)}
    for turns in (by_name, in_turn) if owns_upbeats(spec) else (in_turn, by_name):
        share, left_over = divmod(len(lines), max(turns.values()) + 1)
        if not left_over:
            dealt = {index: lines[turn * share :][:share] for index, turn in turns.items()}
            return tuple(replace(s, lines=dealt.get(i, s.lines)) for i, s in enumerate(sections))
    message = f"{counted(len(lines), 'line')} cannot be shared evenly by {len(wordless)} sections"
    cure = "Change the form, or give each section its words: section A, and its lyrics under that."
    raise _cause(spec).fault(message, cure)


def marks_sections(spec: Spec) -> bool:
    return bool(spec.every("section")) or any(len(each.name) > 1 for each in spec.value("form", ()))


def owns_upbeats(spec: Spec) -> bool:
    """Whether each section starts with an upbeat like the piece's, and ends short by as much."""
    return marks_sections(spec) or bool(spec.find("form") and spec.value("repeats"))


def with_bars(
    spec: Spec, sections: Sequence[Appearance], total: int | None, *, is_fixed: bool = False
) -> tuple[Appearance, ...]:
    """`total` is the length of the piece, if anything sets it. That of a score is fixed."""
    if not sections:
        return ()
    stated = [section.spec.value("bars", 0) for section in sections]
    if total is not None and (all(stated) or sum(stated) >= total) and not is_fixed:
        # It cannot be the whole length, so it is that of a section which states none.
        sizes = [size or total for size in stated]
    else:
        sizes = _natural_sizes(spec, sections)
        if total is not None and sum(sizes) != total:
            sizes = _shares(spec, stated, sizes, total)
    if sum(sizes) > limits.BARS:
        raise too_long(f"{limits.BARS:,} bars", _cause(spec).place)
    return tuple(
        replace(section, bars=range(stop - size, stop))
        for section, size, stop in zip(sections, sizes, accumulate(sizes), strict=True)
    )


def starts_in(
    spec: Spec, sections: Sequence[Appearance], keyword: str, length: Fraction | int
) -> list[int]:
    """For each section, the bar of the piece's chords or rhythm, `length` long, that it starts at.

    They run on if they are written for the whole piece, and start again if they fit a section.
    Between the two, they are written once for each section however often it comes.
    """
    if not owns_upbeats(spec) or length >= sections[-1].bars.stop:
        starts = [section.bars.start for section in sections]
    elif length <= max(len(section.bars) for section in sections):
        starts = [0] * len(sections)
    else:
        sizes = {each.name: 0 if each.own(keyword) else len(each.bars) for each in sections}
        firsts = dict(zip(sizes, accumulate(sizes.values(), initial=0), strict=False))
        starts = [firsts[section.name] for section in sections]
    return [0 if each.own(keyword) else start for each, start in zip(sections, starts, strict=True)]


def _natural_sizes(spec: Spec, sections: Sequence[Appearance]) -> list[int]:
    by_name: dict[str, int] = {}
    for section in sections:
        by_name[section.name] = max(by_name.get(section.name, 0), _own_size(section))
    sizes = [section.spec.value("bars", by_name[section.name]) for section in sections]
    if all(sizes):
        return sizes
    # The others are long enough for what the piece gives.
    chords = len(spec.value("chords", ()))
    if chords < USUAL_BARS * len(sections):
        chords = chords * len(sections) // len(by_name)
    is_one_metre = len({section.material.grid for section in sections}) == 1
    melody = Material(spec, [(0, sections[0].material.grid.metre)]) if is_one_metre else None
    wanted = max(chords, melody.given_bars if melody else 0) - sum(sizes)
    usual = max(USUAL_BARS, ceil(wanted / sizes.count(0)))
    return [size or usual for size in sizes]


def _own_size(section: Appearance) -> int:
    """0 where the section's own statements do not tell. Less than a phrase is only an opening."""
    chords = section.own("chords")
    written = max(section.material.given_bars, len(chords.value) if chords else 0)
    if section.lines:
        written = max(written, bars_for_lines(section.lines, section.material))
    size: int = section.spec.value("bars", written * bool(section.lines or written >= PHRASE_BARS))
    return size


def _shares(spec: Spec, stated: Sequence[int], natural: Sequence[int], total: int) -> list[int]:
    """The sections that state no length share the bars that are left, in proportion or evenly."""
    left, sharing = total - sum(stated), stated.count(0)
    weights = [0 if own else size for own, size in zip(stated, natural, strict=True)]
    if sharing and left > 0:
        for shares in (weights, [int(not own) for own in stated]):
            if not any(left * share % sum(shares) for share in shares):
                scale = Fraction(left, sum(shares))
                return [
                    own or int(share * scale) for own, share in zip(stated, shares, strict=True)
                ]
    if not sharing or left <= 0:
        message = f"the sections state {counted(sum(stated), 'bar')}, but the score has {total}"
        cure = "Make the two agree. A section counts each time that it is played."
        raise _cause(spec).fault(message, cure)
    bars = f"the {left} bars that are left" if any(stated) else counted(left, "bar")
    fewer = left - left % sharing
    lengths = " or ".join(f"bars {sum(stated) + n}" for n in (fewer, fewer + sharing) if n)
    message = f"{bars} cannot be divided into {sharing} equal sections"
    raise _cause(spec).fault(message, f"Change the form, or the length: {lengths} would fit.")


def _cause(spec: Spec) -> Statement:
    return spec.find("form") or spec.every("section")[-1]
