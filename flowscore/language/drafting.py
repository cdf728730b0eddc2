"""From a Spec to a Draft: one of its own, or a score's with the spec's rules added."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import cycle
from pathlib import Path
from typing import Any

from flowscore.errors import InputError
from flowscore.language.gaps import with_pattern
from flowscore.language.layout import Material
from flowscore.language.length import measure
from flowscore.language.patterns import check_names
from flowscore.language.pitches import ChordBars
from flowscore.language.sound import model_of
from flowscore.language.spec import Spec
from flowscore.language.statements import STATEMENTS
from flowscore.music.chord import Harmony
from flowscore.music.draft import Draft
from flowscore.music.piece import Bar, after_pickup
from flowscore.wording import counted


def draft_of(spec: Spec) -> Draft:
    """Raises InputError where statements disagree, or a file that they name cannot be read."""
    material = Material(spec)
    count, layout = measure(spec, material)
    draft = Draft(
        material.grid.bars(count),
        tuple(layout.slots),
        tuple(layout.gaps),
        tuple(layout.tuplets),
        tone_count=spec.value("tones") if layout.gaps else None,
        source=spec.name,
    )
    instrument = spec.value("instrument", draft.instrument)
    instrument = replace(instrument, clef=spec.value("clef", instrument.clef))
    _check_form(spec, count)
    return _with_seed(spec, _with_settings(spec, replace(draft, instrument=instrument)))


def apply_spec(spec: Spec, draft: Draft) -> Draft:
    """A score's draft under a spec. The score keeps its metre, length, clef and transposition."""
    check_names(spec)
    if stated := spec.value("instrument"):
        kept = draft.instrument
        draft = replace(draft, instrument=replace(stated, clef=kept.clef, written=kept.written))
    if not draft.gaps and all(slot.pitch for slot in draft.slots):
        return _to_be_continued(spec, draft)
    _check_form(spec, len(after_pickup(draft.bars)))
    draft = _with_settings(spec, draft)
    if melody := spec.find("melody"):
        cure = "Write those notes in the score, and take this statement out."
        raise melody.fault("melody cannot be used with a score, which has its own notes", cure)
    return _with_seed(spec, with_pattern(spec, draft))


def _to_be_continued(spec: Spec, draft: Draft) -> Draft:
    """With nothing open there is no form to keep, and the next tone may fall in a further bar."""
    last = draft.bars[-1]
    further = Bar(last.number + 1, last.end, last.metre.length, last.metre)
    longer = _with_settings(spec, replace(draft, bars=(*draft.bars, further)))
    return replace(longer, bars=longer.bars[:-1], form=())


def _with_settings(spec: Spec, draft: Draft) -> Draft:
    for path, place in spec.files.items():
        if not _is_file(path):
            cure = "Check the name. It is looked for from the folder that holds the spec."
            raise InputError(f'there is no file "{path.name}" in {path.parent}', cure, place)
    for statement in spec.statements:
        if field := STATEMENTS[statement.keyword].field:
            value = statement.value
            draft = _assigned(
                draft, field, spec.folder / value if isinstance(value, Path) else value
            )
    if compass := spec.value("range"):
        reach = {"lowest": int(compass[0].midi), "highest": -int(-compass[1].midi // 1)}
        draft = _assigned(draft, "instrument", reach)
    if key := spec.value("key"):
        draft = replace(draft, bars=tuple(replace(bar, key=key) for bar in draft.bars))
    if chords := spec.value("chords"):
        draft = replace(draft, harmony=tuple(_harmony(chords, after_pickup(draft.bars))))
    places = {s.keyword: s.place for s in spec.statements if not s.name or s.keyword == "model"}
    return replace(draft, model=model_of(spec, draft.model), places={**draft.places, **places})


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # The name is too long, or its folder is closed to us.
        return False


def _assigned(owner: Any, field: str, value: object) -> Any:
    name, _, inner = field.partition(".")
    if inner:
        value = {inner: value}
    changed = replace(getattr(owner, name), **value) if isinstance(value, dict) else value
    return replace(owner, **{name: changed})


def _harmony(chords: ChordBars, bars: Sequence[Bar]) -> Iterator[Harmony]:
    for bar, shares in zip(bars, cycle(chords)):
        for index, chord in enumerate(shares):
            if index == 0 or chord != shares[index - 1]:
                yield Harmony.symbol(bar.offset + bar.length * index / len(shares), chord)


def _check_form(spec: Spec, count: int) -> None:
    form = spec.find("form")
    if form and count % (sections := len(form.value)):
        message = f"{counted(count, 'bar')} cannot be divided into {sections} equal sections"
        fewer = count - count % sections
        lengths = " or ".join(f"bars {n}" for n in (fewer, fewer + sections) if n)
        raise form.fault(message, f"Change the form, or the length: {lengths} would fit.")


def _with_seed(spec: Spec, draft: Draft) -> Draft:
    statement = spec.find("seed")
    if not statement:
        return draft
    seed = statement.value
    room = draft.tone_count if draft.gaps else len(draft.slots)
    if room is not None and len(seed) > room:
        message = f"the seed has {counted(len(seed), 'tone')}, but the piece has only {room}"
        raise statement.fault(message, "Make the piece longer, or the seed shorter.")
    for number, (tone, slot) in enumerate(zip(seed, draft.slots, strict=False), 1):
        if draft.gaps and draft.gaps[0].offset < slot.offset:
            break
        if slot.pitch and abs(slot.pitch.midi - tone.midi) > 0.005:
            message = (
                f"tone {number} is {tone.name} in the seed, but {slot.pitch.name} in the melody"
            )
            raise statement.fault(message, "Make the two agree, or take out the seed.")
    return replace(draft, seed=seed)
