"""Writes a piece as ABC 2.1. Several make a book, with a numbered tune for each."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from statistics import median_low

from flowscore.formats.abc.conventions import Conventions
from flowscore.formats.abc.marks import NAVIGATION
from flowscore.formats.abc.notation import AbcEntry, joined_words, symbol_text, word_token
from flowscore.formats.abc.staves import VoiceWriter, metre_name
from flowscore.formats.abc.text import escaped
from flowscore.music.piece import Bar, Piece
from flowscore.music.repeats import Jump, Landmark
from flowscore.music.tempo import TempoMark
from flowscore.notation.layout import lay_out
from flowscore.notation.score import (
    DOUBLE_BAR,
    FINAL_BAR,
    NO_BAR_LINE,
    Measure,
    Part,
    WrittenScore,
)
from flowscore.notation.sheet import Music, pieces_of
from flowscore.notation.signs import ChordSymbol, RehearsalMark

_BAR_LINES = {"": "|", DOUBLE_BAR: "||", FINAL_BAR: "|]", NO_BAR_LINE: ""}
_MOST_PASSES = 9
"""ABC numbers its endings with one digit."""

_Line = list[tuple[int, Measure]]
"""The measures of one line, each with its index."""


def to_abc(music: Music) -> str:
    """Write one piece or several as the text of an ABC file."""
    tunes = []
    for number, piece in enumerate(pieces_of(music), 1):
        title = escaped(piece.header.title)
        if not isinstance(music, Piece):
            # A take is the number of one of the melodies that a spec can give.
            title = f"{number}. {title or f'Take {piece.take}'}"
        lines = [f"X:{number}", f"T:{title}", *_tune(lay_out(piece), _unit_length(piece))]
        tunes.append("\n".join(lines))
    return "%abc-2.1\n\n" + "\n\n".join(tunes) + "\n"


def abc_omissions(music: Music) -> Iterator[str]:
    """Yield what to tell someone who saves this music as ABC."""
    pieces = pieces_of(music)
    bars = [bar for piece in pieces for bar in piece.bars]
    swings = (mark.swing for bar in bars for mark in bar.tempos if mark.swing)
    if any(round(note.pitch.cents) for piece in pieces for note in piece.notes):
        yield "ABC has no cents: they are printed over the notes, and players ignore them."
    if any(piece.header.swing for piece in pieces) or any(swing.delay for swing in swings):
        yield "ABC has no swing: the word is printed, and players ignore it."
    if any(bar.signs.jump for bar in bars):
        yield "The ABC file has the D.C. or D.S., but abc2midi and some other players ignore it."
    if (number := _bar_repeated_otherwise(bars)) is not None:
        yield f"ABC players will not take the repeat at bar {number} as the score does."
    if any(piece.annotate for piece in pieces):
        # Flow lines are a drawing, with the score, of how harmonics carry on from note to note.
        yield "ABC has no flow lines; write PDF, SVG or PNG to see them."


def _bar_repeated_otherwise(bars: Sequence[Bar]) -> int | None:
    """Return the number of the first bar with a closing repeat sign that ABC cannot match.

    ABC has only so many passes, and never goes back past the end of an earlier repeat.
    """
    has_closed = False
    for bar in bars:
        if bar.signs.opens:
            has_closed = False
        if bar.signs.closes:
            if bar.signs.returns >= _MOST_PASSES or (has_closed and not bar.signs.ending):
                return bar.number
            has_closed = True
    return None


def _unit_length(piece: Piece) -> Fraction:
    """Choose the length, a quarter or an eighth, that is typed with no number."""
    lengths = [note.duration for note in piece.notes] or [Fraction(1)]
    if median_low(lengths) >= 1 and min(lengths) >= Fraction(1, 2):
        return Fraction(1)
    return Fraction(1, 2)


def _tune(score: WrittenScore, unit: Fraction) -> Iterator[str]:
    """Yield the lines of a tune that follow its title."""
    if score.credits.composer:
        yield f"C:{escaped(score.credits.composer)}"
    yield f"M:{metre_name(score.measures[0].bar.metre)}"
    yield f"L:{unit / 4}"
    if tempo := _header_tempo(score.measures[0]):
        yield f"Q:{_tempo(tempo)}"
    voices = [
        (part, VoiceWriter(part, staff, voice, unit, Conventions()))
        for part in score.parts
        for staff, on_staff in enumerate(part.staves)
        for voice in on_staff
    ]
    yield from _voice_fields(score, voices)
    last_words = ["*"] * score.verses
    for line in _lines(score):
        _, first_measure = line[0]
        if mark := first_measure.find(RehearsalMark):
            yield f"P:{escaped(mark.text)}"
        for number, (_, writer) in enumerate(voices, 1):
            music, entries = _music(line, writer, is_melody=number == 1)
            yield f"[V:{number}] {music}" if len(voices) > 1 else music
            if number == 1 and last_words:
                yield from _word_lines(entries, last_words)


def _header_tempo(opening: Measure) -> TempoMark | None:
    """Return the tempo that goes in the tune's header, if it opens with a printed count."""
    for offset, mark in opening.placed(TempoMark):
        if offset == opening.bar.offset and mark.per_minute and mark.shows_count:
            return mark
    return None


