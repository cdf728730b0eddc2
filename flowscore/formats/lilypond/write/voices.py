"""Builds one voice's music in abjad, with its signs and repeats.

A bar may be a part of the metre's bar: a pickup, or a half of one that a repeat sign or a section
divides. Its `lead` is how much of the full bar is missing before it. A row is the voice's written
notes in one bar, and a leaf is abjad's word for a note, chord or rest.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction

from flowscore.formats.lilypond.terms import bar_check, length, note_name, pitch_name, quoted
from flowscore.formats.lilypond.write.abjad_library import abjad
from flowscore.formats.lilypond.write.notes import (
    attach_unprinted_metre,
    duration_of,
    in_tuplets,
    leaves_of,
    silence,
)
from flowscore.formats.lilypond.write.repeats import headed, nested, passages_of, repeat_commands
from flowscore.music.metre import Metre
from flowscore.music.piece import Bar
from flowscore.music.pitch import Interval, Pitch
from flowscore.music.repeats import NO_SIGNS, Jump, Landmark
from flowscore.music.tempo import TempoMark
from flowscore.notation.score import DOUBLE_BAR, FINAL_BAR, Measure, Part, Row, StaffVoice
from flowscore.notation.signs import Clef, KeySignature, RehearsalMark, TimeSignature, Transposition
from flowscore.notation.transposition import within_signature
from flowscore.notation.written import Written

_BAR_LINES = {FINAL_BAR: '\\bar "|."', DOUBLE_BAR: "\\section"}
_LANDMARKS = {
    Landmark.SEGNO: ["\\segnoMark 1"],
    # At a line break, LilyPond would leave the sign at the end of the line before the coda.
    Landmark.CODA: [
        "\\once \\override Score.CodaMark.break-visibility = #end-of-line-invisible",
        "\\codaMark 1",
    ],
}


class VoiceBuilder:
    """Builds a voice. A staff's first has its clef, keys and metres; the melody has all else."""

    def __init__(
        self,
        part: Part,
        staff: int,
        voice: StaffVoice,
        is_melody: bool,
        cents: Callable[[int], str],
    ) -> None:
        """`cents` spells the mark that says how far a note is bent."""
        self._measures = part.measures
        self._staff = staff
        self._rows = voice.rows
        self._leads_staff = voice is part.staves[staff][0]
        self._is_melody = is_melody
        self._cents = cents
        self._passages = passages_of([measure.bar.signs for measure in part.measures])
        """The bars, divided at their repeats; None if `\\repeat volta` cannot play them."""
        self._transposition = part.measures[0].find(Transposition, staff)
        self._stated_transposition: Interval | None = None

    def music(self) -> list[abjad.Component]:
        bars = [self._bar(index) for index in range(len(self._measures))]
        if self._passages is None:
            return [component for bar in bars for component in bar]
        return list(nested(bars, self._passages))

    def _bar(self, index: int) -> list[abjad.Component]:
        """Build the bar at `index`, with the commands that go before and after its notes."""
        measure, row = self._measures[index], self._rows[index]
        bar = measure.bar
        before = self._measures[index - 1].bar if index else None
        after = self._measures[index + 1].bar if index + 1 < len(self._measures) else None
        # LilyPond counts on through a divided bar, and starts each ending where the first began.
        goes_on = after is not None and _continues(bar, after)
        closes_an_ending = bool(bar.signs.ending) and bar.signs.closes
        is_last_in_pass = after is None or (closes_an_ending and self._passages is not None)
        starts_on_downbeat = bar.lead == 0
        stops_early = is_last_in_pass and starts_on_downbeat and bar.length < bar.metre.length
        is_rest_of_bar = before is not None and _continues(before, bar)
        is_irregular = bar.length != bar.metre.length
        is_pickup = before is None and bar.lead + bar.length == bar.metre.length

        if row:
            leaves = leaves_of(row, bar, is_cut=is_irregular and not (is_pickup or stops_early))
            notes = self._with_marks(measure, row, leaves) if self._is_melody else leaves
            components = in_tuplets(row, notes)
        else:
            leaves = [silence(abjad.Skip, bar.length)]
            components = [leaves[0]]
        opening: list[str] = []
        closing: list[str] = []
        if self._leads_staff:
            opening += self._attach_signatures(measure, leaves[0])
        if self._is_melody:
            opening += self._opening_commands(measure, before)
            closing += self._closing_commands(measure, is_last=after is None)
        if is_irregular and not (goes_on or stops_early or is_rest_of_bar):
            opening.append(f"\\partial {length(bar.length)}")
        if after is not None and not (goes_on or stops_early):
            closing.append(bar_check(bar))
        # Commands go outside a tuplet, which would scale a \partial.
        _attach_commands(opening, components[0], "absolute_before")
        is_leaf = isinstance(components[-1], abjad.Leaf)
        _attach_commands(closing, components[-1], "absolute_after" if is_leaf else "after")
        return components

    def _attach_signatures(self, measure: Measure, leaf: abjad.Leaf) -> list[str]:
        """Attach a bar's clef, key and metre to its first leaf. Return any commands they need."""
        commands: list[str] = []
        if clef := measure.find(Clef, self._staff):
            abjad.attach(abjad.Clef(clef.name), leaf)
        if signature := measure.find(KeySignature, self._staff):
            tonic = abjad.NamedPitchClass(note_name(signature.key.tonic))
            abjad.attach(abjad.KeySignature(tonic, abjad.Mode(signature.key.mode)), leaf)
            commands += self._new_transposition(signature)
        if measure.find(TimeSignature):
            commands += _attach_metre(measure.bar.metre, leaf)
        return commands

    def _new_transposition(self, signature: KeySignature) -> Iterator[str]:
        """Respell the transposition with the key, or LilyPond's MIDI could have eight flats."""
        if self._transposition is None:
            return
        interval = within_signature(self._transposition.to_sounding, signature.sharps)
        if interval != self._stated_transposition:
            self._stated_transposition = interval
            yield f"\\transposition {pitch_name(Pitch('C', 0, 4).transposed(interval))}"

    def _opening_commands(self, measure: Measure, before: Bar | None) -> Iterator[str]:
        bar = measure.bar
        if measure.starts_line:
            yield "\\break"
        if self._passages is None:
            yield from repeat_commands(before.signs if before else NO_SIGNS, bar.signs)
        if bar.number != _counted_number(before, bar):
            yield f"\\set Score.currentBarNumber = {bar.number}"
        if mark := measure.find(RehearsalMark):
            yield f"\\mark \\markup \\box {quoted(mark.text)}"
        for _, landmark in measure.placed(Landmark):
            yield from _LANDMARKS.get(landmark, ())

    def _closing_commands(self, measure: Measure, is_last: bool) -> Iterator[str]:
        signs = measure.bar.signs
        if signs.count_is_printed:
            yield f'\\textEndMark "{signs.times} times"'
        for placed in measure.signs:
            if isinstance(placed.sign, Landmark | Jump) and placed.offset == measure.bar.end:
                yield f"\\textEndMark {quoted(placed.sign)}"
        if is_last and self._passages is None:
            yield from repeat_commands(signs)
        if not signs.closes and measure.bar_line in _BAR_LINES:
            yield _BAR_LINES[measure.bar_line]

    def _with_marks(
        self, measure: Measure, row: Row, leaves: Sequence[abjad.Leaf]
    ) -> Sequence[abjad.Component]:
        """Return the leaves of the melody's bar with their cents and tempo marks."""
        tempos = measure.placed(TempoMark)
        marked = []
        for note, leaf in zip(row, leaves, strict=True):
            if note.cents:
                abjad.attach(abjad.LilyPondLiteral(self._cents(note.cents), site="after"), leaf)
            marked.append(_with_tempos(leaf, note.written, tempos))
        return marked


