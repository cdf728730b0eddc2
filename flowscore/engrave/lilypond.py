"""A melody as LilyPond source: one file that compiles on its own and is meant to be edited."""

from __future__ import annotations

import textwrap

import abjad

from flowscore.engrave.lettering import CREDIT_LETTERS, lines_of, title_lines
from flowscore.engrave.lilypond_chords import chord_lines, chord_spellings
from flowscore.engrave.lilypond_music import melody_lines
from flowscore.engrave.lilypond_terms import font_step, length, quoted, tempo_mark
from flowscore.engrave.plate import plate_of
from flowscore.engrave.plate_lilypond import legend_source, plate_source
from flowscore.formats.staff import staff_bars
from flowscore.music.piece import Piece
from flowscore.resources import TEMPLATES

_VERSION = '\\version "2.24.0"'
_PAPER = [
    "left-margin = 15\\mm",
    "right-margin = 15\\mm",
    "top-margin = 15\\mm",
    "bottom-margin = 12\\mm",
    "indent = 0",
    "markup-system-spacing.padding = 3",
    "system-system-spacing.padding = 3",
]
_CENTS = """\
% How far a note sounds from the one written, in hundredths of a semitone.
cents = #(define-event-function (amount) (integer?)
    #{ ^\\markup \\fontsize #-3 #(string-append
        (if (negative? amount) "−" "+") (number->string (abs amount))) #})"""
_CHORD_ROOM = "\\override VerticalAxisGroup.nonstaff-relatedstaff-spacing.padding = 1"
_USE_SPELLINGS = """\
chordNameExceptions =
    #(append (sequential-music-to-chord-exceptions chordSpellings #t) ignatzekExceptions)"""


def to_lilypond(melody: Piece) -> str:
    bars = list(staff_bars(melody))
    notes, chords = melody_lines(melody, bars), chord_lines(bars)
    spellings = chord_spellings(bars)
    plate = plate_of(melody) if melody.annotate else None
    chord_style = [_CHORD_ROOM, _USE_SPELLINGS] if spellings else [_CHORD_ROOM]
    sections = [
        _block("\\header", _header(melody)),
        _block("\\paper", _PAPER),
        _CENTS if any(round(note.pitch.cents) for note in melody.notes) else "",
        _block("melody =", notes),
        _block("harmony = \\chordmode", chords) if chords else "",
        _block("chordSpellings =", spellings) if spellings else "",
        plate_source(plate) if plate else "",
        _score(melody, chord_style if chords else [], with_plate=bool(plate)),
        legend_source() if plate else "",
    ]
    items = [f"\n{section}" for section in sections if section]
    return f"{abjad.lilypond(abjad.LilyPondFile(items, lilypond_version_token=_VERSION))}\n"


def _header(melody: Piece) -> list[str]:
    title, size = title_lines(melody.header.title)
    composer = lines_of(melody.header.composer, CREDIT_LETTERS)
    fields = [*_field("title", title, "center", size), *_field("composer", composer, "right")]
    if melody.instrument.name:
        fields.append(f"piece = {quoted(melody.instrument.name)}")
    return [*fields, "tagline = ##f"]


def _field(name: str, lines: list[str], side: str, size: float = 1) -> list[str]:
    if len(lines) > 1:
        return [_block(f"{name} = \\markup \\{side}-column", list(map(quoted, lines)))]
    smaller = f"\\markup \\fontsize #{font_step(size):.1f} " if size < 1 else ""
    return [f"{name} = {smaller}{quoted(line)}" for line in lines]


def _score(melody: Piece, chord_style: list[str], *, with_plate: bool) -> str:
    staves = ["\\new Staff \\melody"]
    layout = [_context("Staff", ["\\numericTimeSignature", "\\accidentalStyle modern"])]
    playing = []
    if chord_style:
        staves.insert(0, "\\new ChordNames \\harmony")
        layout.append(_context("ChordNames", chord_style))
        playing.append(_context("ChordNames", ["\\remove Note_performer"]))
    if with_plate:
        staves.append(
            f"\\new FlowLines {{ s{length(melody.bars[-1].end - melody.bars[0].offset)} }}"
        )
    if program := melody.instrument.program:
        sounds = (TEMPLATES / "lilypond" / "midi-instruments.txt").read_text(encoding="ascii")
        playing.append(_context("Staff", [f'midiInstrument = "{sounds.splitlines()[program]}"']))
    if not melody.header.tempo:
        playing.append(tempo_mark(melody.bars[0].metre.tempo_beat, melody.header.playing_tempo))
    parts = [_block("", staves, "<<", ">>"), _block("\\layout", layout), _block("\\midi", playing)]
    return _block("\\score", parts)


def _context(name: str, settings: list[str]) -> str:
    if len(settings) == 1 and len(settings[0]) < 60:
        return f"\\context {{ \\{name} {settings[0]} }}"
    return _block("\\context", [f"\\{name}", *settings])


def _block(head: str, items: list[str], opening: str = "{", closing: str = "}") -> str:
    body = textwrap.indent("".join(f"{item}\n" for item in items), "    ")
    return f"{head} {opening}\n{body}{closing}".lstrip() if items else f"{head} {{ }}"
