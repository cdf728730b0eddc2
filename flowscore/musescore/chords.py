"""Plans the chord symbols that the MuseScore plugin puts over the selected bars.

The user's own symbols stay. Those that an earlier run of the plugin suggested, and that the user
has not changed since, are replaced. A span is a stretch of time in MuseScore's ticks.

Chords are chosen for a draft: the melody, whose notes are its `slots`, with its harmony and rules.
A harmony is `printed` if it is a chord symbol. A take is one numbered choice of chords, and the
target is the staff to write on.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from flowscore.errors import InputError
from flowscore.formats.bar_ranges import name_bars
from flowscore.formats.changes import COLOR
from flowscore.formats.musicxml.melody.openings import draft_with_openings
from flowscore.language.draft.build import apply_spec
from flowscore.musescore.chord_names import ChordNaming
from flowscore.musescore.job import Job
from flowscore.musescore.memory import Run, Span
from flowscore.musescore.snapshot import Json, staves_of, tick_of
from flowscore.musescore.target import Target, joined
from flowscore.music.chord import Chord, Harmony
from flowscore.music.draft import Draft
from flowscore.notation.score import VOICES_A_STAFF
from flowscore.tasks.compose import compose_draft
from flowscore.wording import counted


def plan_chords(job: Job) -> tuple[Json, Run]:
    """Return the reply that has the plugin enter chords, and the run to remember."""
    target = job.target()
    spans = _spans_to_harmonize(job, target)
    if hidden := job.hidden_chords(spans):
        raise InputError("no chords were added, since some here cannot be read", hidden)
    outdated = _take_out_suggestions(job, target, spans)
    draft = draft_with_openings(job.score, target.line, target.bars, openings={})
    if not any(_overlaps(spans, (tick_of(slot.offset), tick_of(slot.end))) for slot in draft.slots):
        cure = "Select bars that have a melody, or fill them first."
        raise InputError("there are no notes here to find chords for", cure)

    users_chords = [harmony for harmony in draft.harmony if harmony.printed]
    draft = _asking_for_chords(apply_spec(job.spec, draft), spans)
    tracks = _tracks_by_tick(job)
    ticks = sorted(tracks)
    for take in job.takes(_last_take(job, target, spans)):
        chosen = compose_draft(draft, chord_take=take).harmony
        placed = dict(pair for span in spans for pair in _placed(chosen, users_chords, span, ticks))
        names = tuple((tick, chord.name) for tick, chord in placed.items())
        if names and names != outdated:
            break
    if not placed:
        cure = "Delete the symbols that you want suggested anew."
        raise InputError("your own chord symbols cover these bars already", cure)

    plan = {
        "staff": target.staff,
        "color": COLOR,
        "remove": [tick for tick, _ in outdated],
        "symbols": _symbols(job, target, placed, tracks),
    }
    where = name_bars(bar.number for bar in target.bars if _contains(spans, tick_of(bar.offset)))
    report = f"Take {take}: {counted(len(placed), 'chord')}, in {where}."
    if names == outdated:
        report += " They are the same as before: raise Daring."
    run = Run(job.snapshot["name"], target.staff, spans, take, chords=names)
    return {"plan": plan, "take": take, "report": report, "warning": ""}, run


def _last_take(job: Job, target: Target, spans: tuple[Span, ...]) -> int | None:
    """Return the take of the latest run that put chords over these same spans, if any did."""
    place = (job.snapshot["name"], target.staff, spans)
    for run in job.runs:
        if run.chords and (run.score, run.staff, run.spans) == place:
            return run.take
    return None


def _symbols(
    job: Job, target: Target, chords: Mapping[int, Chord], tracks: Mapping[int, int]
) -> list[Json]:
    """Return the symbol to enter for the chord at each tick, as this score and staff spell it."""
    naming = ChordNaming(**job.snapshot["naming"])
    staff = staves_of(job.snapshot)[target.staff]
    return [
        {"tick": tick, "track": tracks[tick], "text": naming.write(chord, staff.shift_at(tick))}
        for tick, chord in chords.items()
    ]


def _spans_to_harmonize(job: Job, target: Target) -> tuple[Span, ...]:
    """Return whole bars: those selected, or the last run's for another take, or else all."""
    bars = [target.bar_span(index) for index in range(len(target.bars))]
    if selection := job.request["selection"]:
        spans = target.spans_selected(selection["start"], selection.get("end"))
    elif job.request["step"] != 0 and job.last_run:  # The next take, or the one before.
        spans = job.last_run.spans
    else:
        spans = tuple(bars)
    return joined([bar for bar in bars if _overlaps(spans, bar)])


