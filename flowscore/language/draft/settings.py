"""Puts a spec's settings, rules, keys, tempos and chords on a draft that has its bars."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from math import ceil
from pathlib import Path
from typing import Any, NamedTuple

from flowscore.errors import InputError, Place
from flowscore.language.draft.bars import whole_bars
from flowscore.language.draft.keys import in_its_mode, needs_key, rules_in_key, stated_key
from flowscore.language.draft.sections import Appearance, marks_sections, owns_upbeats, starts_in
from flowscore.language.parse.chords import Share
from flowscore.language.parse.sound import model_of
from flowscore.language.parse.statements import STATEMENTS
from flowscore.language.parse.timing import Tempo
from flowscore.language.spec import Spec
from flowscore.music.chord import Harmony
from flowscore.music.chord_numerals import Numeral
from flowscore.music.draft import Draft, SectionDraft
from flowscore.music.instrument import Instrument
from flowscore.music.metre import Metre
from flowscore.music.piece import Bar
from flowscore.music.pitch import Pitch, PitchClass
from flowscore.music.tempo import TempoMark


class _Region(NamedTuple):
    """A section, or else the whole piece."""

    spec: Spec
    bars: range
    """Indices into the draft's bars. The first region has the pickup."""


def with_statements(spec: Spec, draft: Draft, sections: Sequence[Appearance]) -> Draft:
    for path, place in spec.files.items():
        if not _is_file(path):
            cure = "Check the name. It is looked for from the folder that holds the spec."
            raise InputError(f'there is no file "{path.name}" in {path.parent}', cure, place)
    edges = [*whole_bars(draft.bars), len(draft.bars)]
    ranges = [range(edges[each.bars.start], edges[each.bars.stop]) for each in sections]
    regions = [
        _Region(section.spec, range(bars.start if section.bars.start else 0, bars.stop))
        for section, bars in zip(sections, ranges, strict=True)
    ] or [_Region(spec, range(len(draft.bars)))]
    draft = _with_fields(spec, draft)
    draft = replace(draft, seed=spec.value("seed", draft.seed), model=model_of(spec, draft.model))
    draft = _with_keys(spec, draft, sections, regions)
    draft = _with_tempos(_with_chords(spec, draft, sections), regions)
    draft = replace(
        draft,
        rules=rules_in_key(draft.rules, spec, draft.bars[0].key, draft.bars[-1].key),
        sections=tuple(_section_draft(s, r, draft) for s, r in zip(sections, ranges, strict=True)),
        marks_sections=bool(sections) and marks_sections(spec),
        repeats=bool(sections and spec.value("repeats")),
        auto_chords=any(region.spec.value("chords") == () for region in regions),
        places={**draft.places, **_places(spec)},
    )
    return _within_reach(draft)


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # The name is too long, or its folder is closed to us.
        return False


def _places(spec: Spec) -> dict[str, Place]:
    kept = (s for s in spec.statements if not s.name or s.keyword in ("model", "section"))
    places = {statement.keyword: statement.place for statement in kept}
    # The scale of `key A minor pentatonic` is a rule that the key's line states.
    key = spec.value("key")
    return {"scale": places["key"], **places} if key and key.scale else places


def _with_fields(spec: Spec, draft: Draft) -> Draft:
    for statement in spec.statements:
        if field := STATEMENTS[statement.keyword].field:
            value = statement.value
            draft = _assigned(
                draft, field, spec.folder / value if isinstance(value, Path) else value
            )
    compass = spec.value("range", draft.rules.range)
    compass = _range_of(compass) if isinstance(compass, Instrument) else compass
    return replace(draft, rules=rules_in_key(replace(draft.rules, range=compass), spec, None, None))


def _range_of(instrument: Instrument) -> tuple[Pitch, Pitch]:
    keys = (instrument.lowest, instrument.highest)
    low, high = (PitchClass.from_fifths((7 * key + 3) % 12 - 3).at(key) for key in keys)
    return low, high


def _within_reach(draft: Draft) -> Draft:
    """A stated range stands in place of the instrument's, but only where it is stated."""
    usual = draft.rules.range or _range_of(draft.instrument)
    ends = [end.midi for end in usual]
    ends += [end.midi for section in draft.sections for end in section.rules.range or ()]
    if (min(ends), max(ends)) != (usual[0].midi, usual[1].midi):
        bounded = (
            replace(s, rules=replace(s.rules, range=s.rules.range or usual)) for s in draft.sections
        )
        draft = replace(draft, sections=tuple(bounded))
    return _assigned(draft, "instrument", {"lowest": int(min(ends)), "highest": ceil(max(ends))})


def _assigned(owner: Any, field: str, value: object) -> Draft:
    name, _, inner = field.partition(".")
    if inner:
        value = {inner: value}
    changed = replace(getattr(owner, name), **value) if isinstance(value, dict) else value
    draft: Draft = replace(owner, **{name: changed})
    return draft


