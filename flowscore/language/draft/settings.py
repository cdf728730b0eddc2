"""Puts a spec's settings, rules, keys, tempos and chords on a draft that already has its bars.

Most statements set one field of the draft, which parse/statements.py names. Keys and tempos go on
the bars, section by section, and each section gets its own rules.

The spec is a parsed .flow file, and the draft is the piece as the composer receives it. An
Appearance is one playing of a section, and has the spec as that section sees it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from math import ceil
from pathlib import Path
from typing import Any, NamedTuple

from flowscore.errors import InputError, Place
from flowscore.language.draft.bars import full_bar_starts
from flowscore.language.draft.harmony import with_chords
from flowscore.language.draft.keys import in_its_mode, needs_key, rules_in_key, stated_key
from flowscore.language.draft.sections import (
    Appearance,
    marks_sections,
)
from flowscore.language.parse.sound import model_of
from flowscore.language.parse.statements import STATEMENTS
from flowscore.language.parse.timing import Tempo
from flowscore.language.spec import Spec
from flowscore.music.draft import Draft, SectionDraft
from flowscore.music.instrument import Instrument
from flowscore.music.pitch import Pitch, PitchClass
from flowscore.music.tempo import TempoMark


class _Region(NamedTuple):
    """A section, or else the whole piece."""

    spec: Spec
    bars: range
    """Indices into the draft's bars. The first region has the pickup."""


def with_statements(spec: Spec, draft: Draft, sections: Sequence[Appearance]) -> Draft:
    """Return the draft with all that the spec says, apart from its length, notes and rhythm."""
    _check_files(spec)
    firsts = [*full_bar_starts(draft.bars), len(draft.bars)]
    ranges = [range(firsts[section.bars.start], firsts[section.bars.stop]) for section in sections]
    regions = [
        _Region(section.spec, range(bars.stop) if section.bars.start == 0 else bars)
        for section, bars in zip(sections, ranges, strict=True)
    ]
    if not sections:
        regions = [_Region(spec, range(len(draft.bars)))]
    draft = _with_fields(spec, draft)
    draft = replace(draft, seed=spec.value("seed", draft.seed), model=model_of(spec, draft.model))
    draft = _with_keys(spec, draft, sections, regions)
    draft = with_chords(spec, draft, sections)
    draft = _with_tempos(draft, regions)
    draft = replace(
        draft,
        rules=rules_in_key(draft.rules, spec, draft.bars[0].key, draft.bars[-1].key),
        sections=tuple(_section_draft(s, r, draft) for s, r in zip(sections, ranges, strict=True)),
        marks_sections=bool(sections) and marks_sections(spec),
        repeats=bool(sections and spec.value("repeats")),
        # `chords auto` is read as a chart of no bars.
        auto_chords=any(region.spec.value("chords") == () for region in regions),
        places={**draft.places, **_places(spec)},
    )
    return _with_instrument_range(draft)


def _check_files(spec: Spec) -> None:
    """Raise InputError at a file that the spec names and that is not there."""
    for path, place in spec.files.items():
        if not _is_file(path):
            cure = "Check the name. It is looked for from the folder that holds the spec."
            raise InputError(f'there is no file "{path.name}" in {path.parent}', cure, place)


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # The name is too long, or its folder is closed to us.
        return False


def _places(spec: Spec) -> dict[str, Place]:
    """Return where each statement stands, by keyword, for the composer's errors to point at."""
    kept = (s for s in spec.statements if not s.name or s.keyword in ("model", "section"))
    places = {statement.keyword: statement.place for statement in kept}
    # The scale of `key A minor pentatonic` is a rule that the key's line states.
    key = spec.value("key")
    return {"scale": places["key"], **places} if key and key.scale else places


def _with_fields(spec: Spec, draft: Draft) -> Draft:
    """Apply the statements that set a field directly, and the rules that need no key."""
    for statement in spec.statements:
        if field := STATEMENTS[statement.keyword].field:
            value = statement.value
            if isinstance(value, Path):
                value = spec.folder / value
            draft = _with_field(draft, field, value)
    pitch_range = spec.value("range", draft.rules.range)
    if isinstance(pitch_range, Instrument):
        pitch_range = _range_of(pitch_range)
    rules = replace(draft.rules, range=pitch_range)
    return replace(draft, rules=rules_in_key(rules, spec, first=None, last=None))


def _range_of(instrument: Instrument) -> tuple[Pitch, Pitch]:
    return _usual_spelling(instrument.lowest), _usual_spelling(instrument.highest)


def _usual_spelling(midi: int) -> Pitch:
    """Spell a MIDI pitch with one of the twelve names from Eb to G# on the line of fifths."""
    # 7 * midi is the pitch's place on that line, modulo 12. Eb is at -3.
    return PitchClass.from_fifths((7 * midi + 3) % 12 - 3).at(midi)


