"""Converts a MIDI file to MusicXML, with a part for each track and channel.

The bars come from the file's time signatures. The notes are moved onto the beat, quantised,
separated into voices and spelled, in the file's key or else in one estimated from the first tune.
Times are in quarter notes.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from flowscore import limits
from flowscore.errors import InputError, Place
from flowscore.formats.midi.file import (
    DEFAULT_KEY,
    Performance,
    PlayedNote,
    Track,
    read_performance,
)
from flowscore.formats.midi.playing import constant_delay, without_legato
from flowscore.formats.midi.rhythm import MidiChord, follows_the_beat, quantised
from flowscore.formats.midi.score import MidiStaff, written_score
from flowscore.formats.midi.voices import on_one_staff, voices_of
from flowscore.formats.musicxml.write.score import write_score
from flowscore.formats.source import Reading
from flowscore.music.draft import Draft, Slot
from flowscore.music.key import Key
from flowscore.music.metre import Metre
from flowscore.music.piece import Bar
from flowscore.music.pitch import Pitch
from flowscore.tonality.keys import estimate_keys
from flowscore.tonality.spelling import spell
from flowscore.wording import counted, listed

_LOWEST, _HIGHEST = 13, 130
"""MusicXML's octaves are 0 to 9; these keys lie inside them however they are spelled."""
_NEAR = Fraction(1, 8)
"""Programs write a sign or the end of a track a few ticks to either side of a bar line."""


def read_midi(path: str | Path) -> Reading:
    """Read a MIDI file as MusicXML, with notices of what was changed or left out."""
    place = Place(str(path))
    performance = read_performance(Path(path))
    notices = list(_drop_what_is_not_music(performance))
    _check(performance, place)
    released = max(note.end for track in performance.tracks for note in track.notes)
    # The bars run on a little, since notes may move later as they are quantised.
    bars = _bars(performance, max(released, performance.end) + 2, place)
    notices += _move_onto_the_beat(performance, bars, place)
    tracks = [without_legato(track) for track in performance.tracks]
    chords_by_track = [quantised(track, bars, performance.tick) for track in tracks]
    end = max(chord.offset + chord.duration for chords in chords_by_track for chord in chords)
    # An empty bar at the end counts only if the file lasts to its close.
    bars = [bar for bar in bars if bar.offset < end or bar.end <= performance.end + _NEAR]
    voiced = [
        (track, _voices(track, chords, place))
        for track, chords in zip(tracks, chords_by_track, strict=True)
    ]
    tune = next((voices[0] for track, voices in voiced if not track.is_percussion), [])
    keyed, key_notices = _choose_keys(performance, _with_pickup(bars), tune)
    staves = [
        MidiStaff(track, on_one_staff(voices, [_spelled(voice, keyed) for voice in voices]))
        for track, voices in voiced
    ]
    unwritten = performance.unwritten
    omitted = (f"The score leaves out the MIDI file's {listed(unwritten)}.",) if unwritten else ()
    musicxml = write_score(written_score(performance, keyed, staves), place)
    return Reading(musicxml, (*notices, *key_notices), omitted)


def _choose_keys(
    performance: Performance, bars: list[Bar], tune: Sequence[MidiChord]
) -> tuple[tuple[Bar, ...], list[str]]:
    """Return the bars with their keys, and a notice if the file's own key was overruled.

    Sequencers say C major when they have been told nothing, so a key that fits better wins.
    """
    stated = _with_keys(bars, tune)
    if set(performance.keys.values()) == {DEFAULT_KEY}:
        estimated = _with_keys([replace(bar, signature=None) for bar in bars], tune)
        key = estimated[0].key or DEFAULT_KEY
        if _count_outside(key, performance.tracks) < _count_outside(
            DEFAULT_KEY, performance.tracks
        ):
            return estimated, [f"The file says C major, but its notes are in {key.name}."]
    return stated, []


def _drop_what_is_not_music(performance: Performance) -> Iterator[str]:
    """Remove notes beyond any staff and the tracks that they leave empty, and yield notices."""
    if performance.bad_events:
        yield f"Passed over {counted(performance.bad_events, 'damaged MIDI event')}."
    dropped = 0
    for track in performance.tracks:
        kept = [
            note for note in track.notes if track.is_percussion or _LOWEST <= note.pitch <= _HIGHEST
        ]
        dropped += len(track.notes) - len(kept)
        track.notes = kept
    performance.tracks = [track for track in performance.tracks if track.notes]
    if dropped:
        yield f"Left out {counted(dropped, 'note')} beyond any staff, as key switches are."


def _move_onto_the_beat(performance: Performance, bars: list[Bar], place: Place) -> list[str]:
    """Remove any constant delay from the notes, and return a notice if it was large.

    Raise InputError if they still do not follow the beat.
    """
    delay = constant_delay(performance.tracks, bars)
    if delay:
        for track in performance.tracks:
            track.notes = [
                PlayedNote(max(note.onset, delay) - delay, max(note.end, delay) - delay, note.pitch)
                for note in track.notes
            ]
    # Early notes have moved later, and so the end of the file does too.
    performance.end -= min(delay, Fraction(0))
    if not follows_the_beat(performance.tracks, performance.tick):
        raise InputError(
            "the notes of this MIDI file do not follow its beat, as if recorded without a click",
            "Record it with a metronome, or quantise it in your sequencer.",
            place,
        )
    if abs(delay) < _NEAR / 2:
        return []
    amount = f"{abs(float(delay)):.2g} of a quarter note {'late' if delay > 0 else 'early'}"
    return [f"The notes were all {amount}, and have been moved onto the beat."]


