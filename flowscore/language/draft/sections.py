"""Puts the sections of a piece in playing order, and gives each its words and its bars.

In `form A A B`, section A makes two appearances. Sections are either separate or not. Plain letters
only say which bars resemble which, in one run of music. Sections that have headings, names or
repeat signs are separate: each has an upbeat of its own, and starts the piece's chords and rhythm
again.

The spec is the parsed .flow file. A section's name is shared by its variants, A and A'; its label,
"a" or "a'", tells them apart. A section's size is its number of bars.
"""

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
from flowscore.music.lyrics import VerseLine
from flowscore.wording import counted

USUAL_BARS = 8
"""The length of a piece or a section when nothing says otherwise."""
PHRASE_BARS = 4


@dataclass(frozen=True)
class Appearance:
    """One playing of a section, at one place in the form."""

    name: str
    primes: int
    """How many primes follow its name. A' is A with a varied close."""
    material: Material
    """Its metre, upbeat, rhythm and written melody: the section's own, or else the piece's."""
    lines: tuple[VerseLine, ...] = ()
    """The lines of verse that are sung to it."""
    bars: range = range(0)
    """The indices of its bars, where the piece's first full bar is 0."""

    @property
    def spec(self) -> Spec:
        return self.material.spec

    def own_statement(self, keyword: str) -> Statement | None:
        """Return the statement with a keyword, if the section has one and does not inherit it."""
        statement = self.spec.find(keyword)
        is_own = statement is not None and statement.section != ""
        return statement if is_own else None


def appearances(spec: Spec) -> tuple[Appearance, ...]:
    """Return the sections in the order of `form`, or else as defined, as yet without bars."""
    defined: list[SectionName] = [statement.value for statement in spec.find_all("section")]
    order: Sequence[SectionName] = spec.value("form", defined)
    # A name prints as it was first typed, in its heading if it has one.
    spellings: dict[str, str] = {}
    for section in (*defined, *order):
        spellings.setdefault(section.name.lower(), section.name)
    by_label: dict[str, Appearance] = {}
    for section in order:
        if section.label not in by_label:
            name = section.name.lower()
            # A' has the statements of section A, overridden by any of its own.
            material = Material(spec.within(name, section.label))
            lines = lines_of(material.spec)
            by_label[section.label] = Appearance(spellings[name], section.primes, material, lines)
    return tuple(by_label[section.label] for section in order)


def with_lines(spec: Spec, sections: Sequence[Appearance]) -> tuple[Appearance, ...]:
    """Deal the piece's lines of verse out evenly to the sections that have none of their own.

    A separate section gets the same lines each time it comes, and any other gets the next lines.
    If the lines do not divide evenly in that way, the other way is tried.
    """
    lines = lines_of(spec)
    wordless = [index for index, section in enumerate(sections) if not section.lines]
    if not (lines and wordless):
        return tuple(sections)
    names = list(dict.fromkeys(sections[index].name for index in wordless))
    # `by_name` and `in_turn` each say which share of the lines a section gets, by its index.
    # In A B A, the shares are 0 1 0 by name, and 0 1 2 in turn.
    by_name = {index: names.index(sections[index].name) for index in wordless}
    in_turn = {index: turn for turn, index in enumerate(wordless)}
    ways = (by_name, in_turn) if has_separate_sections(spec) else (in_turn, by_name)
    for turns in ways:
        share, left_over = divmod(len(lines), max(turns.values()) + 1)
        if not left_over:
            dealt = {index: lines[turn * share :][:share] for index, turn in turns.items()}
            return tuple(replace(s, lines=dealt.get(i, s.lines)) for i, s in enumerate(sections))
    message = f"{counted(len(lines), 'line')} cannot be shared evenly by {len(wordless)} sections"
    cure = "Change the form, or give each section its words: section A, and its lyrics under that."
    raise _statement_to_blame(spec).fault(message, cure)


def marks_sections(spec: Spec) -> bool:
    """Return whether sections get rehearsal marks: they do if they have headings or names."""
    has_names = any(len(section.name) > 1 for section in spec.value("form", ()))
    return has_names or bool(spec.find_all("section"))


def has_separate_sections(spec: Spec) -> bool:
    """Return whether the sections have headings, names or repeat signs.

    Each then starts with an upbeat like the piece's, and ends short by as much.
    """
    return marks_sections(spec) or bool(spec.find("form") and spec.value("repeats"))


def with_bars(
    spec: Spec, sections: Sequence[Appearance], total: int | None, *, is_fixed: bool = False
) -> tuple[Appearance, ...]:
    """Return the sections with their bars.

    `total` is the number of bars that is asked for, if any. It is the length of the whole piece,
    unless the sections' own `bars` leave none of it to share out: then it is the length of each
    section that states none. The `total` of a score `is_fixed`, and is always the whole length.
    """
    if not sections:
        return ()
    stated = [section.spec.value("bars", 0) for section in sections]  # 0 where none is stated.
    if total is not None and (all(stated) or sum(stated) >= total) and not is_fixed:
        default_size = total
        sizes = [size or default_size for size in stated]
    else:
        sizes = _natural_sizes(spec, sections)
        if total is not None and sum(sizes) != total:
            sizes = _sizes_for_total(spec, stated, sizes, total)
    if sum(sizes) > limits.BARS:
        raise too_long(f"{limits.BARS:,} bars", _statement_to_blame(spec).place)
    return tuple(
        replace(section, bars=range(stop - size, stop))
        for section, size, stop in zip(sections, sizes, accumulate(sizes), strict=True)
    )


