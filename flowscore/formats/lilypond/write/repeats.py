"""Turns the repeat signs on bars into LilyPond's nested `\\repeat volta`, where they nest."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from flowscore.formats.lilypond.write.abjad_library import abjad
from flowscore.music.repeats import NO_SIGNS, RepeatSigns, playing_order


@dataclass
class Passage:
    """Bars that are played once, or the body of a repeat with its endings."""

    bars: range
    times: int = 1
    endings: list[tuple[tuple[int, ...], range]] = field(default_factory=list)
    """Each ending's passes, from 1, and the indexes of its bars."""

    def playing_order(self) -> Iterator[int]:
        for number in range(1, self.times + 1):
            yield from self.bars
            for passes, bars in self.endings:
                if number in passes:
                    yield from bars


def passages_of(signs: Sequence[RepeatSigns]) -> list[Passage] | None:
    """Divide a score's bars at its repeats; None if `\\repeat volta` cannot play them."""
    passages: list[Passage] = []
    done = body_start = 0  # The bars before `done` are in `passages` already.
    for index, bar in enumerate(signs):
        if bar.opens:
            body_start = index
        if index < done or not (bar.closes or bar.starts_ending):
            continue
        if body_start < done:
            return None  # This repeat goes back into an earlier repeat.
        if bar.starts_ending:
            endings = list(_endings(signs, index))
            times = max(number for passes, _ in endings for number in passes)
            repeat = Passage(range(body_start, index), times, endings)
            _, last_bars = endings[-1]
            end = last_bars.stop
        else:
            repeat = Passage(range(body_start, index + 1), bar.times)
            end = index + 1
        if not repeat.bars or len(repeat.endings) == 1:
            return None
        passages += [Passage(range(done, body_start)), repeat]
        done = end
    passages.append(Passage(range(done, len(signs))))
    nested_order = [index for passage in passages for index in passage.playing_order()]
    true_order = list(playing_order([replace(bar, jump=None) for bar in signs]))
    repeats = sum(passage.times > 1 for passage in passages)
    has_spare_opening = sum(bar.opens for bar in signs[1:]) > repeats
    return passages if nested_order == true_order and not has_spare_opening else None


def _endings(signs: Sequence[RepeatSigns], start: int) -> Iterator[tuple[tuple[int, ...], range]]:
    """Yield the endings that follow one another from a bar on."""
    for index in range(start, len(signs)):
        if not signs[index].ending:
            return
        if signs[index].stops_ending:
            yield signs[index].ending, range(start, index + 1)
            start = index + 1


def nested(
    bars: Sequence[list[abjad.Component]], passages: Sequence[Passage]
) -> Iterator[abjad.Component]:
    """Yield the music of some bars, with each repeat and ending in a container of its own."""

    def music_of(indexes: range) -> list[abjad.Component]:
        return [component for index in indexes for component in bars[index]]

    for passage in passages:
        if passage.times == 1:
            yield from music_of(passage.bars)
            continue
        body = abjad.Container(music_of(passage.bars))
        abjad.attach(abjad.Repeat(repeat_count=passage.times), body)
        yield body
        if passage.endings:
            endings = [
                headed(f"\\volta {','.join(map(str, passes))}", music_of(indexes))
                for passes, indexes in passage.endings
            ]
            yield headed("\\alternative", endings)


def headed(command: str, music: Sequence[abjad.Component]) -> abjad.Container:
    """Return a container that is the argument of a LilyPond command."""
    container = abjad.Container(list(music))
    abjad.attach(abjad.LilyPondLiteral(command, site="before"), container)
    return container


def repeat_commands(before: RepeatSigns = NO_SIGNS, after: RepeatSigns = NO_SIGNS) -> list[str]:
    """Return the command, if any, that only draws the signs between two bars."""
    commands = []
    if before.stops_ending:
        commands.append("(volta #f)")
    if after.starts_ending:
        commands.append('(volta "' + ", ".join(f"{number}." for number in after.ending) + '")')
    if before.closes:
        commands.append("end-repeat")
    if after.opens:
        commands.append("start-repeat")
    return [f"\\set Score.repeatCommands = #'({' '.join(commands)})"] if commands else []
