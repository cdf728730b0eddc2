"""Cuts LilyPond's notes and rests to their bars, and makes written notes of the slices.

A typed note's `kind` is "r" for a rest, "R" for a bar's rest and "s" for a spacer. Its marks are
the slurs, articulations and the like after it. Lengths are in quarter notes.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

from flowscore.formats.lilypond.bars import Timing
from flowscore.formats.lilypond.contexts import PlayedAtom
from flowscore.formats.lilypond.tree import Sign
from flowscore.music.durations import dotted_length, is_dyadic, value_and_dots
from flowscore.music.piece import Bar, Tuplet
from flowscore.notation.beams import beams_of
from flowscore.notation.score import Head, Row, Slur, Unpitched, WrittenNote
from flowscore.notation.transposition import respelled
from flowscore.notation.underlay import PrintedSyllable, Underlay
from flowscore.notation.values import split_freely
from flowscore.notation.written import Written

_NOTE_MARKS = {
    "staccato": "staccato",
    "tenuto": "tenuto",
    "accent": "accent",
    "staccatissimo": "staccatissimo",
    "marcato": "strong-accent",
    "portato": "detached-legato",
    "trill": "trill-mark",
    "turn": "turn",
    "reverseturn": "inverted-turn",
    "mordent": "mordent",
    "prall": "inverted-mordent",
    "upbow": "up-bow",
    "downbow": "down-bow",
    "flageolet": "harmonic",
    "open": "open-string",
    "stopped": "stopped",
    "arpeggio": "arpeggiate",
}
_SLURS = {"(": ("start", 1), ")": ("stop", 1), "\\(": ("start", 2), "\\)": ("stop", 2)}
"""Each voice has two numbers: one for its slurs, and one for its phrasing slurs."""
_VOICES_WITH_OWN_SLURS = 8
"""MusicXML has 16 numbers for slurs, so further voices use them again."""
_SLASHED_GRACES = ("acciaccatura", "slashedGrace")
_LARGEST_RATIO = 1000
"""The largest number on either side of a tuplet's ratio."""


@dataclass(eq=False)
class Slice:
    """As much of something played as one written note holds; with nothing played, a rest."""

    onset: Fraction
    length: Fraction
    played: PlayedAtom | None = None
    syllables: dict[int, PrintedSyllable] = field(default_factory=dict)
    """By verse, from 0."""
    is_slash: bool = False

    @property
    def end(self) -> Fraction:
        return self.onset + self.length

    @property
    def kind(self) -> str:
        return self.played.atom.kind if self.played else "r"

    @property
    def is_note(self) -> bool:
        return bool(self.played and not self.played.is_rest and self.length)

    @property
    def is_shown(self) -> bool:
        is_grace = bool(self.played and self.played.grace and self.played.pitches)
        return self.kind != "s" and (bool(self.length) or is_grace)

    @property
    def marks(self) -> list[Sign]:
        """The marks of what is played, which only its first slice bears."""
        return self.played.marks if self.played and self.played.onset == self.onset else []

    @property
    def shape(self) -> tuple[Fraction, int] | None:
        """The value and dots that it is shown with."""
        played = self.played
        if played and played.length == self.length:
            # In a tuplet, under a factor such as *2/3, or as a grace note, it looks as typed.
            is_scaled = played.tuplet or not is_dyadic(self.length) or self.length == 0
            if is_scaled:
                return value_and_dots(played.atom.duration.written)
        return value_and_dots(self.length)


def slices_of(played: PlayedAtom, timing: Timing) -> Iterator[tuple[int, Slice]]:
    """Cut something played at bar lines and into single values. Each slice has its bar's index."""
    index = timing.index_at(played.onset)
    onset, end = played.onset, played.end
    if not played.length:
        if played.grace == "afterGrace" and index and timing.spans[index].start == onset:
            index -= 1  # It trails the last note of the bar before.
        yield index, Slice(onset, played.length, played)
    while onset < end:
        whole = Slice(onset, min(end, timing.spans[index].end) - onset, played)
        is_plain = whole.shape or not is_dyadic(whole.length) or whole.kind in ("s", "R")
        lengths = [whole.length] if is_plain else split_freely(whole.length)
        for length in lengths:
            yield index, Slice(onset, length, played, is_slash=played.is_slash)
            onset += length
        index += 1


