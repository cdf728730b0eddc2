"""Makes the Draft that a spec describes, or applies a spec to the draft of a score.

A spec is a parsed .flow file, and a draft is what the composer starts from. The draft's slots are
notes whose rhythm is fixed, with or without a pitch, and its gaps are stretches whose rhythm is
open: left to compose. It is always at sounding pitch, even if the spec says `written`, which means
that its pitches are as a transposing instrument reads them.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from flowscore.language.draft.bars import full_bar_starts
from flowscore.language.draft.contents import given_items
from flowscore.language.draft.gaps import with_pattern
from flowscore.language.draft.keys import at_sounding_pitch, stated_key
from flowscore.language.draft.length import Outline, layout_of, outline_of
from flowscore.language.draft.lyrics import check_fit, lines_of
from flowscore.language.draft.patterns import check_names
from flowscore.language.draft.sections import (
    Appearance,
    appearances,
    has_separate_sections,
    with_bars,
)
from flowscore.language.draft.settings import with_statements
from flowscore.language.parse.keys import KeyName
from flowscore.language.parse.notes import Item
from flowscore.language.spec import Spec, Statement
from flowscore.music.draft import Draft
from flowscore.music.instrument import Instrument
from flowscore.music.piece import Bar
from flowscore.wording import counted

_HALF_A_CENT = 0.005
"""In semitones. Pitches that are nearer than this are the same."""


def draft_of(spec: Spec) -> Draft:
    """Return the draft of the piece that a spec describes.

    Raises InputError where statements disagree, or a file that they name cannot be read.
    """
    instrument = spec.value("instrument", Instrument())
    spec = at_sounding_pitch(_with_written_key(spec), instrument.written)
    outline = outline_of(spec)
    layout = layout_of(outline)
    draft = Draft(
        bars=outline.material.grid.bars(outline.bar_count),
        slots=tuple(layout.slots),
        gaps=tuple(layout.gaps),
        tuplets=tuple(layout.tuplets),
        tone_count=spec.value("tones") if layout.gaps else None,
        lines=() if outline.sections else lines_of(spec),
        instrument=replace(instrument, clef=spec.value("clef", instrument.clef)),
        source=spec.name,
    )
    draft = _with_pickup_balanced(draft, outline)
    draft = with_statements(spec, draft, outline.sections)
    _check_seeds(spec, draft, outline.sections)
    check_fit(draft, has_separate_sections=has_separate_sections(spec))
    return draft


def _with_written_key(spec: Spec) -> Spec:
    """Add the inferred key to a spec that is `written` and states none.

    The key is inferred as the player reads the notes, since that is where C is the simplest key.
    """
    written = spec.find("written")
    if not (written and written.value) or stated_key(spec):
        return spec
    from flowscore.tonality.keys import estimate_keys

    as_read = replace(spec, statements=tuple(s for s in spec.statements if s is not written))
    key = estimate_keys(draft_of(as_read)).bars[-1].key
    tonic, mode = (key.tonic, key.mode) if key else (None, None)
    name = replace(spec.value("key", KeyName()), tonic=tonic, mode=mode)
    stated = replace(spec.find("key") or written, keyword="key", value=name)
    others = (statement for statement in spec.statements if statement.keyword != "key")
    return replace(spec, statements=(*others, stated))


def melody_items(spec: Spec) -> list[Item]:
    """Return the items of the piece's own `melody`, from its start and as they are typed."""
    return outline_of(spec).material.given


def apply_spec(spec: Spec, draft: Draft) -> Draft:
    """Return a score's draft with the spec's rules, settings, sections and rhythm.

    The score keeps its metre, length, clef, transposition and words.
    """
    check_names(spec)
    spec = at_sounding_pitch(spec, draft.instrument.written)
    if stated := spec.value("instrument"):
        kept = draft.instrument
        draft = replace(draft, instrument=replace(stated, clef=kept.clef, written=kept.written))
    has_nothing_open = not draft.gaps and all(slot.pitch for slot in draft.slots)
    if has_nothing_open:
        return _to_be_continued(spec, draft)
    for statement in (*spec.statements, *spec.in_sections):
        if statement.keyword == "melody":
            cure = "Write those notes in the score, and take this statement out."
            message = "melody cannot be used with a score, which has its own notes"
            raise statement.fault(message, cure)
    count = len(full_bar_starts(draft.bars))
    wordless = [replace(section, lines=()) for section in appearances(spec)]
    sections = with_bars(spec, wordless, count, is_fixed=True)
    draft = with_pattern(spec, with_statements(spec, draft, sections), sections)
    _check_seeds(spec, draft, sections)
    return draft