def _voice_fields(score: WrittenScore, voices: Sequence[tuple[Part, VoiceWriter]]) -> Iterator[str]:
    """Declare the voices, end the header with K:, and then give each voice's own key and sound."""
    _, melody = voices[0]
    is_declared = len(voices) > 1 or score.parts[0].shows_name
    if len(voices) > 1:
        yield f"%%score {_grouping(score)}"
    if is_declared:
        named = set()
        for number, (part, writer) in enumerate(voices, 1):
            is_named = part.name and part.shows_name and part not in named
            name = f"name={_quoted(part.name)} " if is_named else ""
            named.add(part)
            yield f"V:{number} {name}{writer.options}"
    if is_declared or melody.options == "clef=treble":
        yield f"K:{melody.opening_key}"
    else:
        yield f"K:{melody.opening_key} {melody.options}"
    for number, (part, writer) in enumerate(voices, 1):
        fields = []
        if writer.opening_key != melody.opening_key:
            fields.append(f"K:{writer.opening_key}")
        if part.program not in (None, 0):  # 0, the piano, is what players use anyway.
            fields.append(f"%%MIDI program {part.program}")
        if fields and is_declared:
            yield f"V:{number}"
        yield from fields


def _grouping(score: WrittenScore) -> str:
    """Say which voices share a staff, a brace or a bracket, as in `1 {2 | (3 4)}`."""
    parts, count = [], 0
    for part in score.parts:
        staves = []
        for voices in part.staves:
            numbers = " ".join(str(count + place) for place in range(1, len(voices) + 1))
            staves.append(f"({numbers})" if len(voices) > 1 else numbers)
            count += len(voices)
        parts.append("{" + " | ".join(staves) + "}" if len(staves) > 1 else staves[0])
    return f"[{' '.join(parts)}]" if score.is_choir else " ".join(parts)


def _lines(score: WrittenScore) -> list[_Line]:
    """Group the measures into the lines of the page."""
    lines: list[_Line] = []
    for index, measure in enumerate(score.measures):
        if measure.starts_line or not lines:
            lines.append([])
        lines[-1] += [(index, typed) for typed in _with_endings(measure)]
    return lines