def written_row(slices: Sequence[Slice], bar: Bar, voice: int) -> Row:
    """Write one voice's slices in a bar, beamed as the metre suggests."""
    row = [_written_note(piece, bar, voice) for piece in slices]
    timed = [(piece, note) for piece, note in zip(slices, row, strict=True) if piece.length]
    if sum(piece.is_note and note.written.value < 1 for piece, note in timed) > 1:
        # `beams_of` joins only what has a note's index, and a tuplet here need not fill a beat.
        values = [
            replace(note.written, note=0 if _is_beamed(piece) else None, tuplet=None)
            for piece, note in timed
        ]
        for (_, note), beams in zip(timed, beams_of(bar, values), strict=True):
            note.written = replace(note.written, beams=beams)
    return row


def _is_beamed(piece: Slice) -> bool:
    return bool(piece.is_note and piece.shape and piece.played and piece.played.auto_beaming)


def _written_note(piece: Slice, bar: Bar, voice: int) -> WrittenNote:
    note = WrittenNote(_rhythm(piece, bar), list(_heads(piece)))
    if piece.syllables:
        note.words = Underlay(tuple(map(piece.syllables.get, range(max(piece.syllables) + 1))))
    if piece.played is None or piece.played.tuplet is None:
        note.tuplet_mark = "none"  # Any ratio comes from a scaled duration, such as 4*2/3.
    if piece.played and piece.played.grace:
        note.grace = "slashed" if piece.played.grace in _SLASHED_GRACES else "plain"
    names = [mark.text for mark in piece.marks if mark.name != "TextScriptEvent"]
    note.marks = [_NOTE_MARKS[name] for name in names if name in _NOTE_MARKS]
    note.marks += ["fermata" for name in names if name.endswith("fermata")]
    numbers_before = 2 * ((voice - 1) % _VOICES_WITH_OWN_SLURS)
    ends = [_SLURS[name] for name in names if name in _SLURS]
    # One slur must stop before the next starts, and in reverse "stop" sorts before "start".
    note.slurs = [Slur(end, numbers_before + number) for end, number in sorted(ends, reverse=True)]
    return note


def _rhythm(piece: Slice, bar: Bar) -> Written:
    """Return how a slice looks. Where no value shows it, its value is simply its length."""
    unshaped = Written(piece.onset, piece.length, piece.length)
    if piece.length == bar.length and piece.kind in ("R", "r", "s") and not piece.is_slash:
        return replace(unshaped, whole_bar_rest=True)
    shape = piece.shape
    if shape is None:
        return unshaped
    ratio = dotted_length(*shape) / piece.length if piece.length else Fraction(1)
    if max(ratio.as_integer_ratio()) > _LARGEST_RATIO:
        return unshaped
    tuplet = None if ratio == 1 else _tuplet(piece, ratio)
    return Written(piece.onset, piece.length, *shape, tuplet=tuplet)


def _tuplet(piece: Slice, ratio: Fraction) -> Tuplet:
    """Return the bracket that a slice is under, where it looks `ratio` times as long as it is."""
    actual, normal = ratio.as_integer_ratio()
    typed = piece.played.tuplet if piece.played else None
    if typed is None:
        return Tuplet(piece.onset, piece.length, actual, normal)
    typed_actual, typed_normal, typed_span = typed.group.names[:3]
    if typed.group.scale * ratio == 1:
        actual, normal = int(typed_actual), int(typed_normal)  # 6/4 is not printed as 3/2.
    # `\tuplet 3/2 4 { … }` has a bracket for each quarter note.
    span = Fraction(typed_span) or typed.end - typed.start
    start = piece.onset - (piece.onset - typed.start) % span
    return Tuplet(start, min(span, typed.end - start), actual, normal)


def _heads(piece: Slice) -> Iterator[Head]:
    """Yield a slice's note heads, tied where its note was cut or was typed with a tie."""
    played = piece.played
    if played is None or not played.pitches:
        if piece.kind == "drum" or piece.is_slash:
            yield Head(Unpitched(), is_slash=piece.is_slash)
        return
    for typed in played.pitches:
        pitch = respelled(typed)
        if not 0 <= pitch.octave <= 9:
            cure = "Check the octave marks here and before it."
            raise played.atom.spot.error(f"this note, {pitch.name}, is beyond hearing", cure)
        tied_from = piece.onset > played.onset or pitch.key_number in played.tied_from
        tied_to = piece.end < played.end or pitch.key_number in played.tied_to
        yield Head(pitch, tied_from, tied_to, is_slash=piece.is_slash)
