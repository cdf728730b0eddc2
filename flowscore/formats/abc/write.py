"""A piece as ABC 2.1. Several make a book, with a numbered tune for each."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from statistics import median_low

from flowscore.formats.abc.habits import Habits
from flowscore.formats.abc.notation import AbcEntry, joined_words, symbol_text, word_token
from flowscore.formats.abc.staves import VoiceWriter, key_name, metre_name, staff_options
from flowscore.formats.abc.text import escaped
from flowscore.music.piece import Piece
from flowscore.notation.layout import PrintedBar, PrintedScore, TempoMark, lay_out
from flowscore.notation.sheet import Music, pieces_of
from flowscore.notation.staves import PrintedStaff

_BAR_LINES = {"plain": "|", "double": "||", "final": "|]", "none": ""}
_Line = Sequence[tuple[int, PrintedBar]]
"""The bars of one line, each with its index."""


def to_abc(music: Music) -> str:
    tunes = (
        "\n".join(_tune(lay_out(piece), number, is_numbered=not isinstance(music, Piece)))
        for number, piece in enumerate(pieces_of(music), 1)
    )
    return "%abc-2.1\n\n" + "\n\n".join(tunes) + "\n"


def abc_omissions(music: Music) -> Iterator[str]:
    """What to tell someone who saves this music as ABC."""
    pieces = pieces_of(music)
    if any(round(note.pitch.cents) for piece in pieces for note in piece.notes):
        yield "ABC has no cents: they are printed over the notes, and players ignore them."
    if any(piece.header.swing for piece in pieces):
        yield "ABC has no swing: the word is printed, and players ignore it."
    if any(piece.annotate for piece in pieces):
        yield "ABC has no flow lines; write PDF, SVG or PNG to see them."


def _tune(score: PrintedScore, number: int, is_numbered: bool) -> Iterator[str]:
    piece, first = score.piece, score.bars[0]
    lengths = [note.duration for note in piece.notes] or [Fraction(1)]
    unit = Fraction(1) if median_low(lengths) >= 1 and min(lengths) >= 0.5 else Fraction(1, 2)
    title = escaped(piece.header.title)
    yield f"X:{number}"
    yield f"T:{number}. {title or f'Take {piece.take}'}" if is_numbered else f"T:{title}"
    yield from [f"C:{escaped(piece.header.composer)}"] if piece.header.composer else ()
    yield f"M:{metre_name(first.bar.metre)}"
    yield f"L:{unit / 4}"
    yield from [f"Q:{_tempo(first.tempo)}"] if first.tempo and first.tempo.per_minute else ()
    voices = [(staff, place) for staff in score.staves for place in range(len(staff.voices))]
    yield from _voice_fields(score) if len(voices) > 1 or score.names_staves else ()
    yield from _opening_keys(score, [staff for staff, _ in voices])
    writers = [VoiceWriter(staff, place, unit, Habits()) for staff, place in voices]
    last_words = ["*"] * score.verses
    for line in _lines(score):
        yield from [f"P:{escaped(line[0][1].mark)}"] if line[0][1].mark else ()
        for voice, writer in enumerate(writers, 1):
            entries: list[AbcEntry] = []
            music = _music(line, writer, entries, is_melody=voice == 1)
            yield f"[V:{voice}] {music}" if len(voices) > 1 else music
            if voice == 1 and score.verses:
                yield from _word_lines(entries, last_words)


def _voice_fields(score: PrintedScore) -> Iterator[str]:
    fields: list[str] = []
    groups = []
    for part in score.parts:
        staves = []
        for staff in part:
            numbers = range(len(fields) + 1, len(fields) + 1 + len(staff.voices))
            is_named = staff.name and staff is part[0] and score.names_staves
            for number in numbers:
                name = f"name={_quoted(staff.name)} " if is_named and number == numbers[0] else ""
                fields.append(f"V:{number} {name}{staff_options(staff)}")
            together = " ".join(map(str, numbers))
            staves.append(f"({together})" if len(numbers) > 1 else together)
        groups.append("{" + " | ".join(staves) + "}" if len(part) > 1 else staves[0])
    layout = f"[{' '.join(groups)}]" if score.is_choir else " ".join(groups)
    return iter([f"%%score {layout}"] * (len(fields) > 1) + fields)


def _opening_keys(score: PrintedScore, staves: Sequence[PrintedStaff]) -> Iterator[str]:
    """The K: that ends the header, then any voice's own key and sound."""
    key, options = key_name(*staves[0].keys[0]), staff_options(staves[0])
    is_declared = len(staves) > 1 or score.names_staves
    yield f"K:{key}" if is_declared or options == "clef=treble" else f"K:{key} {options}"
    for number, staff in enumerate(staves, 1):
        own_key, program = key_name(*staff.keys[0]), staff.instrument.program
        fields = [f"K:{own_key}"] * (own_key != key) + [f"%%MIDI program {program}"] * bool(program)
        yield from [f"V:{number}"] * bool(fields and is_declared) + fields


