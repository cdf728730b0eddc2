"""Plays a parsed score through, to find what sounds when, and in which staff and voice.

This does the work of LilyPond's iterators. It walks the tree with the time in hand, follows
repeats, tuplets and transpositions, and makes staves and voices where LilyPond would: when asked by
\\new, or when a note has nowhere to go. Times are in quarter notes.

The tree's leaves are atoms (notes, rests and syllables) and signs, which take no time. A mark is a
sign that belongs to the atom before it. A `Frame` is one playing of a group, and links to the frame
around it. A repeat is folded if it is printed once, with repeat signs.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

from flowscore.formats.lilypond.chords import voiced
from flowscore.formats.lilypond.contexts import (
    Frame,
    MusicContext,
    PlayedAtom,
    TimedSign,
    role_of,
)
from flowscore.formats.lilypond.tree import RESTS, Atom, Group, Music, Sign, ending_for_pass
from flowscore.music.pitch import Interval, Pitch

_ZERO = Fraction(0)
_UNMOVED = Interval()
# The kinds of sign, and the names of properties, that belong to the score or to a staff.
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
    """The voice that it follows, or that voice's name."""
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
    """The latest atom, which a mark that stands alone belongs to."""
    waiting: list[Sign] = field(default_factory=list)
    """Properties for a staff that is not made yet."""


class _PlayingState(NamedTuple):
    """What music inherits from the groups around it."""

    thread: _Thread
    frame: Frame
    scale: Fraction = Fraction(1)
    shift: Interval = _UNMOVED
    fixed_octaves: int = 0
    tuplet: Frame | None = None
    grace: str = ""
    verse: Verse | None = None
    turn: int = 0
    """The pass through an unfolded repeat, from 1; otherwise 0."""


