"""Puts a spec's settings, rules, keys, tempos and chords on a draft that has its bars."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

from flowscore.errors import InputError
from flowscore.language.barring import whole_bars
from flowscore.language.sections import Appearance, marks_sections, starts_in
from flowscore.language.sound import model_of
from flowscore.language.spec import Spec
from flowscore.language.statements import STATEMENTS
from flowscore.music.chord import Harmony
from flowscore.music.draft import Draft, Section, SectionDraft
from flowscore.music.piece import Bar

_NO_END: dict[str, Any] = {"end": None, "end_on_tonic": False}
_NO_START: dict[str, Any] = {"start": None, "start_on_tonic": False}


def with_statements(spec: Spec, draft: Draft, sections: Sequence[Appearance]) -> Draft:
    for path, place in spec.files.items():
        if not _is_file(path):
            cure = "Check the name. It is looked for from the folder that holds the spec."
            raise InputError(f'there is no file "{path.name}" in {path.parent}', cure, place)
    edges = [*whole_bars(draft.bars), len(draft.bars)]
    ranges = [range(edges[each.bars.start], edges[each.bars.stop]) for each in sections]
    placed = tuple(
        _section_draft(section, bars, draft) for section, bars in zip(sections, ranges, strict=True)
    )
    draft = _with_fields(spec, draft)
    compasses = [rules.range for rules in (draft.rules, *(s.rules for s in placed)) if rules.range]
    if spec.find("range"):
        low = min(each[0].midi for each in compasses)
        high = max(each[1].midi for each in compasses)
        draft = _assigned(draft, "instrument", {"lowest": int(low), "highest": -int(-high // 1)})
    is_plain = len({len(each.bars) for each in sections}) == 1 and not marks_sections(spec)
    places = {s.keyword: s.place for s in spec.statements if s.keyword != "rhythm" or not s.name}
    draft = replace(
        draft,
        sections=placed,
        form=tuple(Section(each.name, each.primes) for each in sections if is_plain),
        marks_sections=bool(sections) and marks_sections(spec),
        repeats=bool(sections and spec.value("repeats")),
        model=model_of(spec, draft.model),
        places={**draft.places, **places},
    )
    draft = _with_tempos(_with_keys(spec, draft, sections), sections)
    return _with_chords(spec, draft, sections)


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # The name is too long, or its folder is closed to us.
        return False


def _with_fields(spec: Spec, draft: Draft) -> Draft:
    for statement in spec.statements:
        if field := STATEMENTS[statement.keyword].field:
            value = statement.value
            draft = _assigned(
                draft, field, spec.folder / value if isinstance(value, Path) else value
            )
    return draft


def _assigned(owner: Any, field: str, value: object) -> Any:
    name, _, inner = field.partition(".")
    if inner:
        value = {inner: value}
    changed = replace(getattr(owner, name), **value) if isinstance(value, dict) else value
    return replace(owner, **{name: changed})


def _section_draft(section: Appearance, bars: range, draft: Draft) -> SectionDraft:
    settled = _with_fields(section.spec, draft)
    rules = settled.rules
    # The piece's `start` and `end` are about its first and last notes, not each section's.
    if section.bars.start and not section.own("start"):
        rules = replace(rules, **_NO_START)
    if bars.stop < len(draft.bars) and not section.own("end"):
        rules = replace(rules, **_NO_END)
    return SectionDraft(
        section.name,
        section.primes,
        bars,
        rules,
        section.spec.value("contour"),
        settled.density,
        section.spec.value("seed", ()),
        section.lines,
        {s.keyword: s.place for s in section.spec.statements if s.section and not s.name},
    )


def _with_keys(spec: Spec, draft: Draft, sections: Sequence[Appearance]) -> Draft:
    keys = [spec.value("key")] * len(draft.bars)
    for section, placed in zip(sections, draft.sections, strict=True):
        for index in range(placed.bars.start if section.bars.start else 0, placed.bars.stop):
            keys[index] = section.spec.value("key")
    bars = (
        replace(bar, key=key) if key else bar for bar, key in zip(draft.bars, keys, strict=True)
    )
    return replace(draft, bars=tuple(bars))


def _with_tempos(draft: Draft, sections: Sequence[Appearance]) -> Draft:
    if not any(section.spec.find("tempo") for section in sections):
        return draft
    bars, usual = list(draft.bars), draft.header.playing_tempo
    marks = [
        (section.spec.value("tempo", usual), bars[placed.bars.start].metre.tempo_beat)
        for section, placed in zip(sections, draft.sections, strict=True)
    ]
    for placed, (before, mark) in zip(draft.sections[1:], pairwise(marks), strict=True):
        if mark != before:
            bars[placed.bars.start] = replace(bars[placed.bars.start], tempo=mark[0])
    header = replace(draft.header, tempo=sections[0].spec.value("tempo", draft.header.tempo))
    return replace(draft, bars=tuple(bars), header=header)


def _with_chords(spec: Spec, draft: Draft, sections: Sequence[Appearance]) -> Draft:
    firsts = whole_bars(draft.bars)
    length = len(spec.value("chords", ()))
    starts = starts_in(spec, sections, "chords", length) if sections else []
    stretches = [
        (section.spec.value("chords"), section.bars, start)
        for section, start in zip(sections, starts, strict=True)
    ] or [(spec.value("chords"), range(len(firsts)), 0)]
    if not any(chords for chords, _, _ in stretches):
        return draft
    offsets = [*(draft.bars[index].offset for index in firsts), draft.bars[-1].end]
    harmony: list[Harmony] = []
    for chords, numbers, start in stretches:
        if chords:
            for turn, number in enumerate(numbers, start):
                changes = _changes(chords[turn % len(chords)], draft.bars[firsts[number]])
                harmony += [change for change in changes if change.offset < offsets[number + 1]]
        else:
            begin, end = offsets[numbers.start], offsets[numbers.stop]
            kept = [change for change in draft.harmony if begin <= change.offset < end]
            # The last chord of the section before must not sound on through this one.
            if harmony and harmony[-1].members and not (kept and kept[0].offset == begin):
                harmony.append(Harmony(begin))
            harmony += kept
    return replace(draft, harmony=tuple(harmony))


def _changes(shares: Sequence[Any], bar: Bar) -> Iterator[Harmony]:
    changes = [i for i, chord in enumerate(shares) if i == 0 or chord != shares[i - 1]]
    for index, at in zip(changes, bar.metre.chord_positions(len(shares), changes), strict=True):
        yield Harmony.symbol(bar.offset + at, shares[index])