def _with_endings(measure: Measure) -> list[Measure]:
    """Type the last bar of a repeat as two endings if it goes back more than once.

    ABC has no other way to say how often.
    """
    signs = measure.bar.signs
    goes_back_more_than_once = signs.count_is_printed
    if not goes_back_more_than_once or signs.times > _MOST_PASSES:
        return [measure]
    earlier = replace(signs, ending=tuple(range(1, signs.times)), starts_ending=True)
    last = replace(earlier, opens=False, closes=False, ending=(signs.times,))
    going_back = replace(measure, bar=replace(measure.bar, signs=earlier))
    going_back.signs = [placed for placed in measure.signs if not isinstance(placed.sign, Jump)]
    going_on = replace(measure, bar=replace(measure.bar, signs=last))
    going_on.signs = [
        placed for placed in measure.signs if not isinstance(placed.sign, RehearsalMark)
    ]
    going_on.bar_line = FINAL_BAR if measure.bar_line == FINAL_BAR else DOUBLE_BAR
    return [going_back, going_on]


def _music(line: _Line, writer: VoiceWriter, is_melody: bool) -> tuple[str, list[AbcEntry]]:
    """Return one voice's line, and the entries that it was typed from."""
    text, entries = "", []
    _, first_measure = line[0]
    for index, measure in line:
        bar, signs = measure.bar, measure.bar.signs
        if signs.opens:
            text = text.rstrip("|]")
            text += ":" if text.endswith(":") else "|:"
        if signs.starts_ending:
            text += "[" + ",".join(map(str, signs.ending))
        fields = writer.changes(index, bar.metre)
        over = _texts_over(measure, is_first=index == 0) if is_melody else {}
        mark = measure.find(RehearsalMark)
        if is_melody and mark and measure is not first_measure:
            fields = f"[P:{escaped(mark.text, ']')}]{fields}"
        at_end = over.pop(bar.end, "")
        bar_entries = writer.entries(index, over)
        entries += bar_entries
        bar_line = ":|" if signs.closes else _BAR_LINES[measure.bar_line]
        text += (
            f" {fields}{writer.notes(bar, bar_entries, goes_on=not bar_line)} {at_end}{bar_line}"
        )
    return text.strip(), entries


def _texts_over(measure: Measure, is_first: bool) -> dict[Fraction, str]:
    """Type a measure's tempos, chord symbols, landmarks and jumps, by offset."""
    texts: dict[Fraction, str] = defaultdict(str)
    for offset, mark in measure.placed(TempoMark):
        is_opening = is_first and offset == measure.bar.offset
        if mark.per_minute and not is_opening:
            texts[offset] += f"[Q:{_tempo(mark)}]"
        elif not (is_opening and _header_tempo(measure)):
            texts[offset] += _quoted("^" + mark.words)
    for offset, symbol in measure.placed(ChordSymbol):
        texts[offset] += symbol_text(symbol.chord)
    for placed in measure.signs:
        if isinstance(placed.sign, Landmark | Jump):
            texts[placed.offset] += f"!{NAVIGATION[placed.sign]}!"
    return texts


def _word_lines(entries: Sequence[AbcEntry], last: list[str]) -> list[str]:
    """Return the w: lines for a line of music. Even one with no words has a w:, to say so.

    `last` keeps each verse's latest token.
    """
    verses: list[list[str]] = [[] for _ in last]
    for entry in entries:
        if not entry.pitches:
            continue
        for verse, tokens in enumerate(verses):
            syllable = entry.lyric.verses[verse] if entry.lyric else None
            is_held = bool(syllable) or entry.written.tied_from
            last[verse] = word_token(syllable, is_held, last[verse])
            tokens.append(last[verse])
    while len(verses) > 1 and set(verses[-1]) <= {"*"}:
        verses.pop()
    return [f"w:{joined_words(tokens)}" for tokens in verses]


def _tempo(tempo: TempoMark) -> str:
    beat = tempo.beat / 4
    count = f"{beat.numerator}/{beat.denominator}={round(tempo.per_minute or 0)}"
    return f"{_quoted(tempo.words)} {count}" if tempo.words else count


def _quoted(text: str) -> str:
    # Between quotes, abc2midi takes even an escaped % for the start of a comment.
    return '"' + escaped(text, '"]').replace("\\%", "\\u0025") + '"'