def _count_outside(key: Key, tracks: Sequence[Track]) -> int:
    """Count the notes that are outside a key's scale."""
    scale = {note.semitone for note in key.scale}
    notes = (note for track in tracks if not track.is_percussion for note in track.notes)
    return sum(round(note.pitch) % 12 not in scale for note in notes)


def _check(performance: Performance, place: Place) -> None:
    """Raise InputError if the file has no notes, or too many notes or parts."""
    tracks = performance.tracks
    if not tracks:
        raise InputError("this MIDI file has no notes", "Check that it is the right file.", place)
    note_count = sum(len(track.notes) for track in tracks)
    if note_count > limits.MIDI_NOTES or len(tracks) > limits.MIDI_PARTS:
        limit = f"{limits.MIDI_NOTES:,} notes or {limits.MIDI_PARTS} parts"
        message = f"this MIDI file is past the limit of {limit}"
        raise InputError(message, "Export only the tracks that matter.", place)


def _bars(performance: Performance, end: Fraction, place: Place) -> list[Bar]:
    """Return bars that reach `end`, with the file's metres and key signatures.

    A new metre always begins a bar, even if that cuts the one before short.
    """
    # Each change of metre moves to the nearest 64th note.
    metres = {
        round(time * 16) / Fraction(16): metre for time, metre in sorted(performance.metres.items())
    }
    metre_times = sorted(metres)
    key_times = sorted(performance.keys)
    bars: list[Bar] = []
    offset = Fraction(0)
    metre = Metre()
    while offset < end:
        if len(bars) > limits.BARS:
            message = f"this MIDI file has more than the limit of {limits.BARS:,} bars"
            raise InputError(message, "Export one movement at a time.", place)
        metre = metres.get(offset, metre)
        length = metre.length
        next_change = bisect_right(metre_times, offset)
        if next_change < len(metre_times):
            length = min(length, metre_times[next_change] - offset)
        keys_so_far = bisect_right(key_times, offset + _NEAR)
        key = performance.keys[key_times[keys_so_far - 1]] if keys_so_far > 0 else None
        # Many programs say "major" of any signature, so only "minor" is news.
        minor_key = key if key and key.mode == "minor" else None
        sharps = key.sharps if key else None
        bars.append(Bar(len(bars) + 1, offset, length, metre, key=minor_key, signature=sharps))
        offset += length
    return bars


def _with_pickup(bars: list[Bar]) -> list[Bar]:
    """Turn a short first bar into a pickup, in the metre of the second.

    MIDI has no pickups, so notation programs give such a bar a metre of its own. A short last bar
    that makes up the pickup's length gets its usual metre back too.
    """
    if len(bars) < 2 or bars[0].length >= bars[1].metre.length:
        return bars
    first, metre = bars[0], bars[1].metre
    bars = [replace(bar, number=bar.number - 1) for bar in bars]
    # `lead` is how much of a full bar is missing before the pickup starts.
    bars[0] = replace(bars[0], metre=metre, lead=metre.length - first.length)
    if first.length + bars[-1].length == bars[-2].metre.length:
        bars[-1] = replace(bars[-1], metre=bars[-2].metre)
    return bars


def _voices(track: Track, chords: list[MidiChord], place: Place) -> list[list[MidiChord]]:
    voices = voices_of(chords, limits.MIDI_VOICES)
    if voices is None:
        message = (
            f"{track.name or 'a track'} holds more than {limits.MIDI_VOICES} overlapping lines"
        )
        raise InputError(message, "Split it into several tracks, or leave it out.", place)
    return voices


def _with_keys(bars: list[Bar], tune: Sequence[MidiChord]) -> tuple[Bar, ...]:
    """Give every bar a key to spell by. Where none is stated, estimate it from `tune`."""
    tops = (pitches[0] for pitches in _spelled(tune, bars))
    # Keys are estimated from a draft: bars, and a melody whose notes are called slots.
    slots = (Slot(chord.offset, chord.duration, top) for chord, top in zip(tune, tops, strict=True))
    return estimate_keys(Draft(tuple(bars), tuple(slots))).bars


def _spelled(voice: Sequence[MidiChord], bars: Sequence[Bar]) -> list[list[Pitch]]:
    """Name the pitches of each chord of a voice.

    The top notes are spelled as a line, then the second notes from the top, and so on.
    """
    names: list[list[Pitch]] = [[] for _ in voice]
    for rank in range(max((len(chord.pitches) for chord in voice), default=0)):
        holding = [index for index, chord in enumerate(voice) if rank < len(chord.pitches)]
        slots = [Slot(voice[index].offset, voice[index].duration) for index in holding]
        pitches = [voice[index].pitches[rank] for index in holding]
        for index, pitch in zip(holding, spell(slots, pitches, bars, harmony=()), strict=True):
            names[index].append(pitch)
    return names
