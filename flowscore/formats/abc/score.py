"""Fills a written score from a parsed tune: a part for each voice, and a measure for each bar."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from math import ceil, log2

from flowscore.formats.abc.fields import AbcSettings, KeyField
from flowscore.formats.abc.marks import sign_of
from flowscore.formats.abc.music import ZERO, AbcBar, AbcNote, AbcScore, AbcToken, AbcVoice
from flowscore.formats.abc.repeats import repeat_signs
from flowscore.formats.abc.score_notes import written_layers
from flowscore.music.metre import Metre
from flowscore.music.piece import Bar
from flowscore.music.pitch import Interval
from flowscore.music.repeats import Jump, Landmark
from flowscore.notation.score import Credits, Measure, Part, WrittenScore
from flowscore.notation.signs import (
    Attribute,
    Clef,
    KeySignature,
    PlacedSign,
    TimeSignature,
    Transposition,
)

CREDIT_FIELDS = {"C": "composer", "A": "lyricist", "Z": "transcriber", "S": "source"}
_ORDER_OF_SHARPS = "FCGDAEB"


def written_score(tune: AbcScore) -> WrittenScore:
    """Return a tune as a written score. A voice that stops early rests to the end."""

    def texts(letter: str) -> list[str]:
        return [text for field, text in tune.texts if field == letter and text]

    names = {role: "; ".join(texts(letter)) for letter, role in CREDIT_FIELDS.items()}
    longest = max((voice.bars for voice in tune.voices), key=len)
    metre = longest[0].notes[0].settings.metre
    has_pickup = len(longest) > 1 and metre is not None and longest[0].length < metre.length
    parts = []
    for voice in tune.voices:
        bars = [*map(_with_rests_for_words, voice.bars), *_padding(voice, longest)]
        measures = list(_measures(bars, first_number=0 if has_pickup else 1))
        _complete_jumps(measures)
        staff = written_layers(bars, [measure.bar.offset for measure in measures])
        parts.append(Part(measures, [staff], voice.name, program=voice.program))
    return WrittenScore(parts, Credits(next(iter(texts("T")), ""), **names))


def _padding(voice: AbcVoice, longest: Sequence[AbcBar]) -> Iterator[AbcBar]:
    """Yield bars of rest for a voice that stops before the others."""
    for bar in longest[len(voice.bars) :]:
        settings = replace(voice.bars[-1].notes[-1].settings, metre=bar.notes[0].settings.metre)
        token = AbcToken("rest", start=0, text="")
        rest = AbcNote(token, settings, bar=0, heads=[], length=bar.length, duration=bar.length)
        yield replace(bar, notes=[rest], last_marks=[], words=[])


def _with_rests_for_words(bar: AbcBar) -> AbcBar:
    """Cut up the rests of an empty bar so that each of the syllables over it has one."""
    if not bar.words:
        return bar
    rests, notes = bar.layer(0), []
    for index, rest in enumerate(rests):
        # The rests share the syllables evenly, the first taking any odd one.
        first, last = (ceil(len(bar.words) * n / len(rests)) for n in (index, index + 1))
        words = bar.words[first:last] or [{}]
        # The rest is halved until there are enough pieces, and the last takes what is left.
        step = rest.duration / 2 ** ceil(log2(len(words)))
        for place, syllables in enumerate(words):
            is_last = place == len(words) - 1
            piece = replace(
                rest,
                onset=rest.onset + place * step,
                duration=rest.duration - place * step if is_last else step,
                marks=rest.marks if place == 0 else [],
                syllables=syllables,
            )
            notes.append(piece)
    return replace(bar, notes=[*notes, *bar.notes[len(rests) :]])


def _measures(bars: Sequence[AbcBar], first_number: int) -> Iterator[Measure]:
    offset = ZERO
    in_force: dict[type, Attribute] = {Transposition: Transposition(Interval())}
    for number, (bar, repeats) in enumerate(
        zip(bars, repeat_signs(bars), strict=True), first_number
    ):
        signs = [*_changes(bar, offset, in_force), *_directions(bar, offset)]
        metre = bar.notes[0].settings.metre or Metre()
        yield Measure(
            Bar(number, offset, bar.length, metre, signs=repeats),
            signs,
            is_counted=number > 0,
            bar_line=bar.style,
            bar_line_has_fermata=any(mark.value == "fermata" for mark in bar.last_marks),
        )
        offset += bar.length


def _changes(
    bar: AbcBar, offset: Fraction, in_force: dict[type, Attribute]
) -> Iterator[PlacedSign]:
    """Yield each attribute that changes in a bar, and keep `in_force` up to date."""
    settings = None
    for note in bar.layer(0) or bar.notes[:1]:
        if note.settings is settings:
            continue
        settings = note.settings
        for sign in _attributes(settings):
            waits_for_next_bar = isinstance(sign, TimeSignature) and note.onset > 0
            if sign != in_force.get(type(sign)) and not waits_for_next_bar:
                in_force[type(sign)] = sign
                yield PlacedSign(offset + note.onset, sign)


@lru_cache(maxsize=64)
def _attributes(settings: AbcSettings) -> tuple[Attribute, ...]:
    """Return the key, metre, clef and transposition that some settings stand for."""
    clef, semitones = settings.clef, settings.transpose
    time = TimeSignature(settings.metre)
    if settings.metre_sign:
        time = replace(time, symbol="cut" if settings.metre_sign == "C|" else "common")
    return (
        _key_signature(settings.signature),
        time,
        Clef(clef.sign, int(clef.line), clef.octaves),
        Transposition(Interval(steps=round(Fraction(7 * semitones, 12)), semitones=semitones)),
    )


def _key_signature(field: KeyField) -> KeySignature:
    """Return a K: field's signature, which lists its accidentals if it is no usual one."""
    altered = {letter: alter for letter, alter in field.alters.items() if alter}
    sharps = sum(altered.values())
    if sharps >= 0:
        usual = dict.fromkeys(_ORDER_OF_SHARPS[:sharps], 1)
    else:
        usual = dict.fromkeys(_ORDER_OF_SHARPS[sharps:], -1)  # Flats come from the other end.
    if altered != usual:
        return KeySignature(unusual=tuple(altered.items()))
    if field.key and field.key.sharps == sharps:
        return KeySignature(sharps, field.key.mode)
    return KeySignature(sharps)


def _directions(bar: AbcBar, offset: Fraction) -> Iterator[PlacedSign]:
    """Yield the signs that a bar's marks stand for, such as chord symbols and dynamics."""
    marks = [(note.onset, mark, note) for note in bar.notes for mark in note.marks]
    marks += [(bar.length, mark, bar.notes[-1]) for mark in bar.last_marks]
    for onset, mark, note in marks:
        if sign := sign_of(mark, note.settings.unit_length):
            yield PlacedSign(offset + onset, sign)


def _complete_jumps(measures: Sequence[Measure]) -> None:
    """Add "al Fine" or "al Coda" to a bare D.C. or D.S. in a tune that has such a place.

    ABC has long had only the bare decorations, and MuseScore would play on past the place.
    """
    landmarks = [sign for measure in measures for _, sign in measure.placed(Landmark)]
    # The first of two coda signs means To Coda.
    if Landmark.TO_CODA in landmarks or landmarks.count(Landmark.CODA) == 2:
        until = "al Coda"
    elif Landmark.FINE in landmarks:
        until = "al Fine"
    else:
        return
    for measure in measures:
        for index, placed in enumerate(measure.signs):
            if isinstance(placed.sign, Jump) and not placed.sign.plays_until:
                measure.signs[index] = replace(placed, sign=Jump(f"{placed.sign} {until}"))