def _with_instrument_range(draft: Draft) -> Draft:
    """Set the instrument's range to the piece's, widened to take in those of the sections.

    If it is widened, a section with no range of its own is held to the piece's narrower one.
    """
    usual = draft.rules.range or _range_of(draft.instrument)
    ends = [end.midi for end in usual]
    for section in draft.sections:
        if section.rules.range:
            ends += [end.midi for end in section.rules.range]
    if (min(ends), max(ends)) != (usual[0].midi, usual[1].midi):
        bounded = (
            replace(s, rules=replace(s.rules, range=s.rules.range or usual)) for s in draft.sections
        )
        draft = replace(draft, sections=tuple(bounded))
    instrument = replace(draft.instrument, lowest=int(min(ends)), highest=ceil(max(ends)))
    return replace(draft, instrument=instrument)


def _with_field(draft: Draft, field: str, value: Any) -> Draft:
    """Set a field such as "take" or "header.title". A dict sets several within the one named."""
    name, _, inner = field.partition(".")
    if inner:
        value = {inner: value}
    if isinstance(value, dict):
        value = replace(getattr(draft, name), **value)
    return replace(draft, **{name: value})


def _section_draft(section: Appearance, bars: range, draft: Draft) -> SectionDraft:
    """Return a section with its own rules. `bars` are its indices in the draft's bars."""
    spec = section.spec
    local = replace(spec, statements=tuple(s for s in spec.statements if s.section))
    settled = _with_fields(local, draft) if local.statements else draft
    rules = rules_in_key(settled.rules, spec, draft.bars[bars[0]].key, draft.bars[bars[-1]].key)
    # The piece's `start` and `end` are about its first and last notes, not each section's.
    is_first, is_last = section.bars.start == 0, bars.stop >= len(draft.bars)
    if not is_first and not section.own_statement("start"):
        rules = replace(rules, start=None, start_on_tonic=False)
    if not is_last and not section.own_statement("end"):
        rules = replace(rules, end=None, end_on_tonic=False)
    return SectionDraft(
        name=section.name,
        primes=section.primes,
        bars=bars,
        rules=rules,
        contour=spec.value("contour"),
        density=settled.density,
        seed=spec.value("seed", ()),
        lines=section.lines,
        places=_places(local),
    )


def _with_keys(
    spec: Spec, draft: Draft, sections: Sequence[Appearance], regions: Sequence[_Region]
) -> Draft:
    """Put the stated keys on the bars. Infer the others only if numerals or the like need them."""
    bars = list(draft.bars)
    unstated = []
    for region in regions:
        if key := stated_key(region.spec):
            for index in region.bars:
                bars[index] = replace(bars[index], key=key)
        else:
            unstated.append(region)
    in_need = [region.spec for region in unstated if needs_key(region.spec)]
    if in_need:
        from flowscore.tonality.keys import estimate_keys

        seed = draft.seed or regions[0].spec.value("seed", ())
        evidence = with_chords(spec, replace(draft, bars=tuple(bars), seed=seed), sections)
        estimated = estimate_keys(evidence)
        # Sections that state no key share one, whose mode the first that needs it decides.
        found = {bar.key for bar in estimated.bars if bar.key}
        in_mode = {key: in_its_mode(key, in_need[0], estimated) for key in found}
        for region in unstated:
            for index in region.bars:
                key = estimated.bars[index].key
                bars[index] = replace(bars[index], key=in_mode[key] if key else None)
    return replace(draft, bars=tuple(bars))


def _with_tempos(draft: Draft, regions: Sequence[_Region]) -> Draft:
    """Put the opening tempo in the header, and a mark wherever a later section changes it."""
    if not any(region.spec.find("tempo") for region in regions):
        return draft
    bars = list(draft.bars)
    tempos: list[Tempo] = [
        region.spec.value("tempo", Tempo(draft.header.tempo)) for region in regions
    ]
    first, first_metre = tempos[0], bars[regions[0].bars.start].metre
    first_speed = first.in_metre(first_metre)
    last_speed, last_beat, last_words = first_speed, first_metre.tempo_beat, first.text
    for region, tempo in zip(regions[1:], tempos[1:], strict=True):
        bar = bars[region.bars.start]
        speed, beat = tempo.in_metre(bar.metre), bar.metre.tempo_beat
        # Words that give no speed, such as "dolce", leave it as it was. No tempo at all resets it.
        sets_speed = speed or (last_speed and not tempo.text)
        is_new_speed = sets_speed and (speed, beat) != (last_speed, last_beat)
        if not is_new_speed and tempo.text == last_words:
            continue
        last_words = tempo.text
        marked_speed = None
        if is_new_speed:
            last_speed, last_beat = speed, beat
            marked_speed = speed or draft.header.playing_tempo
        if tempo.text or marked_speed:
            later = tuple(mark for mark in bar.tempos if mark.position != 0)
            stated = TempoMark(tempo.text, marked_speed, beat)
            bars[region.bars.start] = replace(bar, tempos=(stated, *later))
    swing = draft.header.swing or first.swing
    header = replace(draft.header, tempo=first_speed, tempo_text=first.text, swing=swing)
    return replace(draft, bars=tuple(bars), header=header)
