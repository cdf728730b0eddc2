"""Playing a score through: what sounds when, and in which staff and voice."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

from flowscore.formats.lilypond.chords import voiced
from flowscore.formats.lilypond.contexts import (
    Enclosure,
    MusicContext,
    PlayedAtom,
    TimedSign,
    role_of,
)
from flowscore.formats.lilypond.tree import RESTS, Atom, Group, Music, Sign
from flowscore.music.pitch import Interval, Pitch

_ZERO = Fraction(0)
_UNMOVED = Interval()
_OF_THE_SCORE = ("time", "partial", "measureLength", "measurePosition", "bar", "label", "tempo")
_SCORE_PROPERTIES = ("timing", "currentBarNumber", "repeatCommands")
_OF_A_STAFF = ("key", "clef", "transposition", "ottava")
_STAFF_PROPERTIES = ("instrumentName", "shortInstrumentName", "midiInstrument", "keyAlterations")


@dataclass(eq=False)
class Verse:
    """Words that follow a voice, or with none, words that have durations of their own."""

    line: MusicContext
    start: Fraction
    voice: MusicContext | str | None
    items: list[PlayedAtom] = field(default_factory=list)
    changes: dict[int, Sign] = field(default_factory=dict)
    """Properties that are set before an item, by its index."""
    joins_after: int = 0
    """How many syllables have gone by when it enters, if it stands within another verse."""


@dataclass(eq=False)
class _Thread:
    """Music in sequence. It stays in a staff or voice that LilyPond makes for it."""

    context: MusicContext
    last: PlayedAtom | None = None
    waiting: list[Sign] = field(default_factory=list)
    """Properties for a staff that is not made yet."""


class _PlayingState(NamedTuple):
    thread: _Thread
    frame: Enclosure
    scale: Fraction = Fraction(1)
    shift: Interval = _UNMOVED
    fixed_octaves: int = 0
    tuplet: Enclosure | None = None
    grace: str = ""
    verse: Verse | None = None
    turn: int = 0
    """Of a repeat that is written out, from 1."""


class Playthrough:
    def __init__(self, score: Group, aliases: Mapping[str, str], beams: bool = True) -> None:
        self._aliases = aliases
        self._repeatable: dict[str, PlayedAtom] = {}
        self.score = MusicContext(
            "Score", "score", properties={} if beams else {"autoBeaming": "#f"}
        )
        self.contexts: list[MusicContext] = []
        self.played: list[PlayedAtom] = []
        self.verses: list[Verse] = []
        self.repeats: list[tuple[Group, list[Fraction]]] = []
        """Each with its start, and the ends of its body and endings."""
        self.signs: list[TimedSign] = []
        """Every one, in the order of the text."""
        self.frame = Enclosure(score, None, _ZERO, _ZERO)
        self.end = self._together(score, _ZERO, _PlayingState(_Thread(self.score), self.frame))
        self.frame.end = self.end

    def with_role(self, role: str) -> list[MusicContext]:
        return [context for context in self.contexts if context.role == role]

    def _play(self, music: Music, onset: Fraction, state: _PlayingState) -> Fraction:
        """Returns the time at which the music ends."""
        if isinstance(music, Atom):
            return self._atom(music, onset, state)
        if isinstance(music, Sign):
            self._sign(music, onset, state)
            return onset
        frame = Enclosure(music, state.frame, onset, onset)
        frame.end = self._group(music, onset, _entered(music, state, frame))
        return frame.end

    def _group(self, group: Group, onset: Fraction, state: _PlayingState) -> Fraction:
        if group.kind == "context":
            state = state._replace(thread=_Thread(self._context(group, state)))
            if state.verse and state.thread.context.role == "lyrics":
                outer = state.verse
                sung = sum(item.onset < onset for item in outer.items)
                state = self._verse(state, outer.start, outer.voice, outer.joins_after + sung)
        elif group.kind == "lyricsto":
            return self._follow(group, onset, state)
        elif group.kind in ("together", "voices"):
            return self._together(group, onset, state)
        elif group.kind in ("repeat", "unfold"):
            return self._repeat(group, onset, state)
        elif group.kind == "alternative" and not _is_folded(state):
            raise group.spot.error("\\alternative can be read only at the end of a \\repeat")
        elif _is_left_out(group, state.turn):
            return onset
        for item in group.items:
            onset = self._play(item, onset, state)
        return onset

    def _together(self, group: Group, onset: Fraction, state: _PlayingState) -> Fraction:
        outer, end, first = state.thread, onset, len(self.played)
        if group.text == "addlyrics":
            end = self._play(group.items[0], onset, state)
            sung = [it for it in self.played[first:] if it.context.role == "voice"]
            words = state._replace(thread=_Thread(outer.context))
            voice = min(sung, key=lambda it: it.atom.kind == "s").context if sung else None
            for item in group.items[1:]:
                self._play(item, onset, words)
                self.verses[-1].voice = self.verses[-1].voice or voice or ""
            return end
        for number, item in enumerate(group.items, 1):
            thread = _Thread(outer.context, waiting=outer.waiting)
            if group.kind == "voices" and outer.context.role not in ("chords", "silent", "lyrics"):
                staff = self._staff(outer)
                found = staff.find("Voice", "voice", str(number))
                thread.context = found or self._added(staff, "Voice", "voice", str(number))
            end = max(end, self._play(item, onset, state._replace(thread=thread)))
            outer.last = outer.last if number > 1 else thread.last
            if outer.context.role == "score" and len(group.items) == 1:
                outer.context = thread.context
        return end

    def _repeat(self, group: Group, onset: Fraction, state: _PlayingState) -> Fraction:
        body, *endings = group.items
        if group.kind == "repeat":
            times = [onset]
            for item in group.items:
                times.append(self._play(item, times[-1], state._replace(turn=0)))
            self.repeats += [] if state.verse else [(group, times)]
            return times[-1]
        for turn in range(1, group.count + 1):
            is_numbered = any(ending.kind == "volta" for ending in endings)
            # With too few endings, the first serves until the others are needed.
            own = endings[max(0, turn - 1 - group.count + len(endings)) :][:1]
            for item in (body, *(endings if is_numbered else own)):
                onset = self._play(item, onset, state._replace(turn=turn))
        return onset

    def _follow(self, group: Group, onset: Fraction, state: _PlayingState) -> Fraction:
        line = state.thread.context
        if line.role != "lyrics":
            state = state._replace(thread=_Thread(self._added(line, "Lyrics", "lyrics")))
        self._play(group.items[0], onset, self._verse(state, onset, group.text))
        return onset

    def _verse(
        self,
        state: _PlayingState,
        start: Fraction,
        voice: MusicContext | str | None,
        after: int = 0,
    ) -> _PlayingState:
        self.verses.append(Verse(state.thread.context, start, voice, joins_after=after))
        return state._replace(verse=self.verses[-1])

    def _context(self, group: Group, state: _PlayingState) -> MusicContext:
        (command, name), role = group.names, role_of(group.text, self._aliases)
        outer = state.thread.context
        if role == "score":
            return self.score
        if command == "context" and (found := outer.find(group.text, role, name)):
            return found
        if role == "voice":
            outer = self._staff(state.thread, "DrumStaff" if "Drum" in group.text else "Staff")
        context = self._added(outer, group.text, role, name)
        context.frame, context.shift = state.frame, _total_shift(state)
        return context

    def _added(self, outer: MusicContext, kind: str, role: str, name: str = "") -> MusicContext:
        self.contexts.append(outer.add(kind, role, name))
        return self.contexts[-1]

    def _staff(self, thread: _Thread, kind: str = "Staff") -> MusicContext:
        staff = thread.context.within("staff")
        if staff is None:
            thread.context = staff = self._added(thread.context, kind, "staff")
            staff.properties |= {sign.name: sign.text for sign in thread.waiting}
            thread.waiting = []
        return staff

    def _sign(self, sign: Sign, onset: Fraction, state: _PlayingState) -> None:
        thread = state.thread
        if sign.kind == "mark" and thread.last:
            thread.last.marks.append(sign)
        if sign.kind in ("", "mark"):
            return
        timed = TimedSign(onset, sign, _total_shift(state), state.frame)
        if state.verse and state.verse.voice is not None:
            if sign.name in ("ignoreMelismata", "associatedVoice"):
                state.verse.changes[len(state.verse.items)] = sign
            return
        self.signs.append(timed)
        role = thread.context.role
        if sign.kind in _OF_THE_SCORE or sign.name in _SCORE_PROPERTIES:
            self.score.signs.append(timed)
        elif sign.kind in _OF_A_STAFF and role in ("score", "group", "staff", "voice"):
            self._staff(thread).signs.append(timed)
        elif sign.name in _STAFF_PROPERTIES and role == "score":
            thread.waiting = [*thread.waiting, sign]
        elif sign.name in _STAFF_PROPERTIES:
            owner = thread.context.within("staff") or thread.context
            owner.properties.setdefault(sign.name, sign.text)
        elif sign.kind == "property":
            staff = thread.context.within("staff") if sign.value else None
            (staff or thread.context).properties[sign.name] = sign.text

    def _atom(self, atom: Atom, onset: Fraction, state: _PlayingState) -> Fraction:
        thread, shift = state.thread, _total_shift(state)
        if thread.context.role in ("score", "group", "staff"):
            if atom.kind == "syllable":
                thread.context = self._added(thread.context, "Lyrics", "lyrics")
            else:
                staff = self._staff(thread, "DrumStaff" if atom.kind == "drum" else "Staff")
                thread.context = self._added(staff, "Voice", "voice")
        context = thread.context
        is_empty = atom.kind == "chord" and not atom.heads
        length = _ZERO if is_empty else atom.duration.length * state.scale
        pitches = self._pitches(atom, shift, context)
        played = PlayedAtom(
            atom, onset, length, pitches, shift, context, state.frame, [*atom.marks]
        )
        played.tuplet, played.grace, thread.last = state.tuplet, state.grace, played
        if context.role == "lyrics":
            self._syllable(played, state)
        elif not played.is_rest and not is_empty:
            self._note(played)
        context.played.append(played)
        self.played.append(played)
        return onset + length

    def _pitches(self, atom: Atom, shift: Interval, context: MusicContext) -> tuple[Pitch, ...]:
        if atom.kind in ("q", "again") and context.role != "lyrics":
            if atom.kind not in self._repeatable:
                raise atom.spot.error("there is no note before this to repeat", "Give its pitch.")
            return self._repeatable[atom.kind].pitches
        pitches = tuple(head.pitch for head in atom.heads) if atom.kind not in RESTS else ()
        if atom.kind == "symbol" and context.role == "voice":
            pitches = voiced(pitches, atom.text)
        return pitches if shift == _UNMOVED else tuple(it.transposed(shift) for it in pitches)

    def _note(self, played: PlayedAtom) -> None:
        atom, context = played.atom, played.context
        played.repeats = earlier = self._repeatable.get(atom.kind)
        if earlier and earlier.atom.kind in ("symbol", "drum"):
            played.atom = replace(atom, kind=earlier.atom.kind, text=earlier.atom.text)
        self._repeatable["again"] = played
        if atom.kind in ("chord", "symbol"):
            self._repeatable["q"] = played
        slashes = context.setting("slashes")
        if slashes == "once":
            context.properties["slashes"] = "#f"
        played.is_slash = slashes in ("#t", "once")
        played.in_melisma = context.setting("melismaBusy") == "#t"
        played.beams_by_itself = context.setting("autoBeaming") != "#f"

    def _syllable(self, played: PlayedAtom, state: _PlayingState) -> None:
        verse = state.verse
        if verse is None:
            timed = (it for it in self.verses if it.line is played.context and it.voice is None)
            verse = next(timed, None) or self._verse(state, played.onset, None).verse
        assert verse is not None
        verse.items.append(played)


def _is_folded(state: _PlayingState) -> bool:
    return not state.turn and any(it.group.kind == "repeat" for it in state.frame.outward())


def _is_left_out(group: Group, turn: int) -> bool:
    if group.kind == "volta":
        return turn > 0 and str(turn) not in group.names
    return group.kind == "unfolded" and not turn


def _entered(group: Group, state: _PlayingState, frame: Enclosure) -> _PlayingState:
    state = state._replace(frame=frame)
    if group.scale != 1:
        state = state._replace(scale=state.scale * group.scale)
    if group.interval != _UNMOVED:
        state = state._replace(shift=_sum(state.shift, group.interval))
    if group.kind == "absolute":
        return state._replace(fixed_octaves=group.count if group.text == "fixed" else 0)
    if group.kind == "tuplet":
        return state._replace(tuplet=frame)
    return state._replace(grace=group.text) if group.kind == "grace" else state


def _total_shift(state: _PlayingState) -> Interval:
    octaves = state.fixed_octaves
    return _sum(state.shift, Interval(7 * octaves, 12 * octaves)) if octaves else state.shift


def _sum(first: Interval, second: Interval) -> Interval:
    return Interval(first.steps + second.steps, first.semitones + second.semitones)