def _attach_commands(commands: list[str], component: abjad.Component, site: str) -> None:
    if commands:
        abjad.attach(abjad.LilyPondLiteral(commands, site=site), component)


def _attach_metre(metre: Metre, leaf: abjad.Leaf) -> list[str]:
    """Attach a time signature. Return the command for one whose groups abjad cannot state."""
    pair = metre.numerator, metre.denominator
    if metre.groups:
        command = f"\\compoundMeter #'(({' '.join(map(str, metre.groups))} {metre.denominator}))"
    elif metre.denominator >= 8 and not metre.is_compound:
        command = f"\\time #'({' '.join(map(str, metre.grouping))}) {metre.name}"
    else:
        abjad.attach(abjad.TimeSignature(pair), leaf, context="Staff")
        return []
    attach_unprinted_metre(pair, leaf)
    return [command]


def metronome_mark(mark: TempoMark) -> abjad.MetronomeMark:
    """Return a tempo mark in abjad, whose counts are whole numbers."""
    words = quoted(mark.words) if mark.words else None
    if not mark.per_minute:
        return abjad.MetronomeMark(textual_indication=words)
    return abjad.MetronomeMark(duration_of(mark.beat), max(1, round(mark.per_minute)), words)


def _with_tempos(
    leaf: abjad.Leaf, written: Written, tempos: Sequence[tuple[Fraction, TempoMark]]
) -> abjad.Component:
    """Give a leaf the tempo marks that fall in it. One that falls after its start wraps it."""
    music: abjad.Component = leaf
    for offset, mark in tempos:
        if not written.offset <= offset < written.end:
            continue
        if mark.per_minute and not mark.shows_count:
            hiding = ["\\once \\set Score.tempoHideNote = ##t"]
        else:
            hiding = []
        if offset == written.offset:
            _attach_commands(hiding, leaf, "before")
            abjad.attach(metronome_mark(mark), leaf)
        else:
            # Within a tuplet, the delay is scaled as the note is.
            scale = written.shown_length / written.duration if written.tuplet else 1
            delay = length((offset - written.offset) * scale)
            command = " ".join([*hiding, abjad.lilypond(metronome_mark(mark))])
            music = headed(f"\\after {delay} {{ {command} }}", [music])
    return music


def _continues(first: Bar, second: Bar) -> bool:
    """Return whether two bars are the halves of one that is divided."""
    reaches = first.lead + first.length == second.lead
    return reaches and second.lead + second.length <= first.metre.length == second.metre.length


def _counted_number(before: Bar | None, bar: Bar) -> int | None:
    """Return the number LilyPond gives a bar; None after a partial bar, where versions differ."""
    if before is None:
        return 1 if bar.length == bar.metre.length else 0
    if _continues(before, bar):
        return before.number
    reaches_bar_line = before.lead + before.length == before.metre.length
    is_opening_pickup = before.number == 0
    return before.number + 1 if reaches_bar_line or is_opening_pickup else None