def _to_be_continued(spec: Spec, draft: Draft) -> Draft:
    """Apply a spec to a score that has nothing open, whose next note is asked for.

    There is no form to keep. The next note may fall in a further bar, so the chords are laid over
    one bar more than the score has.
    """
    last = draft.bars[-1]
    further = Bar(last.number + 1, last.end, last.metre.length, last.metre)
    longer = with_statements(spec, replace(draft, bars=(*draft.bars, further)), sections=())
    return replace(longer, bars=longer.bars[:-1], seed=draft.seed)


def _with_pickup_balanced(draft: Draft, outline: Outline) -> Draft:
    """Shorten the last bar by the pickup, unless that would cut something that the spec gives."""
    pickup = outline.material.grid.pickup
    if not (pickup and outline.material.traits.balances_pickup):
        return draft
    last = draft.bars[-1]
    end = last.end - pickup
    ends = [placed.end for placed in given_items(outline.material, outline.sections)[-1:]]
    ends += [slot.end for slot in draft.slots[-1:]]
    ends += [tuplet.offset + tuplet.length for tuplet in draft.tuplets[-1:]]
    gaps = draft.gaps
    if any(at > end for at in ends) or (gaps and gaps[-1].offset >= end):
        return draft
    if gaps and gaps[-1].end > end:
        gaps = (*gaps[:-1], replace(gaps[-1], length=end - gaps[-1].offset))
    shorter = replace(last, length=last.length - pickup)
    return replace(draft, bars=(*draft.bars[:-1], shorter), gaps=gaps)


def _check_seeds(spec: Spec, draft: Draft, sections: Sequence[Appearance]) -> None:
    """Check the `seed`, or opening pitches, of each section and of the piece."""
    pickup = draft.bars[0].length if draft.bars[0].starts_mid_bar else 0
    for section, placed in zip(sections, draft.sections, strict=False):
        if seed := section.own_statement("seed"):
            start, end = draft.bars[placed.bars[0]].offset, draft.bars[placed.bars[-1]].end
            _check_seed(seed, draft, start - pickup, end, section.name)
    if statement := spec.find("seed"):
        _check_seed(statement, draft, Fraction(0), draft.bars[-1].end, "the piece")


def _check_seed(seed: Statement, draft: Draft, start: Fraction, end: Fraction, owner: str) -> None:
    """Raise InputError if a seed outruns the notes of a stretch, or contradicts them.

    `owner` names the stretch in the message. After the first gap, there is no telling which slot a
    pitch of the seed will fall on.
    """
    slots = [slot for slot in draft.slots if start <= slot.offset < end]
    gap = next((gap for gap in draft.gaps if start < gap.end and gap.offset < end), None)
    # With a gap, the number of notes is unknown (None) unless the spec states it.
    room = draft.tone_count if gap else len(slots)
    if room is not None and len(seed.value) > room:
        message = f"the seed has {counted(len(seed.value), 'tone')}, but {owner} has only {room}"
        raise seed.fault(message, f"Make {owner} longer, or the seed shorter.")
    for number, (tone, slot) in enumerate(zip(seed.value, slots, strict=False), 1):
        if gap and gap.offset < slot.offset:
            break
        if slot.pitch and abs(slot.pitch.midi - tone.midi) > _HALF_A_CENT:
            message = (
                f"tone {number} is {tone.name} in the seed, but {slot.pitch.name} in the melody"
            )
            raise seed.fault(message, "Make the two agree, or take out the seed.")