class Performance:
    """A score played through. Making one does the playing, and its attributes hold the result.

    `aliases` gives the kind of context that each of the user's own is made from. Each private
    method that is given an onset plays its music from then, and returns the time at which it ends.
    """

    def __init__(self, score: Group, aliases: Mapping[str, str], auto_beaming: bool) -> None:
        self._aliases = aliases
        self._repeatable: dict[str, PlayedAtom] = {}
        """What a `q`, or a lone duration (whose kind is "again"), would repeat now."""
        self.score = MusicContext("Score", "score")
        if not auto_beaming:
            self.score.properties["autoBeaming"] = "#f"
        self.contexts: list[MusicContext] = []
        self.played: list[PlayedAtom] = []
        self.verses: list[Verse] = []
        self.repeats: list[tuple[Group, list[Fraction]]] = []
        """Each repeat that stays folded, with its start and the ends of its body and endings."""
        self.signs: list[TimedSign] = []
        """The signs of all contexts, in the order of the text."""
        self.frame = Frame(score, None, _ZERO, _ZERO)
        self.end = self._together(score, _ZERO, _PlayingState(_Thread(self.score), self.frame))
        self.frame.end = self.end

    def with_role(self, role: str) -> list[MusicContext]:
        return [context for context in self.contexts if context.role == role]

    def _play(self, music: Music, onset: Fraction, state: _PlayingState) -> Fraction:
        if isinstance(music, Atom):
            return self._atom(music, onset, state)
        if isinstance(music, Sign):
            self._sign(music, onset, state)
            return onset
        frame = Frame(music, state.frame, onset, onset)
        frame.end = self._group(music, onset, _entered(music, state, frame))
        return frame.end

    def _group(self, group: Group, onset: Fraction, state: _PlayingState) -> Fraction:
        if group.kind == "context":
            state = state._replace(thread=_Thread(self._context(group, state)))
            if state.verse and state.thread.context.role == "lyrics":
                outer = state.verse
                sung = sum(1 for item in outer.items if item.onset < onset)
                verse = self._new_verse(state, outer.start, outer.voice, outer.joins_after + sung)
                state = state._replace(verse=verse)
        elif group.kind == "lyricsto":
            return self._lyrics_to(group, onset, state)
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
        """Play a group's items at once. Those divided by \\\\ go to voices "1", "2" and so on."""
        outer = state.thread
        if group.text == "addlyrics":
            first = len(self.played)
            end = self._play(group.items[0], onset, state)
            voice = _singing_voice(self.played[first:])
            words = state._replace(thread=_Thread(outer.context))
            for item in group.items[1:]:
                self._play(item, onset, words)
                self.verses[-1].voice = self.verses[-1].voice or voice or ""
            return end
        end = onset
        for number, item in enumerate(group.items, 1):
            thread = _Thread(outer.context, waiting=outer.waiting)
            if group.kind == "voices" and outer.context.role not in ("chords", "silent", "lyrics"):
                staff = self._staff(outer)
                found = staff.find("Voice", "voice", str(number))
                thread.context = found or self._new_context(staff, "Voice", "voice", str(number))
            end = max(end, self._play(item, onset, state._replace(thread=thread)))
            if number == 1:  # A mark after the >> belongs to the first branch's last atom.
                outer.last = thread.last
            if outer.context.role == "score" and len(group.items) == 1:
                outer.context = thread.context
        return end

    def _repeat(self, group: Group, onset: Fraction, state: _PlayingState) -> Fraction:
        """Play a folded repeat once, as it is printed, and an unfolded one pass by pass."""
        body, *endings = group.items
        if group.kind == "repeat":
            times = [onset]
            for item in group.items:
                times.append(self._play(item, times[-1], state._replace(turn=0)))
            if not state.verse:
                self.repeats.append((group, times))
            return times[-1]
        # Endings with \volta numbers leave themselves out of the other passes.
        is_numbered = any(ending.kind == "volta" for ending in endings)
        for turn in range(1, group.count + 1):
            due = endings if is_numbered else ending_for_pass(group, turn)
            for item in (body, *due):
                onset = self._play(item, onset, state._replace(turn=turn))
        return onset

    def _lyrics_to(self, group: Group, onset: Fraction, state: _PlayingState) -> Fraction:
        """Gather the words of a \\lyricsto into a verse. They take no time of their own."""
        line = state.thread.context
        if line.role != "lyrics":
            state = state._replace(thread=_Thread(self._new_context(line, "Lyrics", "lyrics")))
        verse = self._new_verse(state, onset, group.text)
        self._play(group.items[0], onset, state._replace(verse=verse))
        return onset

    def _new_verse(
        self,
        state: _PlayingState,
        start: Fraction,
        voice: MusicContext | str | None,
        joins_after: int = 0,
    ) -> Verse:
        verse = Verse(state.thread.context, start, voice, joins_after=joins_after)
        self.verses.append(verse)
        return verse

    def _context(self, group: Group, state: _PlayingState) -> MusicContext:
        """Return the context that a \\new or \\context group asks for, making it if need be."""
        command, name = group.names
        role = role_of(group.text, self._aliases)
        outer = state.thread.context
        if role == "score":
            return self.score
        if command == "context" and (found := outer.find(group.text, role, name)):
            return found
        if role == "voice":
            outer = self._staff(state.thread, "DrumStaff" if "Drum" in group.text else "Staff")
        context = self._new_context(outer, group.text, role, name)
        context.frame = state.frame
        context.shift = _total_shift(state)
        return context

    def _new_context(
        self, outer: MusicContext, kind: str, role: str, name: str = ""
    ) -> MusicContext:
        self.contexts.append(outer.add(kind, role, name))
        return self.contexts[-1]

    def _staff(self, thread: _Thread, kind: str = "Staff") -> MusicContext:
        """Return the staff that a thread is in. If it is in none, make one and move it there."""
        staff = thread.context.within("staff")
        if staff is None:
            thread.context = staff = self._new_context(thread.context, kind, "staff")
            staff.properties |= {sign.name: sign.text for sign in thread.waiting}
            thread.waiting = []
        return staff

    def _sign(self, sign: Sign, onset: Fraction, state: _PlayingState) -> None:
        """Give a sign to the atom, verse or context that it belongs to."""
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
            is_for_the_staff = bool(sign.value)
            staff = thread.context.within("staff") if is_for_the_staff else None
            (staff or thread.context).properties[sign.name] = sign.text

    def _atom(self, atom: Atom, onset: Fraction, state: _PlayingState) -> Fraction:
        """Play an atom, first making a voice or a line of lyrics for it if there is none."""
        thread = state.thread
        shift = _total_shift(state)
        if thread.context.role in ("score", "group", "staff"):
            if atom.kind == "syllable":
                thread.context = self._new_context(thread.context, "Lyrics", "lyrics")
            else:
                staff = self._staff(thread, "DrumStaff" if atom.kind == "drum" else "Staff")
                thread.context = self._new_context(staff, "Voice", "voice")
        context = thread.context
        is_empty = atom.kind == "chord" and not atom.heads
        length = _ZERO if is_empty else atom.duration.length * state.scale
        pitches = self._pitches(atom, shift, context)
        played = PlayedAtom(
            atom, onset, length, pitches, shift, context, state.frame, [*atom.marks]
        )
        played.tuplet = state.tuplet
        played.grace = state.grace
        thread.last = played
        if context.role == "lyrics":
            self._syllable(played, state)
        elif not played.is_rest and not is_empty:
            self._note(played)
        context.played.append(played)
        self.played.append(played)
        return onset + length

    def _pitches(self, atom: Atom, shift: Interval, context: MusicContext) -> tuple[Pitch, ...]:
        """Return an atom's pitches as they are shown. On a staff, a symbol is a whole chord."""
        if atom.kind in ("q", "again") and context.role != "lyrics":
            if atom.kind not in self._repeatable:
                raise atom.spot.error("there is no note before this to repeat", "Give its pitch.")
            return self._repeatable[atom.kind].pitches
        pitches = tuple(head.pitch for head in atom.heads) if atom.kind not in RESTS else ()
        if atom.kind == "symbol" and context.role == "voice":
            pitches = voiced(pitches, atom.text)
        if shift == _UNMOVED:
            return pitches
        return tuple(pitch.transposed(shift) for pitch in pitches)

    def _note(self, played: PlayedAtom) -> None:
        """Link a note to any that it repeats, and copy onto it the properties in force."""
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
        played.auto_beaming = context.setting("autoBeaming") != "#f"

    def _syllable(self, played: PlayedAtom, state: _PlayingState) -> None:
        """Add a syllable to the verse being read, or else to its line's verse with no voice."""
        if state.verse:
            state.verse.items.append(played)
            return
        for verse in self.verses:
            if verse.line is played.context and verse.voice is None:
                verse.items.append(played)
                return
        self._new_verse(state, played.onset, voice=None).items.append(played)


