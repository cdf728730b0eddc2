"""Where a melody breathes, and which stretches restate earlier ones."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import groupby
from random import Random
from typing import Literal

from flowscore.composer.phrasing.breaths import divide
from flowscore.composer.phrasing.chance import Chance
from flowscore.composer.phrasing.form import Form
from flowscore.composer.phrasing.measures import EchoKind, Measure, measures_of, pickup_of
from flowscore.composer.phrasing.shapes import Link, Shaper
from flowscore.music.draft import Draft


@dataclass(frozen=True)
class Echo:
    """The span from `start` restates the earlier one from `source`.

    An exact echo keeps rhythm and pitch, a sequence moves the pitches along the scale, and a
    rhythm echo keeps the rhythm alone. No two echoes of a plan restate into the same time.
    """

    start: Fraction
    source: Fraction
    length: Fraction
    kind: EchoKind
    binding: bool = False
    """The stated form demands it. Any other echo is a wish."""


@dataclass(frozen=True)
class Variation:
    """The close of a primed section: the span from `start` must differ from that from `source`."""

    start: Fraction
    source: Fraction
    length: Fraction


@dataclass(frozen=True)
class Phrase:
    """It begins with its upbeat. A binding echo begins in it, but may run on past its end."""

    start: Fraction
    end: Fraction
    cadence: Literal["open", "closed"]
    echoes: tuple[Echo, ...] = ()
    variations: tuple[Variation, ...] = ()


def plan_phrases(draft: Draft, rng: Random) -> tuple[Phrase, ...]:
    """Tile the draft with phrases: by its form, or else in a shape drawn from real tunes."""
    measures = measures_of(draft)
    shaper = Shaper(measures, Chance(rng, draft.temperature))
    pickup = pickup_of(draft.bars)
    echoes: list[Echo] = []
    variations: list[Variation] = []
    if 0 < len(draft.form) <= len(measures):
        form = Form(draft.form, measures)
        upbeats = dict.fromkeys(form.shape(shaper), pickup)
        echoes = [Echo(*span, "exact", binding=True) for span in form.repeats()]
        variations = [Variation(*span) for span in form.closes()]
    else:
        upbeats = _free_phrases(measures, pickup)
        shaper.shape(list(upbeats), closes=True, peaks=len(upbeats) > 2)
    echoes += _echoes(_wishes(draft, shaper.links), measures, upbeats)

    starts = [measures[phrase.start].offset - upbeat for phrase, upbeat in upbeats.items()]
    starts[0] = draft.bars[0].offset
    held: list[tuple[list[Echo], list[Variation]]] = [([], []) for _ in starts]
    for echo in sorted(echoes, key=lambda echo: echo.start):
        held[bisect_right(starts, echo.start) - 1][0].append(echo)
    for variation in variations:
        held[bisect_right(starts, variation.start) - 1][1].append(variation)
    ends = [*starts[1:], draft.bars[-1].end]
    return tuple(
        Phrase(start, end, "closed" if shaper.closed[phrase] else "open", tuple(own), tuple(varied))
        for phrase, start, end, (own, varied) in zip(upbeats, starts, ends, held, strict=True)
    )


def _free_phrases(measures: Sequence[Measure], pickup: Fraction) -> dict[range, Fraction]:
    """Each phrase with the length of its upbeat. The count starts afresh after an empty bar."""
    upbeats: dict[range, Fraction] = {}
    for is_silent, run in groupby(range(len(measures)), lambda index: measures[index].is_silent):
        if is_silent:
            continue
        indices = list(run)
        span = range(indices[0], indices[-1] + 1)
        first = measures[span.start]
        upbeat = Fraction(0) if span.start else pickup
        if len(span) > 1 and not (upbeat or first.is_held_into) and first.entry * 2 >= first.length:
            span, upbeat = span[1:], first.length - first.entry
        for phrase in divide(measures, span):
            # After a change to a shorter metre, the upbeat may not fit before the bar line.
            fits = not phrase.start or upbeat < measures[phrase.start - 1].length
            upbeats[phrase] = upbeat if fits else Fraction(0)
    return upbeats or {range(len(measures)): pickup}


def _wishes(draft: Draft, links: dict[int, Link]) -> dict[int, Link]:
    """The links that are still worth wishing for, given what the user has settled."""
    given = sum(float(slot.duration) for slot in draft.slots if slot.pitch)
    unpitched = sum(float(slot.duration) for slot in draft.slots if not slot.pitch)
    if given > unpitched + sum(float(gap.length) for gap in draft.gaps):
        return {}
    seeded = _seeded_measures(draft)
    travels = draft.contour in ("rise", "fall") or isinstance(draft.contour, tuple)
    wishes = {}
    for bar, link in links.items():
        if bar < seeded:
            link = replace(link, kind="rhythm")
        elif travels and link.kind == "exact" and bar - link.source > 4:
            link = replace(link, kind="sequence")
        wishes[bar] = link
    return wishes


def _seeded_measures(draft: Draft) -> float:
    """About how many measures the seed will take up, erring on the long side."""
    if draft.seed and len(draft.seed) <= len(draft.slots) and not draft.gaps:
        reach = draft.slots[len(draft.seed) - 1].end - pickup_of(draft.bars)
        return float(reach / draft.bars[0].metre.length)
    notes_a_bar = len(draft.bars[0].metre.beats) * (0.5 if draft.density == "sparse" else 1)
    return len(draft.seed) / notes_a_bar


def _echoes(
    links: dict[int, Link], measures: Sequence[Measure], upbeats: dict[range, Fraction]
) -> list[Echo]:
    """Turn links into spans of time, taking in a phrase's upbeat and leaving out the next one's."""
    before = {phrase.start: upbeat for phrase, upbeat in upbeats.items()}
    echoes: list[Echo] = []
    for bar, link in sorted(links.items()):
        pair = (bar, link.source)
        upbeat = min(before.get(index, Fraction(0)) for index in pair)
        length = upbeat + min(measures[index].length - before.get(index + 1, 0) for index in pair)
        start, source = (measures[index].offset - upbeat for index in pair)
        last = echoes[-1] if echoes and bar not in before else None
        if (
            last
            and (last.start + last.length, last.source + last.length) == (start, source)
            and last.kind == link.kind
        ):
            echoes[-1] = replace(last, length=last.length + length)
        elif length > 0:
            echoes.append(Echo(start, source, length, link.kind))
    return echoes
