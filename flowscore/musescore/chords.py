"""The plan that puts chord symbols over the selection, where the composer has written none."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from flowscore.errors import InputError
from flowscore.formats.changes import COLOR
from flowscore.formats.musicxml.melody.openings import draft_with_openings
from flowscore.formats.musicxml.splice.selection import name_bars
from flowscore.language.draft.build import apply_spec
from flowscore.musescore.chord_names import ChordNaming
from flowscore.musescore.job import Job
from flowscore.musescore.memory import Run, Span
from flowscore.musescore.snapshot import Json, staves_of, tick_of
from flowscore.musescore.target import Target, joined
from flowscore.music.chord import Chord, Harmony
from flowscore.music.draft import Draft
from flowscore.tasks.compose import piece_of
from flowscore.wording import counted


def plan_chords(job: Job) -> tuple[Json, Run]:
    target = job.target()
    spans = _spans(job, target)
    if hidden := job.hidden_chords(spans):
        raise InputError("no chords were added, since some here cannot be read", hidden)
    outdated = _take_out_suggestions(job, target, spans)
    draft = draft_with_openings(job.score, target.line, target.bars, {})
    sounding = [(tick_of(slot.offset), tick_of(slot.end)) for slot in draft.slots]
    if not any(start < last and first < end for first, last in sounding for start, end in spans):
        cure = "Select bars that have a melody, or fill them first."
        raise InputError("there are no notes here to find chords for", cure)

    own = [harmony for harmony in draft.harmony if harmony.printed]
    draft = _asking_for_chords(apply_spec(job.spec, draft), spans)
    tracks = _tracks_by_tick(job)
    here = (run for run in job.runs if run.chords and run.score == job.snapshot["name"])
    last = next((run.take for run in here if (run.staff, run.spans) == (target.staff, spans)), None)
    for take in job.takes(last):
        chosen = piece_of(draft, take).harmony
        placed = dict(pair for span in spans for pair in _placed(chosen, own, span, sorted(tracks)))
        names = tuple((tick, chord.name) for tick, chord in placed.items())
        if names and names != outdated:
            break
    if not placed:
        cure = "Delete the symbols that you want suggested anew."
        raise InputError("your own chord symbols cover these bars already", cure)

    naming, staff = ChordNaming(**job.snapshot["naming"]), staves_of(job.snapshot)[target.staff]
    symbols = [
        {"tick": tick, "track": tracks[tick], "text": naming.write(chord, staff.shift_at(tick))}
        for tick, chord in placed.items()
    ]
    remove = [tick for tick, _ in outdated]
    plan = {"staff": target.staff, "color": COLOR, "remove": remove, "symbols": symbols}
    where = name_bars(bar.number for bar in target.bars if _meets(spans, tick_of(bar.offset)))
    report = f"Take {take}: {counted(len(placed), 'chord')}, in {where}."
    report += " They are the same as before: raise Daring." * (names == outdated)
    run = Run(job.snapshot["name"], target.staff, spans, take, chords=names)
    return {"plan": plan, "take": take, "report": report, "warning": ""}, run


def _spans(job: Job, target: Target) -> tuple[Span, ...]:
    """Whole bars: those selected, or else those of the last take, or else all."""
    bars = [target.bar_span(index) for index in range(len(target.bars))]
    if selection := job.request["selection"]:
        spans = target.spans_selected(selection["start"], selection.get("end"))
    elif job.request["step"] and job.last_run:
        spans = job.last_run.spans
    else:
        spans = tuple(bars)
    return joined([bar for bar in bars if any(a < bar[1] and bar[0] < b for a, b in spans)])


def _asking_for_chords(draft: Draft, spans: Sequence[Span]) -> Draft:
    """A selected bar with no symbol is a request, so the chord before it is made to end there."""
    ends = [
        Harmony(bar.offset)
        for bar in draft.bars
        if _meets(spans, tick_of(bar.offset))
        and not any(bar.offset <= harmony.offset < bar.end for harmony in draft.harmony)
    ]
    harmony = tuple(sorted([*draft.harmony, *ends], key=lambda each: each.offset))
    return replace(draft, harmony=harmony, auto_chords=True, accompaniment=None)


def _meets(spans: Sequence[Span], tick: int) -> bool:
    return any(start <= tick < end for start, end in spans)


def _take_out_suggestions(
    job: Job, target: Target, spans: Sequence[Span]
) -> tuple[tuple[int, str], ...]:
    """Removes from the job's score the plugin's own unchanged symbols, and returns them."""
    suggested = {chord for run in job.runs if run.staff == target.staff for chord in run.chords}
    blue = {
        symbol["tick"]
        for symbol in job.snapshot["symbols"]
        if symbol["staff"] == target.staff and symbol["color"].upper() == COLOR
    }
    removed = []
    for bar, measure in zip(target.bars, target.line.part.measures, strict=True):
        for onset, chord in list(measure.symbols):
            tick = tick_of(bar.offset + onset)
            if chord and (tick, chord.name) in suggested and tick in blue and _meets(spans, tick):
                measure.symbols.remove((onset, chord))
                removed.append((tick, chord.name))
    return tuple(removed)


def _tracks_by_tick(job: Job) -> dict[int, int]:
    """A plugin can put a symbol only where a note or rest starts, in any staff or voice."""
    return {
        event["tick"]: 4 * index + voice
        for index, staff in enumerate(job.snapshot["staves"])
        for voice, events in enumerate(staff["voices"])
        for event in events
    }


def _placed(
    chosen: Sequence[Harmony], own: Sequence[Harmony], span: Span, ticks: Sequence[int]
) -> Iterator[tuple[int, Chord]]:
    """Each new chord at the first of `ticks` that it sounds over in the span, if there is one."""
    written = {harmony.offset for harmony in own}
    ends = [*(tick_of(harmony.offset) for harmony in chosen[1:]), span[1]]
    previous = None
    for harmony, end in zip(chosen, ends, strict=False):
        start, end = max(span[0], tick_of(harmony.offset)), min(end, span[1])
        tick = next((tick for tick in ticks if start <= tick < end), None)
        if tick is not None:
            if harmony.chord and harmony.offset not in written and harmony.chord != previous:
                yield tick, harmony.chord
            previous = harmony.chord