def _section_draft(section: Appearance, bars: range, draft: Draft) -> SectionDraft:
    spec = section.spec
    own = replace(spec, statements=tuple(each for each in spec.statements if each.section))
    settled = _with_fields(own, draft) if own.statements else draft
    rules = rules_in_key(settled.rules, spec, draft.bars[bars[0]].key, draft.bars[bars[-1]].key)
    # The piece's `start` and `end` are about its first and last notes, not each section's.
    if section.bars.start and not section.own("start"):
        rules = replace(rules, start=None, start_on_tonic=False)
    if bars.stop < len(draft.bars) and not section.own("end"):
        rules = replace(rules, end=None, end_on_tonic=False)
    return SectionDraft(
        section.name,
        section.primes,
        bars,
        rules,
        spec.value("contour"),
        settled.density,
        spec.value("seed", ()),
        section.lines,
        _places(own),
    )


def _with_keys(
    spec: Spec, draft: Draft, sections: Sequence[Appearance], regions: Sequence[_Region]
) -> Draft:
    """Those that are stated. The others are inferred only if numerals or the like need them."""
    bars = list(draft.bars)
    unstated = []
    for region in regions:
        if key := stated_key(region.spec):
            for index in region.bars:
                bars[index] = replace(bars[index], key=key)
        else:
            unstated.append(region)
    if any(needs_key(region.spec) for region in unstated):
        from flowscore.tonality.keys import estimate_keys

        seed = draft.seed or regions[0].spec.value("seed", ())
        heard = estimate_keys(
            _with_chords(spec, replace(draft, bars=tuple(bars), seed=seed), sections)
        )
        # Sections that state no key share one, whose mode the first that needs it decides.
        guide = next(region.spec for region in unstated if needs_key(region.spec))
        keys = {key: in_its_mode(key, guide, heard) for key in {b.key for b in heard.bars} if key}
        for index in (index for region in unstated for index in region.bars):
            inferred = heard.bars[index].key
            bars[index] = replace(bars[index], key=keys[inferred] if inferred else None)
    return replace(draft, bars=tuple(bars))


def _with_tempos(draft: Draft, regions: Sequence[_Region]) -> Draft:
    if not any(region.spec.find("tempo") for region in regions):
        return draft
    bars = list(draft.bars)
    tempos: list[Tempo] = [
        region.spec.value("tempo", Tempo(draft.header.tempo)) for region in regions
    ]
    metres = [bars[region.bars.start].metre for region in regions]
    marks = [(t.in_metre(metre), metre.tempo_beat) for t, metre in zip(tempos, metres, strict=True)]
    in_force, words = marks[0], tempos[0].text
    for region, tempo, mark in zip(regions[1:], tempos[1:], marks[1:], strict=True):
        # Words that give no speed, such as "dolce", leave it as it was.
        is_new = mark != in_force and (mark[0] or (in_force[0] and not tempo.text))
        if not is_new and tempo.text == words:
            continue
        words, speed = tempo.text, None
        if is_new:
            in_force, speed = mark, mark[0] or draft.header.playing_tempo
        if words or speed:
            opening = bars[region.bars.start]
            later = tuple(each for each in opening.tempos if each.position)
            stated = TempoMark(words, speed, opening.metre.tempo_beat)
            bars[region.bars.start] = replace(opening, tempos=(stated, *later))
    swing = draft.header.swing or tempos[0].swing
    header = replace(draft.header, tempo=marks[0][0], tempo_text=tempos[0].text, swing=swing)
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
    upbeat = offsets[0] * owns_upbeats(spec)
    harmony: list[Harmony] = []
    for chords, numbers, start in stretches:
        if chords:
            for turn, number in enumerate(numbers, start):
                room = offsets[number + 1] - offsets[number]
                if number == numbers[-1] and number + 1 < len(firsts):
                    room -= upbeat
                changes = _changes(chords[turn % len(chords)], draft.bars[firsts[number]], room)
                harmony += [change for change in changes if change.offset < offsets[number + 1]]
        else:
            begin, end = offsets[numbers.start], offsets[numbers.stop]
            kept = [change for change in draft.harmony if begin <= change.offset < end]
            # The last chord of the section before must not sound on through this one.
            if harmony and harmony[-1].members and not (kept and kept[0].offset == begin):
                harmony.append(Harmony(begin))
            harmony += kept
    return replace(draft, harmony=tuple(harmony))


def _changes(shares: Sequence[Share], bar: Bar, room: Fraction) -> Iterator[Harmony]:
    """`room` is what an upbeat leaves of the bar. Numerals are left out until it has a key."""
    changes = [i for i, chord in enumerate(shares) if i == 0 or chord != shares[i - 1]]
    positions = bar.metre.chord_positions(len(shares), changes)
    if positions[-1] >= room > 0 and len(changes) == len(shares):
        # A closing V7 I must close before the upbeat, unless slashes put a chord just there.
        shorter = Metre(room.numerator, 4 * room.denominator)
        positions = shorter.chord_positions(len(shares), changes)
    for index, at in zip(changes, positions, strict=True):
        chord = shares[index]
        if not isinstance(chord, Numeral):
            yield Harmony.symbol(bar.offset + at, chord)
        elif bar.key:
            yield Harmony.symbol(bar.offset + at, chord.in_key(bar.key))
