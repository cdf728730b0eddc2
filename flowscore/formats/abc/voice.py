"""Builds one ABC voice from its tokens: bars of notes, with their lengths, ties and slurs.

Many signs apply to a note that has not come yet, so the reader keeps them pending until it does.
Within a bar, `&` starts another "layer" of notes that sounds with the first. A broken rhythm is
`A>B` or `A<B`, which dots one note and shortens the other.
"""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from functools import lru_cache

from flowscore import limits
from flowscore.errors import InputError
from flowscore.formats.abc.accidentals import Accidentals
from flowscore.formats.abc.bars import blank_rests, is_blank, read_bar_line
from flowscore.formats.abc.fields import ALTERS, AbcSettings
from flowscore.formats.abc.music import AbcBar, AbcHead, AbcNote, AbcToken, AbcVoice, MusicLine
from flowscore.formats.abc.tokens import HEAD, length_of, unreadable
from flowscore.formats.abc.tunes import AbcTune
from flowscore.music.pitch import Pitch

_USUAL_TUPLETS = {2: 3, 3: 2, 4: 3, 6: 2, 8: 3}
"""For the sign `(p`, in the time of how many notes the p are played."""
_pitch = lru_cache(maxsize=512)(Pitch)


class VoiceReader:
    """Takes one voice's tokens in order, through `read`, and gives the voice from `finish`."""

    def __init__(self, tune: AbcTune, identity: str, settings: AbcSettings) -> None:
        self.voice = AbcVoice(identity)
        self.settings = settings
        self.is_continued = False
        """Whether the voice's last line ended with a backslash."""
        self._tune = tune
        self._bar = AbcBar()
        self._layer = 0
        self._accidentals = Accidentals()
        self._opening: AbcToken | None = None
        """The bar line that opened the current bar."""
        self._last: dict[int, AbcNote] = {}
        """The latest note of each layer."""
        self._open_slurs: list[tuple[AbcToken, AbcNote]] = []

        # These wait for the next note.
        self._marks: list[AbcToken] = []
        self._graces: list[AbcNote] = []
        self._new_slurs: list[AbcToken] = []
        self._is_spaced = True
        self._broken: Fraction | None = None
        """What a broken rhythm multiplies the length of the note before it by."""
        self._ratio = (1, 1)
        self._tuplet_size = 0
        self._tuplet_left = 0

    def start_line(self, end: int) -> None:
        """Start a line of music that ends at `end`, or go on with one that is continued."""
        lines = self.voice.lines
        goes_on = lines and (not lines[-1].notes or (self.is_continued and not lines[-1].verses))
        if not goes_on:
            lines.append(MusicLine())
        lines[-1].end = end
        self._is_spaced = True

    def read(self, token: AbcToken) -> None:
        """Take the voice's next token."""
        kind = token.kind
        if kind == "bar":
            self._bar_line(token)
            return
        if kind in ("ending", "rests") and self._bar.notes:
            self._close(bar_line=None, style="none" if kind == "ending" else "")
        token.layer = self._layer
        self._bar.tokens.append(token)
        if kind in ("note", "chord", "rest"):
            self._note(token)
        elif kind == "space":
            self._is_spaced |= bool(token.text.strip("`"))
        elif kind in ("symbol", "text", "decoration", "part", "tempo"):
            self._marks.append(token)
        elif action := _ACTIONS.get(kind):
            action(self, token)

    def finish(self) -> AbcVoice:
        """Close the last bar, drop any slur that never ended, and return the voice."""
        if self._bar.notes:
            self._close(bar_line=None)
        elif self.voice.bars:
            self.voice.bars[-1].last_marks += self._marks
        for _, note in self._open_slurs:
            note.slurs = [(end, depth) for end, depth in note.slurs if end != "start"]
        return self.voice

    def _note(self, token: AbcToken) -> None:
        """Read a note, a chord or a rest, under any pending broken rhythm or tuplet."""
        last = self._last.get(self._layer)
        typed = token.text.rstrip("0123456789/")
        length = length_of(token.text[len(typed) :], self.settings.unit_length)
        heads: list[AbcHead] = []
        if token.kind != "rest":
            found = self._heads(token.start, token.start + len(typed), last)
            if not found:
                raise unreadable(self._tune, token.start)
            heads = [head for head, _ in found]
            # In `[C2E2]3`, the length of the first head multiplies the chord's.
            _, inner_length = found[0]
            if inner_length:
                length = length_of(inner_length, length)
        note = AbcNote(token, self.settings, len(self.voice.bars), heads, length, duration=length)
        # The standard leaves > between unequal notes undefined, and abc2midi passes over it.
        if self._broken and last and last.length == length:
            last.duration *= self._broken
            note.duration = length * (2 - self._broken)
        self._broken = None
        if self._tuplet_left:
            if self._tuplet_left == self._tuplet_size:
                note.tuplet_edges += ("start",)
            self._tuplet_left -= 1
            if not self._tuplet_left:
                note.tuplet_edges += ("stop",)
            note.ratio = self._ratio
            note.duration /= Fraction(*self._ratio)
        self._add(note)

    def _add(self, note: AbcNote) -> None:
        """Add a note to the bar, and give it the marks, graces and slurs that were waiting."""
        if last := self._last.get(self._layer):
            _settle_ties(last, note)
        note.token.note = self._last[self._layer] = note
        note.is_spaced = self._is_spaced
        note.marks += self._marks
        note.graces = self._graces
        self._is_spaced = False
        self._marks = []
        self._graces = []
        for slur in self._new_slurs:
            self._open_slurs.append((slur, note))
            note.slurs.append(("start", len(self._open_slurs)))
        self._new_slurs.clear()
        self._bar.notes.append(note)
        if self._layer == 0:
            self.voice.lines[-1].notes.append(note)

    def _heads(self, start: int, end: int, last: AbcNote | None) -> list[tuple[AbcHead, str]]:
        """Return the heads between two places in the text, each with its typed length.

        A tie from the note `last` brings its accidental along.
        """
        heads = []
        settings = self.settings
        tied = [head.pitch for head in last.heads if head.tied_to] if last else []
        for found in HEAD.finditer(self._tune.text, start, end):
            sign, name, marks, length, tie = found.groups()
            if not name:
                continue
            letter = name.upper()
            octave = 5 if name.islower() else 4
            octave += settings.octave_shift + marks.count("'") - marks.count(",")
            if not 0 <= octave <= 9:
                place = self._tune.place_at(found.start())
                raise InputError("this note is beyond any staff", "Check its octave.", place)
            alter = ALTERS[sign] if sign else self._accidentals.implied(letter, octave, settings)
            pitch = _pitch(letter, alter, octave)
            held = [old for old in tied if old.staff_step == pitch.staff_step and not sign]
            shows_sign = bool(sign) or (not held and self._accidentals.needs_sign(pitch, settings))
            if sign:
                self._accidentals.record(pitch, settings)
            pitch = held[0] if held else pitch
            head = AbcHead(
                pitch, found.start(), has_sign=bool(sign), shows_sign=shows_sign, tied_to=bool(tie)
            )
            heads.append((head, length))
        return heads

    def _grace_notes(self, token: AbcToken) -> None:
        found = self._heads(token.start, token.end, last=None)
        for head, typed in found:
            # A lone grace note is an eighth, and several are sixteenths.
            length = length_of(typed, Fraction(1, 2 if len(found) == 1 else 4))
            head.tied_to = False
            grace = AbcNote(
                token, self.settings, bar=0, heads=[head], length=length, duration=length
            )
            self._graces.append(grace)

    def _bars_of_rest(self, token: AbcToken) -> None:
        """Read `Z4` or the like as so many bars, each with one rest."""
        length = self.settings.metre.length if self.settings.metre else Fraction(4)
        for index in range(int(token.text[1:] or 1)):
            if index > 0:
                self._close(bar_line=None)
            bar = len(self.voice.bars)
            self._add(AbcNote(token, self.settings, bar, heads=[], length=length, duration=length))

    def _tuplet(self, token: AbcToken) -> None:
        """Start the tuplet `(p:q:r`: p notes in the time of q, for the next r notes."""
        actual, normal, count = [*token.text[1:].split(":"), "", ""][:3]
        metre = self.settings.metre
        is_compound = metre is not None and metre.numerator in (6, 9, 12)
        usual = _USUAL_TUPLETS.get(int(actual), 3 if is_compound else 2)
        self._ratio = int(actual), int(normal or usual)
        self._tuplet_size = self._tuplet_left = int(count or actual)

    def _break_rhythm(self, token: AbcToken) -> None:
        short = Fraction(1, 2 ** len(token.text))
        self._broken = 2 - short if token.text[0] == ">" else short
        if (last := self._last.get(self._layer)) and last.bar < len(self.voice.bars):
            self._bar.is_joined_to_neighbour = True
            self.voice.bars[last.bar].is_joined_to_neighbour = True

    def _tie(self, token: AbcToken) -> None:
        if (last := self._last.get(self._layer)) and not self._graces:
            last.tie = token
            for head in last.heads:
                head.tied_to = True

    def _slur(self, token: AbcToken) -> None:
        self._new_slurs.append(token)

    def _end_slur(self, token: AbcToken) -> None:
        if self._new_slurs:
            self._new_slurs.pop()  # The slur covered only grace notes.
        elif self._open_slurs and (last := self._last.get(self._layer)):
            depth = len(self._open_slurs)
            opening, token.note = self._open_slurs.pop()
            opening.note = last
            if token.note is last:
                last.slurs.remove(("start", depth))
            else:
                last.slurs.append(("stop", depth))

    def _overlay(self, token: AbcToken) -> None:
        """Start another layer of the bar, at a `&`."""
        if not self._bar.notes or self._bar.notes[-1].token.layer < self._layer:
            return  # The current layer has no notes yet, so it serves as the new one.
        self._layer += 1
        self._accidentals = Accidentals()
        self._is_spaced = True
        if self._layer > limits.ABC_VOICES:
            message = f"this bar is past the limit of {limits.ABC_VOICES} voices"
            raise InputError(message, "Split it up.", self._tune.place_at(token.start))

    def _ending(self, token: AbcToken) -> None:
        self._bar.ending = token.text.lstrip("[")
        self._opening = replace(token, text="|")

    def _bar_line(self, token: AbcToken) -> None:
        """Close the bar at a bar line, first filling it with rests if it was left blank."""
        bar, bars = self._bar, self.voice.bars
        if not bar.notes and is_blank(bar, self._opening, token):
            for rest in blank_rests(bar, token, self.settings, bars):
                # Each rest takes only the marks that stand before it.
                marks = self._marks
                self._marks = [mark for mark in marks if mark.start < rest.token.start]
                self._add(rest)
                self._marks = [mark for mark in marks if mark.start >= rest.token.start]
        if bar.notes:
            self._close(token)
        else:
            self.voice.lines[-1].opens_with_bar_line |= not self.voice.lines[-1].notes
            bar.tokens.append(token)
        read_bar_line(token.text, bars[-1] if bars else None, self._bar)
        self._opening = token
        self._layer = 0
        self._is_spaced = True

    def _close(self, bar_line: AbcToken | None, style: str = "") -> None:
        """Add the current bar to the voice, and start the next."""
        bar = self._bar
        bar.closing = bar_line
        bar.style = style
        bar.last_marks = self._marks
        self._bar = AbcBar()
        self._marks = []
        if self._broken or 0 < self._tuplet_left < self._tuplet_size:
            bar.is_joined_to_neighbour = self._bar.is_joined_to_neighbour = True
        self.voice.bars.append(bar)
        self._accidentals = Accidentals()
        self._layer = 0
        if len(self.voice.bars) > limits.BARS:
            message = f"this tune is past the limit of {limits.BARS:,} bars"
            raise InputError(message, "Split it up.", self._tune.place)


_ACTIONS = {
    "graces": VoiceReader._grace_notes,
    "rests": VoiceReader._bars_of_rest,
    "tuplet": VoiceReader._tuplet,
    "broken": VoiceReader._break_rhythm,
    "tie": VoiceReader._tie,
    "slur": VoiceReader._slur,
    "unslur": VoiceReader._end_slur,
    "overlay": VoiceReader._overlay,
    "ending": VoiceReader._ending,
}


def _settle_ties(last: AbcNote, note: AbcNote) -> None:
    """Decide what a hyphen after `last` meant, now that the next note is known.

    Between equal pitches it is a tie, and between others a slur, as transcribers use it. A tie into
    an empty bar is kept for the note that will be composed there.
    """
    tied = [head for head in last.heads if head.tied_to]
    if not tied or (not note.heads and note.bar > last.bar):
        return
    for head in tied:
        partners = [new for new in note.heads if new.pitch.key_number == head.pitch.key_number]
        head.tied_to = bool(partners)
        if partners:
            partners[0].tied_from = True
    if note.heads and not any(head.tied_to for head in tied):
        # Typed slurs have depths from 1, so depth 0 keeps this one apart from them.
        last.slurs.append(("start", 0))
        note.slurs.append(("stop", 0))
