"""Gives a finished melody its chords and its accompaniment."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from flowscore.composer.harmony.choir import set_for_choir
from flowscore.composer.harmony.choir_events import choir_cuts
from flowscore.composer.harmony.chords import chords_along, harmony_of
from flowscore.composer.harmony.idioms import idioms_for
from flowscore.composer.harmony.part_writing import RANGES
from flowscore.composer.harmony.patterns import default_pattern
from flowscore.composer.harmony.piano import piano_parts
from flowscore.composer.harmony.scores import ChordScores, chord_scores
from flowscore.composer.harmony.steps import after_upbeat, repeated_upbeats
from flowscore.errors import InputError, Place
from flowscore.music.draft import Draft
from flowscore.music.piece import Note, Piece, Voice
from flowscore.wording import listed

_MOST_BARS_NAMED = 6


def arranged(piece: Piece, draft: Draft, take: int = 1) -> Piece:
    """The piece with what the draft asks for. Take 1 has the likeliest chords.

    New chords have a reason, and new voices follow those that the piece had.
    """
    if not (draft.auto_chords or draft.accompaniment):
        return piece
    players, _, pattern = (draft.accompaniment or "").partition(" ")
    printed = draft.auto_chords or any(harmony.printed for harmony in piece.harmony)
    style = draft.style.stem if isinstance(draft.style, Path) else draft.style
    if players == "choir" and piece.notes:
        _check_room_for_alto(piece, draft)
        odds = _for_take(chord_scores(piece, {"hymn": 1.0}, choir_cuts(piece)), take, draft)
        setting = set_for_choir(odds)
        harmony = harmony_of(piece, odds, setting.chords, printed)
        notices = (*piece.notices, *_fault_notices(setting.faults))
        return _with_parts(replace(piece, harmony=harmony, notices=notices), setting.voices)
    if piece.notes:
        # A melody that came without a style is heard for what it is.
        is_unstyled = "style" not in draft.places and all(note.given for note in piece.notes)
        idioms = idioms_for(piece, None if is_unstyled else style)
        odds = _for_take(chord_scores(piece, idioms), take, draft)
        upbeats = {*range(after_upbeat(odds.steps)), *repeated_upbeats(odds.steps, piece)}
        chords = chords_along(odds, odds.likeliest(keeps_moving=not is_unstyled))
        piece = replace(piece, harmony=harmony_of(piece, odds, chords, printed, upbeats))
    if players != "piano":
        return piece
    pattern = pattern or default_pattern(piece.bars[0].metre, style)
    return _with_parts(piece, piano_parts(piece, pattern))


def _for_take(odds: ChordScores, take: int, draft: Draft) -> ChordScores:
    return odds if take == 1 else odds.varied(take, draft.temperature)


def _with_parts(piece: Piece, voices: tuple[Voice, ...]) -> Piece:
    """The new voices go on staves under the piece's own, in its tuning."""
    tuning = piece.model.tuning

    def tuned(note: Note) -> Note:
        key = note.pitch.key_number
        cents = round(100 * (tuning.pitch(tuning.nearest(key)) - key), 9)
        return replace(note, pitch=replace(note.pitch, cents=cents))

    if not tuning.is_standard:
        voices = tuple(replace(voice, notes=tuple(map(tuned, voice.notes))) for voice in voices)
    if piece.parts:
        shift = max(voice.staff for voice in piece.parts) + 1 - voices[0].staff
        voices = tuple(replace(voice, staff=voice.staff + shift) for voice in voices)
    return replace(piece, parts=(*piece.parts, *voices))


def _check_room_for_alto(piece: Piece, draft: Draft) -> None:
    lowest = min(piece.notes, key=lambda note: note.pitch.key_number)
    if (short := RANGES["Alto"][0] - lowest.pitch.key_number) <= 0:
        return
    rise = "an octave" if short <= 12 else "two octaves or more"
    raise InputError(
        f"the melody goes down to {lowest.pitch.name} in bar {lowest.bar}, "
        "and a choir's alto, whose lowest note is G3, must sing under it",
        f"Move the melody up, by {rise} or to a higher key, or accompany it with the piano."
        if lowest.given
        else "Give the melody `range C4..G5` and a high voice, or accompany it with the piano.",
        draft.places.get("accompany") or (Place(draft.source) if draft.source else None),
    )


def _fault_notices(bars: list[int]) -> list[str]:
    if not bars:
        return []
    named = [*bars[:_MOST_BARS_NAMED], *(["others"] if len(bars) > _MOST_BARS_NAMED else [])]
    return [
        f"The choir has parallel fifths or octaves in bar{'s' * (len(bars) > 1)} {listed(named)}. "
        "Free a chord's bass there, change the chord, or move the melody up."
    ]