def _asking_for_chords(draft: Draft, spans: Sequence[Span]) -> Draft:
    """Return a draft that asks for chords in each bar of the spans that has no symbol.

    A chord would otherwise last until the next symbol, so an empty harmony ends it at such a bar.
    """
    ends = [
        Harmony(bar.offset)
        for bar in draft.bars
        if _contains(spans, tick_of(bar.offset))
        and not any(bar.offset <= harmony.offset < bar.end for harmony in draft.harmony)
    ]
    harmony = tuple(sorted([*draft.harmony, *ends], key=lambda harmony: harmony.offset))
    return replace(draft, harmony=harmony, auto_chords=True, accompaniment=None)


def _contains(spans: Sequence[Span], tick: int) -> bool:
    return any(start <= tick < end for start, end in spans)


def _overlaps(spans: Sequence[Span], other: Span) -> bool:
    other_start, other_end = other
    return any(start < other_end and other_start < end for start, end in spans)


def _take_out_suggestions(
    job: Job, target: Target, spans: Sequence[Span]
) -> tuple[tuple[int, str], ...]:
    """Remove the plugin's own unchanged symbols in the spans from the job's copy of the score.

    Return the tick and name of each. A symbol is the plugin's if a run remembers it and it still
    has the plugin's colour.
    """
    suggested = {chord for run in job.runs if run.staff == target.staff for chord in run.chords}
    coloured = {
        symbol["tick"]
        for symbol in job.snapshot["symbols"]
        if symbol["staff"] == target.staff and symbol["color"].upper() == COLOR
    }
    removed = []
    for bar, measure in zip(target.bars, target.line.part.measures, strict=True):
        for onset, chord in list(measure.symbols):
            tick = tick_of(bar.offset + onset)
            if not chord or not _contains(spans, tick):
                continue
            if (tick, chord.name) in suggested and tick in coloured:
                measure.symbols.remove((onset, chord))
                removed.append((tick, chord.name))
    return tuple(removed)


def _tracks_by_tick(job: Job) -> dict[int, int]:
    """Return, for each tick at which a note or rest starts, a track in which one does.

    A track is MuseScore's number for a voice of a staff. A plugin can put a symbol only at such a
    place.
    """
    return {
        event["tick"]: VOICES_A_STAFF * index + voice
        for index, staff in enumerate(job.snapshot["staves"])
        for voice, events in enumerate(staff["voices"])
        for event in events
    }


def _placed(
    chosen: Sequence[Harmony], users_chords: Sequence[Harmony], span: Span, ticks: Sequence[int]
) -> Iterator[tuple[int, Chord]]:
    """Yield each new chord in a span, with the first of `ticks` at which it sounds.

    A chord is left out if it sounds at none, if the user wrote it, or if it repeats the one before.
    """
    written = {harmony.offset for harmony in users_chords}
    span_start, span_end = span
    ends = [*(tick_of(harmony.offset) for harmony in chosen[1:]), span_end]
    previous = None
    for harmony, end in zip(chosen, ends, strict=False):
        start = max(span_start, tick_of(harmony.offset))
        end = min(end, span_end)
        tick = next((tick for tick in ticks if start <= tick < end), None)
        if tick is not None:
            if harmony.chord and harmony.offset not in written and harmony.chord != previous:
                yield tick, harmony.chord
            previous = harmony.chord