def starting_bars(
    spec: Spec, sections: Sequence[Appearance], keyword: str, length: Fraction | int
) -> list[int]:
    """Return the bar of the chords or the rhythm at which each section starts, counting from 0.

    `keyword` is "chords" or "rhythm", and `length` is how many bars the piece's statement has. It
    runs on through separate sections if it is as long as the piece, and starts again in each if it
    fits the longest. Between the two, it holds each section once, however often that is played.
    A section that has its own statement starts at 0.
    """
    if not has_separate_sections(spec) or length >= sections[-1].bars.stop:
        starts = [section.bars.start for section in sections]
    elif length <= max(len(section.bars) for section in sections):
        starts = [0] * len(sections)
    else:
        sizes = {s.name: 0 if s.own_statement(keyword) else len(s.bars) for s in sections}
        firsts = dict(zip(sizes, accumulate(sizes.values(), initial=0), strict=False))
        starts = [firsts[section.name] for section in sections]
    return [
        0 if section.own_statement(keyword) else start
        for section, start in zip(sections, starts, strict=True)
    ]


def _natural_sizes(spec: Spec, sections: Sequence[Appearance]) -> list[int]:
    """Return how many bars each section would have if the piece stated no length."""
    # A and A' share the larger of their sizes. A size of 0 is not yet known.
    by_name: dict[str, int] = {}
    for section in sections:
        by_name[section.name] = max(by_name.get(section.name, 0), _own_size(section))
    sizes = [section.spec.value("bars", by_name[section.name]) for section in sections]
    if all(sizes):
        return sizes
    # The sections that give no sign of their length must hold the piece's chords and melody.
    chord_bars = len(spec.value("chords", ()))
    is_too_short_for_whole_form = chord_bars < USUAL_BARS * len(sections)
    if is_too_short_for_whole_form:
        # The chords are then taken to cover each name once, and are scaled up to every playing:
        # 16 bars of chords for A A B B are 8 for A and 8 for B, and so 32 as played.
        chord_bars = chord_bars * len(sections) // len(by_name)
    melody_bars = 0
    is_one_metre = len({section.material.grid for section in sections}) == 1
    if is_one_metre:
        melody_bars = Material(spec, metres=[(0, sections[0].material.grid.metre)]).given_bars
    wanted = max(chord_bars, melody_bars) - sum(sizes)
    usual = max(USUAL_BARS, ceil(wanted / sizes.count(0)))
    return [size or usual for size in sizes]


def _own_size(section: Appearance) -> int:
    """Return how many bars a section's own statements call for, or 0 if they do not tell."""
    chords = section.own_statement("chords")
    written = max(section.material.given_bars, len(chords.value) if chords else 0)
    if section.lines:
        written = max(written, bars_for_lines(section.lines, section.material))
    elif written < PHRASE_BARS:
        written = 0  # Less than a phrase only starts the section, and does not tell its length.
    size: int = section.spec.value("bars", written)
    return size


def _sizes_for_total(
    spec: Spec, stated: Sequence[int], natural: Sequence[int], total: int
) -> list[int]:
    """Return sizes that add up to `total`. `stated` is 0 for a section that states no length.

    Those sections share the bars that are left, in proportion to their `natural` sizes if that
    gives whole bars, and else evenly.
    """
    left = total - sum(stated)
    sharing = stated.count(0)
    if not sharing or left <= 0:
        message = f"the sections state {counted(sum(stated), 'bar')}, but the score has {total}"
        cure = "Make the two agree. A section counts each time that it is played."
        raise _statement_to_blame(spec).fault(message, cure)
    in_proportion = [0 if fixed else size for fixed, size in zip(stated, natural, strict=True)]
    evenly = [0 if fixed else 1 for fixed in stated]
    for weights in (in_proportion, evenly):
        shares = [Fraction(left * weight, sum(weights)) for weight in weights]
        if all(share.denominator == 1 for share in shares):
            return [fixed or int(share) for fixed, share in zip(stated, shares, strict=True)]
    bars = f"the {left} bars that are left" if any(stated) else counted(left, "bar")
    fewer = left - left % sharing
    lengths = " or ".join(f"bars {sum(stated) + n}" for n in (fewer, fewer + sharing) if n)
    message = f"{bars} cannot be divided into {sharing} equal sections"
    raise _statement_to_blame(spec).fault(
        message, f"Change the form, or the length: {lengths} would fit."
    )


def _statement_to_blame(spec: Spec) -> Statement:
    """Return the statement that an error about the sections should point at."""
    return spec.find("form") or spec.find_all("section")[-1]
