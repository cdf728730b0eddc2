"""Gives a finished melody the chords and the piano or choir parts that its draft asks for.

The *draft* holds what the user asked for, and its `places` have the keywords that were stated. A
*take* is one numbered attempt. Chords are chosen for *steps*, each a beat or part of one, by the
model of an *idiom*: folk, hymn or song.
"""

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
    """Return a piece with the chords and accompaniment that a draft asks for.

    Take 1 has the likeliest chords. New chords have a reason, and new voices follow those that
    the piece had.
    """
    if not (draft.auto_chords or draft.accompaniment):
        return piece
    players, _, pattern = (draft.accompaniment or "").partition(" ")
    if players == "choir" and piece.notes:
        return _with_choir(piece, draft, take)
    if piece.notes:
        piece = _with_chords(piece, draft, take)
    if players != "piano":
        return piece
    pattern = pattern or default_pattern(piece.bars[0].metre, _style_name(draft))
    return _with_parts(piece, piano_parts(piece, pattern))


def _with_choir(piece: Piece, draft: Draft, take: int) -> Piece:
    """Add an alto, a tenor and a bass, and the chords that they sing."""
    _check_room_for_alto(piece, draft)
    as_hymn = chord_scores(piece, idioms={"hymn": 1.0}, more_cuts=choir_cuts(piece))
    scored = _for_take(as_hymn, take, draft)
    setting = set_for_choir(scored)
    harmony = harmony_of(piece, scored, setting.chords, _prints_chords(piece, draft))
    notices = (*piece.notices, *_fault_notices(setting.faults))
    return _with_parts(replace(piece, harmony=harmony, notices=notices), setting.voices)


def _with_chords(piece: Piece, draft: Draft, take: int) -> Piece:
    """Add chords wherever the user has written none, except under upbeats."""
    # For a given melody with no stated style, the melody itself decides the idiom.
    is_unstyled = "style" not in draft.places and all(note.given for note in piece.notes)
    idioms = idioms_for(piece, None if is_unstyled else _style_name(draft))
    scored = _for_take(chord_scores(piece, idioms), take, draft)
    upbeats = {*range(after_upbeat(scored.steps)), *repeated_upbeats(scored.steps, piece)}
    chords = chords_along(scored, scored.likeliest(keeps_moving=not is_unstyled))
    harmony = harmony_of(piece, scored, chords, _prints_chords(piece, draft), skipped=upbeats)
    return replace(piece, harmony=harmony)


def _style_name(draft: Draft) -> str:
    return draft.style.stem if isinstance(draft.style, Path) else draft.style


def _prints_chords(piece: Piece, draft: Draft) -> bool:
    """Return whether new chords print as symbols: if asked for, or if the piece has symbols."""
    return draft.auto_chords or any(harmony.printed for harmony in piece.harmony)


def _for_take(scored: ChordScores, take: int, draft: Draft) -> ChordScores:
    return scored if take == 1 else scored.varied(take, draft.temperature)


def _with_parts(piece: Piece, voices: tuple[Voice, ...]) -> Piece:
    """Add voices on staves under the piece's own, and in its tuning."""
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
    """Raise InputError if the melody goes below the alto's lowest note."""
    lowest = min(piece.notes, key=lambda note: note.pitch.key_number)
    alto_lowest, _ = RANGES["Alto"]
    shortfall = alto_lowest - lowest.pitch.key_number
    if shortfall <= 0:
        return
    if lowest.given:
        rise = "an octave" if shortfall <= 12 else "two octaves or more"
        cure = f"Move the melody up, by {rise} or to a higher key, or accompany it with the piano."
    else:
        cure = "Give the melody `range C4..G5` and a high voice, or accompany it with the piano."
    file = Place(draft.source) if draft.source else None
    raise InputError(
        f"the melody goes down to {lowest.pitch.name} in bar {lowest.bar}, "
        "and a choir's alto, whose lowest note is G3, must sing under it",
        cure,
        draft.places.get("accompany") or file,
    )


def _fault_notices(bars: list[int]) -> list[str]:
    """Return a notice of the bars in which the choir has parallels, if there are any."""
    if not bars:
        return []
    named = [str(number) for number in bars[:_MOST_BARS_NAMED]]
    if len(bars) > _MOST_BARS_NAMED:
        named.append("others")
    noun = "bars" if len(bars) > 1 else "bar"
    return [
        f"The choir has parallel fifths or octaves in {noun} {listed(named)}. "
        "Free a chord's bass there, change the chord, or move the melody up."
    ]