def _singing_voice(atoms: list[PlayedAtom]) -> MusicContext | None:
    """Return the voice that \\addlyrics follows: the first with more than spacers, if any has."""
    in_voices = [played for played in atoms if played.context.role == "voice"]
    for played in in_voices:
        if played.atom.kind != "s":
            return played.context
    return in_voices[0].context if in_voices else None


def _is_folded(state: _PlayingState) -> bool:
    """Return whether the music stands in a repeat that is printed with repeat signs."""
    is_unfolding = state.turn > 0
    frames = state.frame.outward()
    return not is_unfolding and any(frame.group.kind == "repeat" for frame in frames)


def _is_left_out(group: Group, turn: int) -> bool:
    """Return whether \\volta or \\unfolded music is silent on pass `turn`, which is 0 if folded."""
    if group.kind == "volta":
        return turn > 0 and str(turn) not in group.names
    return group.kind == "unfolded" and turn == 0


def _entered(group: Group, state: _PlayingState, frame: Frame) -> _PlayingState:
    """Return the state inside a group, given the state outside it."""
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
    """Return the interval from typed to shown pitch, by \\transpose and \\fixed together."""
    octaves = state.fixed_octaves
    return _sum(state.shift, Interval(7 * octaves, 12 * octaves)) if octaves else state.shift


def _sum(first: Interval, second: Interval) -> Interval:
    return Interval(first.steps + second.steps, first.semitones + second.semitones)
