"""Sorts a performance into parts and staves, and ties its notes.

LilyPond's voices come and go, and one of them may play several things at once. A written staff
needs a fixed set of voices that each play one thing at a time. These are called lanes here, and
every note and rest is put in one.

A performance is a score played through in time. An atom is a note, rest or spacer (kind "s"), and
its frames are the groups that it was reached through.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import groupby, pairwise

from flowscore.formats.lilypond.contexts import Frame, MusicContext, PlayedAtom
from flowscore.formats.lilypond.performance import Performance
from flowscore.notation.score import VOICES_A_STAFF


@dataclass(eq=False)
class PlayedStaff:
    """A staff, with everything that is printed on it."""

    context: MusicContext
    lanes: list[list[PlayedAtom]] = field(default_factory=list)
    """Its voices as they are written, each in time order. LilyPond's own come and go."""
    first_voice: int = 1
    """The number that MusicXML gives its first lane."""

    @property
    def is_percussion(self) -> bool:
        return self.context.kind in ("DrumStaff", "RhythmicStaff")


def parts_of(performance: Performance) -> list[list[PlayedStaff]]:
    """Return the staves of each part, and fill in the ties and lanes of their notes.

    The staves of a piano are one part. A staff that LilyPond makes only for a \\key is left out.
    """
    staves = _staves(performance)
    # A context has a frame only if the user asked for it, with \new or \context.
    wanted = [staff for staff in staves if staff.context.frame or _has_more_than_spacers(staff)]
    parts = [list(group) for _, group in groupby(wanted or staves[-1:], key=_instrument)]
    for part in parts:
        for upper, lower in pairwise(part):
            lower.first_voice = upper.first_voice + max(VOICES_A_STAFF, len(upper.lanes))
    return parts


def _staves(performance: Performance) -> list[PlayedStaff]:
    """Return every staff on which something takes time."""
    voices: dict[MusicContext | None, list[MusicContext]] = {}
    for voice in performance.with_role("voice"):
        _tie(voice.played)
        voices.setdefault(voice.parent, []).append(voice)
    order = {played: index for index, played in enumerate(performance.played)}
    staves = []
    for context in performance.with_role("staff"):
        printed = [voice for voice in voices.get(context, []) if voice.kind != "NullVoice"]
        atoms = [played for voice in printed for played in voice.played]
        atoms.sort(key=order.__getitem__)
        if any(played.length for played in atoms):
            staves.append(PlayedStaff(context, _lanes(atoms)))
    return staves


def _has_more_than_spacers(staff: PlayedStaff) -> bool:
    return any(played.atom.kind != "s" for lane in staff.lanes for played in lane)


def _instrument(staff: PlayedStaff) -> MusicContext:
    """Return the context that stands for a staff's part: its piano, or else itself."""
    parent = staff.context.parent
    return parent if parent and parent.kind in ("PianoStaff", "GrandStaff") else staff.context


def _lanes(atoms: list[PlayedAtom]) -> list[list[PlayedAtom]]:
    """Share a staff's atoms out among lanes, and tell each its lane's number.

    Each unbroken run takes the first lane that is free. Lines of spacers come last.
    """
    runs: list[list[PlayedAtom]] = []
    for played in atoms:
        if runs and runs[-1][-1].end == played.onset and _continues_run(runs[-1][-1], played):
            runs[-1].append(played)
        else:
            runs.append([played])
    printed_lines = {
        (played.context, _fork(played))
        for played in atoms
        if played.atom.kind != "s" and played.length
    }
    printed, spacers = [], []
    for run in runs:
        if (run[0].context, _fork(run[0])) in printed_lines:
            printed.append(run)
        else:
            spacers.append(run)
    if not printed:
        # Of runs that start together, the last is taken for the tune if none has a note.
        spacers.reverse()
    lanes = _packed(printed) + _packed(spacers)
    for number, lane in enumerate(lanes):
        for played in lane:
            played.lane = number
    return lanes


def _continues_run(last: PlayedAtom, following: PlayedAtom) -> bool:
    """Return whether two atoms are in the same voice and the same << >>.

    What follows << >> does not go on from its last branch, but goes back to the first lane.
    """
    return last.context is following.context and (
        last.frame is following.frame or _fork(last) is _fork(following)
    )


def _fork(played: PlayedAtom) -> Frame | None:
    """Return the innermost << >> around an atom."""
    return next((frame for frame in played.frame.outward() if frame.group.kind == "together"), None)


def _packed(runs: list[list[PlayedAtom]]) -> list[list[PlayedAtom]]:
    """Return lanes made by putting each run, in time order, in the first with room for it."""
    lanes: list[list[PlayedAtom]] = []
    for run in sorted(runs, key=lambda run: run[0].onset):
        free = next((lane for lane in lanes if lane[-1].end <= run[0].onset), None)
        if free is None:
            lanes.append(list(run))
        else:
            free.extend(run)
    return lanes


def _tie(atoms: list[PlayedAtom]) -> None:
    """Join each tied head to the same pitch in the voice's next note, and apply \\cents marks."""
    open_ties: dict[tuple[Fraction, int], PlayedAtom] = {}  # By end and MIDI key.
    notes = (played for played in atoms if played.is_note)
    for note in sorted(notes, key=lambda note: note.onset):
        for mark in note.marks:
            if mark.name == "cents" and note.pitches:
                note.pitches = (replace(note.pitches[0], cents=float(mark.value)),)
        if open_ties:
            _close_ties(note, open_ties)
        is_tied = note.has("~")
        heads = note.atom.heads
        for index, pitch in enumerate(note.pitches):
            if is_tied or (index < len(heads) and heads[index].is_tied):
                open_ties[note.end, pitch.key_number] = note


def _close_ties(note: PlayedAtom, open_ties: dict[tuple[Fraction, int], PlayedAtom]) -> None:
    """Take the ties that arrive at a note out of `open_ties`, and record them at both ends."""
    for pitch in note.pitches:
        if earlier := open_ties.pop((note.onset, pitch.key_number), None):
            earlier.tied_to |= {pitch.key_number}
            note.tied_from |= {pitch.key_number}
            if len(earlier.pitches) == len(note.pitches) == 1 and earlier.pitches[0].cents:
                note.pitches = earlier.pitches  # Cents are marked only on the first.