def _lines(score: PrintedScore) -> Iterator[_Line]:
    bars = [pair for index, bar in enumerate(score.bars) for pair in _with_endings(index, bar)]
    starts = [place for place, (_, bar) in enumerate(bars) if bar.starts_line or not place]
    return (bars[start:end] for start, end in pairwise([*starts, len(bars)]))


def _with_endings(index: int, bar: PrintedBar) -> _Line:
    """Only endings can make ABC repeat more than once, so the last bar is written as two."""
    signs = bar.signs
    if not (signs.closes and signs.times > 2 and not signs.ending):
        return [(index, bar)]
    earlier = replace(signs, ending=tuple(range(1, signs.times)), starts_ending=True)
    last = replace(earlier, opens=False, closes=False, ending=(signs.times,))
    closing = "final" if bar.closing == "final" else "double"
    again = replace(bar, signs=last, closing=closing, starts_line=False, mark="")
    return [(index, replace(bar, signs=earlier)), (index, again)]


def _music(line: _Line, writer: VoiceWriter, entries: list[AbcEntry], is_melody: bool) -> str:
    """One voice's line. Its entries are added to `entries`."""
    text = ""
    for index, bar in line:
        signs, texts = bar.signs, {}
        if signs.opens:
            text = text.rstrip("|")
            text += ":" if text.endswith(":") else "|:"
        if signs.starts_ending:
            text += "[" + ",".join(map(str, signs.ending))
        fields = writer.changes(index, bar.bar.metre)
        if is_melody:
            texts = {offset: symbol_text(chord) for offset, chord in bar.symbols}
            if bar.mark and bar is not line[0][1]:
                fields = f"[P:{escaped(bar.mark, ']')}]{fields}"
            if bar.tempo and not bar.tempo.per_minute:
                fields += _quoted("^" + bar.tempo.words)
            elif bar.tempo and index:
                fields += f"[Q:{_tempo(bar.tempo)}]"
        own = writer.entries(index, texts)
        entries += own
        closing = ":|" if signs.closes else _BAR_LINES[bar.closing]
        text += f" {fields}{writer.notes(bar.bar, own, goes_on=not closing)} {closing}"
    return text.strip()


def _word_lines(entries: Sequence[AbcEntry], last: list[str]) -> list[str]:
    """`last` has each verse's latest token. Even a line with no words has a w:, to say so."""
    verses: list[list[str]] = [[] for _ in last]
    for entry in (entry for entry in entries if entry.pitches):
        for verse, tokens in enumerate(verses):
            syllable = entry.lyric.verses[verse] if entry.lyric else None
            last[verse] = word_token(
                syllable, bool(syllable) or entry.written.tied_from, last[verse]
            )
            tokens.append(last[verse])
    while len(verses) > 1 and set(verses[-1]) <= {"*"}:
        verses.pop()
    return [f"w:{joined_words(tokens)}" for tokens in verses]


def _tempo(tempo: TempoMark) -> str:
    beat = tempo.beat / 4
    count = f"{beat.numerator}/{beat.denominator}={round(tempo.per_minute or 0)}"
    return f"{_quoted(tempo.words)} {count}" if tempo.words else count


def _quoted(text: str) -> str:
    return '"' + escaped(text, '"]') + '"'
