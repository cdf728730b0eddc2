"""Notes and rests cut to their bars, and what each becomes in MusicXML."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from lxml import etree

from flowscore.formats.lilypond.bars import Timing
from flowscore.formats.lilypond.contexts import PlayedAtom
from flowscore.formats.lilypond.tree import Sign
from flowscore.formats.musicxml.document import Element
from flowscore.formats.musicxml.note_text import UNSTATED, NoteValue, Unpitched, note_xml
from flowscore.formats.musicxml.values import TYPE_NAMES
from flowscore.music.durations import is_dyadic, value_and_dots
from flowscore.music.pitch import Pitch
from flowscore.notation.transposition import respelled
from flowscore.notation.values import split_freely

_SIGNS = {
    name: (family, tag or name)
    for family, names in {
        "articulations": "staccato tenuto accent staccatissimo marcato:strong-accent"
        " portato:detached-legato",
        "ornaments": "trill:trill-mark turn reverseturn:inverted-turn mordent"
        " prall:inverted-mordent",
        "technical": "upbow:up-bow downbow:down-bow flageolet:harmonic open:open-string stopped",
    }.items()
    for name, _, tag in (pair.partition(":") for pair in names.split())
}
_SLURS = {"(": (0, "start"), ")": (0, "stop"), "\\(": (1, "start"), "\\)": (1, "stop")}
_SLASHED_GRACES = ("acciaccatura", "slashedGrace")
_LARGEST_RATIO = 1000


@dataclass(eq=False)
class Slice:
    """What one <note> or chord holds of something played; with nothing played, a rest."""

    onset: Fraction
    length: Fraction
    played: PlayedAtom | None = None
    lyrics: str = ""
    """As XML."""
    is_slash: bool = False
    beams: tuple[str, ...] = ()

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
        return self.played.marks if self.played and self.played.onset == self.onset else []

    @property
    def shape(self) -> tuple[Fraction, int] | None:
        """The value and dots that it is shown with."""
        played = self.played
        if played and played.length == self.length:
            is_scaled = played.tuplet or not is_dyadic(self.length) or not self.length
            if is_scaled:
                return value_and_dots(played.atom.duration.written)
        return value_and_dots(self.length)


def slices_of(played: PlayedAtom, timing: Timing) -> Iterator[tuple[int, Slice]]:
    """Each with the index of its bar."""
    index, onset, end = timing.index_at(played.onset), played.onset, played.end
    if not played.length:
        trails = played.grace == "afterGrace" and index and timing.spans[index].start == onset
        yield index - bool(trails), Slice(onset, played.length, played)
    while onset < end:
        whole = Slice(onset, min(end, timing.spans[index].end) - onset, played)
        is_plain = whole.shape or not is_dyadic(whole.length) or whole.kind in ("s", "R")
        for length in [whole.length] if is_plain else split_freely(whole.length):
            yield index, Slice(onset, length, played, is_slash=played.is_slash)
            onset += length
        index += 1


@dataclass(frozen=True)
class Placing:
    """Where a slice is written."""

    voice: int
    staff: str | None
    divisions: int
    fills_bar: bool
    accidentals: set[tuple[Slice, Pitch]]


def elements_of(piece: Slice, placing: Placing) -> Iterator[Element]:
    played = piece.played
    pitches: Sequence[Pitch | None] = played.pitches if played and played.pitches else [None]
    grace = played.grace if played else ""
    is_bar_rest = placing.fills_bar and piece.kind in ("R", "r", "s") and not piece.is_slash
    value = UNSTATED if is_bar_rest else _value(piece)
    for number, pitch in enumerate(pitches):
        tied_from, tied_to = _ties(piece, pitch)
        text = note_xml(
            _head(piece, pitch),
            str(placing.voice),
            piece.length * placing.divisions,
            value,
            grace="slashed" if grace in _SLASHED_GRACES else "plain" if grace else None,
            in_chord=number > 0,
            fills_bar=is_bar_rest,
            tied_from=tied_from,
            tied_to=tied_to,
            shows_accidental=bool(
                pitch and (piece, pitch) in placing.accidentals and abs(pitch.alter) <= 2
            ),
            is_slash=piece.is_slash,
            staff=placing.staff,
            beams=piece.beams,
            notations="".join(_notations(piece, placing.voice)),
            lyrics=piece.lyrics,
        )
        yield etree.fromstring(text)


def _head(piece: Slice, pitch: Pitch | None) -> Pitch | Unpitched | None:
    if pitch is None:
        return Unpitched() if piece.kind == "drum" or piece.is_slash else None
    pitch = respelled(pitch)
    if not 0 <= pitch.octave <= 9 and piece.played:
        cure = "Check the octave marks here and before it."
        raise piece.played.atom.spot.error(f"this note, {pitch.name}, is beyond hearing", cure)
    return pitch


def _ties(piece: Slice, pitch: Pitch | None) -> tuple[bool, bool]:
    """From the head before, and to the next."""
    played = piece.played
    if pitch is None or played is None:
        return False, False
    stops = piece.onset > played.onset or pitch.key_number in played.tied_from
    return stops, piece.end < played.end or pitch.key_number in played.tied_to


def _value(piece: Slice) -> NoteValue:
    if not (shape := piece.shape) or shape[0] not in TYPE_NAMES:
        return UNSTATED
    value, dots = shape
    ratio = value * (2 - Fraction(1, 2**dots)) / piece.length if piece.length else Fraction(1)
    actual, normal = ratio.as_integer_ratio()
    if max(actual, normal) > _LARGEST_RATIO:
        return UNSTATED
    tuplet = piece.played and piece.played.tuplet
    if tuplet and tuplet.group.scale * ratio == 1:
        actual, normal = map(int, tuplet.group.names[:2])
    return NoteValue(TYPE_NAMES[value], dots, None if ratio == 1 else (actual, normal))


def _notations(piece: Slice, voice: int) -> Iterator[str]:
    if piece.played and (tuplet := piece.played.tuplet) and piece.length:
        span = Fraction(tuplet.group.names[2]) or tuplet.end - tuplet.start
        if (piece.onset - tuplet.start) % span == 0:
            yield '<tuplet type="start"/>'
        if piece.end == tuplet.end or (piece.end - tuplet.start) % span == 0:
            yield '<tuplet type="stop"/>'
    for mark in sorted(piece.marks, key=lambda mark: not mark.text.endswith(")")):
        if mark.name == "TextScriptEvent":
            continue
        if mark.text in _SLURS:
            level, end = _SLURS[mark.text]
            yield f'<slur type="{end}" number="{(voice - 1) % 8 * 2 + level + 1}"/>'
        elif mark.text in _SIGNS:
            family, tag = _SIGNS[mark.text]
            yield f"<{family}><{tag}/></{family}>"
        elif mark.text.endswith("fermata"):
            yield "<fermata/>"
        elif mark.text == "arpeggio":
            yield "<arpeggiate/>"
