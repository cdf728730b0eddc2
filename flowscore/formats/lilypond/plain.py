"""A score written out again in the plainest LilyPond, with a list of what it must come to."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from flowscore.formats.lilypond.bars import BarLines, length_of
from flowscore.formats.lilypond.text import Spot
from flowscore.formats.lilypond.tree import Event, Group, Music, Sign, descendants
from flowscore.formats.lilypond.words import SYSTEMS, pitch_name
from flowscore.music.pitch import Pitch

_RESTS = ("r", "R", "s")
_PLAIN = ("sequence", "absolute", "transposed", "tag")
"""Groups that have done their work, and are now only their items."""
_NEEDS_BRACES = ("\\tuplet", "\\repeat")
_VALUES = {
    Fraction(4, value) * (2 - Fraction(1, 2**dots)): f"{value}{'.' * dots}"
    for value in (1, 2, 4, 8, 16, 32, 64, 128)
    for dots in range(3)
}


@dataclass
class Sounding:
    """A note head that the MusicXML has to hold."""

    spot: Spot
    onset: Fraction
    duration: Fraction
    pitch: Pitch
    is_slash: bool


class _Setting(NamedTuple):
    scale: Fraction
    context: str


@dataclass
class Plain:
    """No variables, no relative octaves, no implied durations, and no rest over a bar line."""

    bars: BarLines
    words: list[str] = field(default_factory=list)
    heads: list[Sounding] = field(default_factory=list)
    symbols: list[tuple[Fraction, Event]] = field(default_factory=list)
    _last: Event | None = None
    _last_chord: Event | None = None
    _slashes: bool = False
    _tied: bool = False

    @classmethod
    def of(cls, score: Music, bars: BarLines) -> Plain:
        plain = cls(bars)
        plain._braced("", score, Fraction(0), _Setting(Fraction(1), ""))
        return plain

    def write(self, music: Music, onset: Fraction, setting: _Setting) -> Fraction:
        """Returns the time at which the music ends."""
        if isinstance(music, Group):
            return self._group(music, onset, setting)
        if isinstance(music, Sign):
            self._sign(music, onset)
        elif setting.context == "ChordNames":
            self._symbol(music, onset)
        elif music.kind in _RESTS:
            self._rest(music, onset, setting)
        else:
            self._note(self._spelled_out(music), onset, setting)
        return onset + length_of(music, setting.scale)

    def _group(self, group: Group, onset: Fraction, setting: _Setting) -> Fraction:
        setting = setting._replace(scale=setting.scale * group.scale)
        if group.kind in ("alternative", "volta"):
            raise group.spot.error(f"\\{group.kind} can be read only at the end of a \\repeat")
        if group.kind == "context":
            return self._context(group, onset, setting)
        if group.kind == "together":
            return self._together(group, onset, setting)
        if group.kind == "repeat":
            return self._repeat(group, onset, setting)
        if group.kind == "wrapped":
            return self._braced(group.text, group.items[0], onset, setting)
        for item in group.items:
            onset = self.write(item, onset, setting)
        return onset

    def _braced(self, opening: str, music: Music, onset: Fraction, setting: _Setting) -> Fraction:
        if music.kind in ("verse", "lyrics"):
            self.words += [opening, music.text]
            return onset
        if isinstance(music, Group) and music.kind == "sung":
            end = self._braced(opening, music.items[0], onset, setting)
            self.words += [verse.text for verse in music.items[1:]]
            return end
        if isinstance(music, Group) and music.kind in _PLAIN and len(music.items) == 1:
            return self._braced(opening, music.items[0], onset, setting)
        is_bare = music.kind in ("together", "context") and not opening.startswith(_NEEDS_BRACES)
        self.words += [opening] if is_bare else [opening, "{"]
        end = self.write(music, onset, setting)
        self.words += [] if is_bare else ["}"]
        return end

    def _context(self, group: Group, onset: Fraction, setting: _Setting) -> Fraction:
        kind, start = group.names[0], len(self.words)
        outer_slashes = self._slashes
        end = self._braced(group.text, group.items[0], onset, setting._replace(context=kind))
        self._slashes = outer_slashes
        if kind == "ChordNames":
            del self.words[start:]
        return end

    def _together(self, group: Group, onset: Fraction, setting: _Setting) -> Fraction:
        on_a_staff = setting.context not in ("", *SYSTEMS)
        has_voices = any(item.text == "\\\\" for item in group.items)
        self.words.append("<<")
        end = onset
        for item in group.items:
            if not (on_a_staff or has_voices) and _needs_a_staff(item):
                item = Group(item.spot, (item,), "context", "\\new Staff", names=("Staff",))
            if isinstance(item, Sign):
                self._sign(item, onset)
            else:
                end = max(end, self._braced("", item, onset, setting))
        self.words.append(">>")
        return end

    def _repeat(self, group: Group, onset: Fraction, setting: _Setting) -> Fraction:
        body, *endings = group.items
        onset = self._braced(group.text, body, onset, setting)
        self.words += ["\\alternative", "{"] if endings else []
        for ending in endings:
            opening = ""
            if isinstance(ending, Group) and ending.kind == "volta":
                opening, ending = f"\\volta {','.join(ending.names)}", ending.items[0]
            self.words += [opening, "{"]
            onset = self.write(ending, onset, setting)
            self.words.append("}")
        self.words += ["}"] if endings else []
        return onset

    def _sign(self, sign: Sign, onset: Fraction) -> None:
        if sign.kind == "mark":
            # It belongs to the last note, even if that ended a tuplet or a grace.
            place = len(self.words)
            while place and self.words[place - 1] == "}":
                place -= 1
            if not (sign.text == "~" and self._tied):
                self.words.insert(place, sign.text)
            self._tied |= sign.text == "~"
        elif sign.kind == "key":
            self.words.append(
                f"\\key {pitch_name(replace(sign.heads[0].pitch, octave=3))} {sign.text}"
            )
        elif sign.kind == "cents" and self.heads:
            self.heads[-1].pitch = replace(self.heads[-1].pitch, cents=float(sign.value))
        elif sign.kind == "slashes":
            self._slashes = bool(sign.value)
        elif sign.kind == "partial" and onset and self.bars.starts_a_bar(onset):
            self.words += ['\\bar "|"', sign.text]
        elif sign.text:
            self.words.append(sign.text)

    def _symbol(self, event: Event, onset: Fraction) -> None:
        event = self._spelled_out(event) if event.kind not in _RESTS else event
        if event.kind != "s":
            self.symbols.append((onset, event))

    def _rest(self, rest: Event, onset: Fraction, setting: _Setting) -> None:
        end = onset + length_of(rest, setting.scale)
        for start, stop in pairwise([onset, *self.bars.within(onset, end), end]):
            length = (stop - start) / setting.scale if setting.scale else rest.duration.length
            fills_a_bar = self.bars.starts_a_bar(start) and self.bars.starts_a_bar(stop)
            kind = rest.kind if rest.kind == "s" else "R" if fills_a_bar and stop > start else "r"
            self.words += [kind + _VALUES.get(length, f"1*{length / 4}")] if length else []

    def _spelled_out(self, event: Event) -> Event:
        """With the pitches that a `q` or a lone duration stands for."""
        if event.kind in ("q", "again"):
            earlier = self._last_chord if event.kind == "q" else self._last
            if earlier is None:
                raise event.spot.error("there is no note before this to repeat", "Give its pitch.")
            heads = tuple(replace(head, suffix="") for head in earlier.heads)
            event = replace(earlier, spot=event.spot, duration=event.duration, heads=heads)
        if event.heads or event.kind == "drum":
            self._last = event
            self._last_chord = event if event.kind in ("chord", "symbol") else self._last_chord
        return event

    def _note(self, event: Event, onset: Fraction, setting: _Setting) -> None:
        if event.kind == "symbol":
            cure = "Put them in \\new ChordNames, or write their notes out."
            raise event.spot.error("chords in \\chordmode on a staff cannot be read", cure)
        length, is_tied, self._tied = length_of(event, setting.scale), self._tied, False
        if self.bars.within(onset, onset + length):
            raise event.spot.error(
                f"this note runs over the end of bar {self.bars.number_at(onset)}",
                "Check the lengths in that bar, or write the note as two tied ones.",
            )
        names = " ".join(pitch_name(head.pitch) + head.suffix for head in event.heads)
        factor = f"*{event.duration.factor}" if event.duration.factor != 1 else ""
        if event.kind == "drum":
            self.words.append(f"\\drummode {{ {event.text}{event.duration.text}{factor} }}")
            return
        names = f"<{names}>" if event.kind == "chord" else names
        self.words.append(f"{names}{event.duration.text}{factor}{event.text}")
        if length and setting.context not in ("NullVoice", "Dynamics"):
            for head in event.heads:
                # A microtone's cents are marked only on the first of tied notes.
                held = self.heads[-1].pitch if is_tied and self.heads else head.pitch
                is_same = replace(held, cents=0.0) == head.pitch
                pitch = held if is_same else head.pitch
                self.heads.append(Sounding(event.spot, onset, length, pitch, self._slashes))


def _needs_a_staff(music: Music) -> bool:
    """Outside any staff, LilyPond gives each of several simultaneous lines one of its own."""
    inside = list(descendants(music))
    contexts = (it.names[0] for it in inside if isinstance(it, Group) and it.kind == "context")
    has_staff = any(not name.endswith("Voice") for name in contexts)
    return not has_staff and any(isinstance(item, Event) and item.kind != "s" for item in inside)
