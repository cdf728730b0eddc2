"""Notes and rests cut to their bars, and written as <note> elements."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from flowscore.formats.lilypond.bars import Timing
from flowscore.formats.lilypond.contexts import PlayedAtom
from flowscore.formats.lilypond.export.directions import TYPE_NAMES
from flowscore.formats.lilypond.tree import Sign
from flowscore.formats.musicxml.document import Element
from flowscore.formats.musicxml.editor import make
from flowscore.music.notation_values import is_dyadic, split_freely, value_and_dots
from flowscore.music.pitch import Interval, Pitch

_ACCIDENTALS = {-2: "flat-flat", -1: "flat", 0: "natural", 1: "sharp", 2: "double-sharp"}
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
_LARGEST_RATIO = 1000


@dataclass(eq=False)
class Slice:
    """What one <note> or chord holds of something played; with nothing played, a rest."""

    onset: Fraction
    length: Fraction
    played: PlayedAtom | None = None
    lyrics: list[Element] = field(default_factory=list)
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
    for number, pitch in enumerate(pitches):
        note = make("note")
        if played and played.grace:
            is_slashed = played.grace in ("acciaccatura", "slashedGrace")
            note.append(make("grace", slash="yes" if is_slashed else None))
        note.extend([make("chord")] if number else [])
        is_bar_rest = placing.fills_bar and piece.kind in ("R", "r", "s") and not piece.is_slash
        note.append(_head(piece, pitch, is_bar_rest))
        if piece.length:
            note.append(make("duration", str(piece.length * placing.divisions)))
        ties = _ties(piece, pitch)
        note.extend(make("tie", type=end) for end in ties)
        note.append(make("voice", str(placing.voice)))
        note.extend([] if is_bar_rest else _value(piece, pitch, placing))
        note.extend([make("notehead", "slash")] if piece.is_slash else [])
        note.extend([make("staff", placing.staff)] if placing.staff else [])
        notations = [make("tied", type=end) for end in ties]
        if not number:
            note.extend(make("beam", it, number=str(n)) for n, it in enumerate(piece.beams, 1))
            notations += _notations(piece, placing.voice)
        note.extend([make("notations", *notations)] if notations else [])
        note.extend([] if number else piece.lyrics)
        yield note


def _head(piece: Slice, pitch: Pitch | None, is_bar_rest: bool) -> Element:
    if pitch is None:
        if piece.kind == "drum" or piece.is_slash:
            return make("unpitched", make("display-step", "B"), make("display-octave", "4"))
        return make("rest", measure="yes" if is_bar_rest else None)
    while abs(pitch.alter) > 2:
        pitch = pitch.transposed(Interval(1 if pitch.alter > 0 else -1, 0))
    if not 0 <= pitch.octave <= 9 and piece.played:
        cure = "Check the octave marks here and before it."
        raise piece.played.atom.spot.error(f"this note, {pitch.name}, is beyond hearing", cure)
    alter = pitch.alter + pitch.cents / 100
    altered = make("alter", f"{alter:g}") if alter else None
    return make("pitch", make("step", pitch.letter), altered, make("octave", str(pitch.octave)))


def _ties(piece: Slice, pitch: Pitch | None) -> list[str]:
    played = piece.played
    if pitch is None or played is None:
        return []
    stops = piece.onset > played.onset or pitch.key_number in played.tied_from
    starts = piece.end < played.end or pitch.key_number in played.tied_to
    return ["stop"] * stops + ["start"] * starts


def _value(piece: Slice, pitch: Pitch | None, placing: Placing) -> Iterator[Element]:
    shape = piece.shape
    ratio = Fraction(1)
    if shape and shape[0] in TYPE_NAMES:
        ratio = (
            shape[0] * (2 - Fraction(1, 2 ** shape[1])) / piece.length if piece.length else ratio
        )
        if max(ratio.numerator, ratio.denominator) > _LARGEST_RATIO:
            return
        yield make("type", TYPE_NAMES[shape[0]])
        yield from (make("dot") for _ in range(shape[1]))
    if pitch and (piece, pitch) in placing.accidentals and pitch.alter in _ACCIDENTALS:
        yield make("accidental", _ACCIDENTALS[pitch.alter])
    if ratio != 1:
        actual, normal = str(ratio.numerator), str(ratio.denominator)
        tuplet = piece.played and piece.played.tuplet
        if tuplet and tuplet.group.scale * ratio == 1:
            actual, normal = tuplet.group.names[:2]
        yield make("time-modification", make("actual-notes", actual), make("normal-notes", normal))


def _notations(piece: Slice, voice: int) -> Iterator[Element]:
    if piece.played and (tuplet := piece.played.tuplet) and piece.length:
        span = Fraction(tuplet.group.names[2]) or tuplet.end - tuplet.start
        if (piece.onset - tuplet.start) % span == 0:
            yield make("tuplet", type="start")
        if piece.end == tuplet.end or (piece.end - tuplet.start) % span == 0:
            yield make("tuplet", type="stop")
    for mark in sorted(piece.marks, key=lambda mark: not mark.text.endswith(")")):
        if mark.name == "TextScriptEvent":
            continue
        if mark.text in _SLURS:
            level, end = _SLURS[mark.text]
            yield make("slur", type=end, number=str((voice - 1) % 8 * 2 + level + 1))
        elif mark.text in _SIGNS:
            family, tag = _SIGNS[mark.text]
            yield make(family, make(tag))
        elif mark.text.endswith("fermata"):
            yield make("fermata")
        elif mark.text == "arpeggio":
            yield make("arpeggiate")
