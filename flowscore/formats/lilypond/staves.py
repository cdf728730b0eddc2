"""A performance as parts and staves, with each note in a voice of its staff, and tied."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import groupby, pairwise

from flowscore.formats.lilypond.contexts import Enclosure, MusicContext, PlayedAtom
from flowscore.formats.lilypond.performance import Playthrough
from flowscore.notation.score import VOICES_A_STAFF


@dataclass(eq=False)
class PlayedStaff:
    context: MusicContext
    lanes: list[list[PlayedAtom]] = field(default_factory=list)
    """Its voices as they are written, each in time order. LilyPond's own come and go."""
    first_voice: int = 1
    """The number that MusicXML gives its first lane."""

    @property
    def is_percussion(self) -> bool:
        return self.context.kind in ("DrumStaff", "RhythmicStaff")


def parts_of(performance: Playthrough) -> list[list[PlayedStaff]]:
    """The staves of a piano are one part. One that LilyPond makes only for a \\key is left out."""
    voices: dict[MusicContext | None, list[MusicContext]] = {}
    for voice in performance.with_role("voice"):
        _tie(voice.played)
        voices.setdefault(voice.parent, []).append(voice)
    order = {played: index for index, played in enumerate(performance.played)}
    staves = []
    for context in performance.with_role("staff"):
        printed = [it for it in voices.get(context, []) if it.kind != "NullVoice"]
        played = sorted((it for voice in printed for it in voice.played), key=order.__getitem__)
        if any(it.length for it in played):
            staves.append(PlayedStaff(context, _lanes(played)))
    wanted = [staff for staff in staves if staff.context.frame or _sounds(staff)] or staves[-1:]
    parts = [list(group) for _, group in groupby(wanted, key=_instrument)]
    for part in parts:
        for upper, lower in pairwise(part):
            lower.first_voice = upper.first_voice + max(VOICES_A_STAFF, len(upper.lanes))
    return parts


def _sounds(staff: PlayedStaff) -> bool:
    return any(played.atom.kind != "s" for lane in staff.lanes for played in lane)


def _instrument(staff: PlayedStaff) -> MusicContext:
    parent = staff.context.parent
    return parent if parent and parent.kind in ("PianoStaff", "GrandStaff") else staff.context


def _lanes(played: list[PlayedAtom]) -> list[list[PlayedAtom]]:
    """Each unbroken run takes the first lane that is free. Lines of spacers come last."""
    runs: list[list[PlayedAtom]] = []
    for each in played:
        if runs and runs[-1][-1].end == each.onset and _goes_on(runs[-1][-1], each):
            runs[-1].append(each)
        else:
            runs.append([each])
    lines = {(it.context, _fork(it)) for it in played if it.atom.kind != "s" and it.length}
    silent = [run for run in runs if (run[0].context, _fork(run[0])) not in lines]
    sounding = [run for run in runs if (run[0].context, _fork(run[0])) in lines]
    # Of runs that start together, the last is taken for the tune if none has a note.
    lanes = _packed(sounding) + _packed(silent if sounding else silent[::-1])
    for number, lane in enumerate(lanes):
        for each in lane:
            each.lane = number
    return lanes


def _goes_on(last: PlayedAtom, following: PlayedAtom) -> bool:
    """What follows << >> does not go on from its last branch, but back to the first lane."""
    return last.context is following.context and (
        last.frame is following.frame or _fork(last) is _fork(following)
    )


def _fork(played: PlayedAtom) -> Enclosure | None:
    return next((it for it in played.frame.outward() if it.group.kind == "together"), None)


def _packed(runs: list[list[PlayedAtom]]) -> list[list[PlayedAtom]]:
    lanes: list[list[PlayedAtom]] = []
    for run in sorted(runs, key=lambda run: run[0].onset):
        free = next((lane for lane in lanes if lane[-1].end <= run[0].onset), None)
        if free is None:
            lanes.append(free := [])
        free += run
    return lanes


def _tie(played: list[PlayedAtom]) -> None:
    """Tie each head to the same pitch in the voice's next note."""
    waiting: dict[tuple[Fraction, int], PlayedAtom] = {}
    for note in sorted((it for it in played if it.is_note), key=lambda it: it.onset):
        for mark in note.marks:
            if mark.name == "cents" and note.pitches:
                note.pitches = (replace(note.pitches[0], cents=float(mark.value)),)
        for pitch in note.pitches if waiting else ():
            if earlier := waiting.pop((note.onset, pitch.key_number), None):
                earlier.tied_to |= {pitch.key_number}
                note.tied_from |= {pitch.key_number}
                if len(earlier.pitches) == len(note.pitches) == 1 and earlier.pitches[0].cents:
                    note.pitches = earlier.pitches  # Cents are marked only on the first.
        is_tied = note.has("~")
        for index, pitch in enumerate(note.pitches):
            if is_tied or any(head.is_tied for head in note.atom.heads[index : index + 1]):
                waiting[note.end, pitch.key_number] = note
