"""MIDI files as MusicXML: a part for each track and channel, in the file's own bars."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from flowscore import limits
from flowscore.errors import InputError, Place
from flowscore.formats.midi.file import DEFAULT_KEY, Performance, Played, Track, read_performance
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
    performance, place = read_performance(Path(path)), Place(str(path))
    notices = list(_drop_what_is_not_music(performance))
    _check(performance, place)
    released = max(note.end for track in performance.tracks for note in track.notes)
    bars = _bars(performance, max(released, performance.end) + 2, place)
    notices += _move_onto_the_beat(performance, bars, place)
    tracks = [without_legato(track) for track in performance.tracks]
    chords = [quantised(track, bars, performance.tick) for track in tracks]
    last = max(chord.offset + chord.duration for own in chords for chord in own)
    # An empty bar at the end counts only if the file lasts to its close.
    bars = [bar for bar in bars if bar.offset < last or bar.end <= performance.end + _NEAR]
    voices = [_voices(*pair, place) for pair in zip(tracks, chords, strict=True)]
    pitched = [own for track, own in zip(tracks, voices, strict=True) if not track.is_percussion]
    bars, tune = _with_pickup(bars), pitched[0][0] if pitched else []
    keyed = _with_keys(bars, tune)
    if set(performance.keys.values()) == {DEFAULT_KEY}:
        found = _with_keys([replace(bar, signature=None) for bar in bars], tune)
        key = found[0].key or DEFAULT_KEY
        if _outside(key, tracks) < _outside(DEFAULT_KEY, tracks):
            keyed = found
            notices.append(f"The file says C major, but its notes are in {key.name}.")
    staves = [
        MidiStaff(track, on_one_staff(own, [_spelled(voice, keyed) for voice in own]))
        for track, own in zip(tracks, voices, strict=True)
    ]
    unwritten = performance.unwritten
    omitted = (f"The score leaves out the MIDI file's {listed(unwritten)}.",) if unwritten else ()
    musicxml = write_score(written_score(performance, keyed, staves), place)
    return Reading(musicxml, tuple(notices), omitted)


def _drop_what_is_not_music(performance: Performance) -> Iterator[str]:
    if performance.bad_events:
        yield f"Passed over {counted(performance.bad_events, 'damaged MIDI event')}."
    dropped = 0
    for track in performance.tracks:
        kept = [it for it in track.notes if track.is_percussion or _LOWEST <= it.pitch <= _HIGHEST]
        dropped, track.notes = dropped + len(track.notes) - len(kept), kept
    performance.tracks = [track for track in performance.tracks if track.notes]
    if dropped:
        yield f"Left out {counted(dropped, 'note')} beyond any staff, as key switches are."


def _move_onto_the_beat(performance: Performance, bars: list[Bar], place: Place) -> list[str]:
    delay = constant_delay(performance.tracks, bars)
    for track in performance.tracks if delay else ():
        track.notes = [
            Played(max(note.onset, delay) - delay, max(note.end, delay) - delay, note.pitch)
            for note in track.notes
        ]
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


def _outside(key: Key, tracks: Sequence[Track]) -> int:
    """How many notes the key's signature does not account for."""
    scale = {note.semitone for note in key.scale}
    notes = (note for track in tracks if not track.is_percussion for note in track.notes)
    return sum(round(note.pitch) % 12 not in scale for note in notes)


def _check(performance: Performance, place: Place) -> None:
    tracks = performance.tracks
    if not tracks:
        raise InputError("this MIDI file has no notes", "Check that it is the right file.", place)
    if (
        sum(len(track.notes) for track in tracks) > limits.MIDI_NOTES
        or len(tracks) > limits.MIDI_PARTS
    ):
        limit = f"{limits.MIDI_NOTES:,} notes or {limits.MIDI_PARTS} parts"
        message = f"this MIDI file is past the limit of {limit}"
        raise InputError(message, "Export only the tracks that matter.", place)


def _bars(performance: Performance, end: Fraction, place: Place) -> list[Bar]:
    """A new metre always begins a bar, even if that cuts the one before short."""
    metres = {
        round(time * 16) / Fraction(16): it for time, it in sorted(performance.metres.items())
    }
    changes, keys = sorted(metres), sorted(performance.keys)
    bars: list[Bar] = []
    offset, metre = Fraction(0), Metre()
    while offset < end:
        if len(bars) > limits.BARS:
            message = f"this MIDI file has more than the limit of {limits.BARS:,} bars"
            raise InputError(message, "Export one movement at a time.", place)
        metre = metres.get(offset, metre)
        later = changes[bisect_right(changes, offset) :][:1]
        length = min([metre.length, *(change - offset for change in later)])
        stated = bisect_right(keys, offset + _NEAR)
        key = performance.keys[keys[stated - 1]] if stated else None
        # Many programs say "major" of any signature, so only "minor" is news.
        mode = key if key and key.mode == "minor" else None
        bars.append(
            Bar(
                len(bars) + 1, offset, length, metre, Fraction(0), mode, key.sharps if key else None
            )
        )
        offset += length
    return bars


def _with_pickup(bars: list[Bar]) -> list[Bar]:
    """MIDI has no pickups: notation programs give a short first bar a metre of its own."""
    if len(bars) < 2 or bars[0].length >= bars[1].metre.length:
        return bars
    first, metre = bars[0], bars[1].metre
    bars = [replace(bar, number=bar.number - 1) for bar in bars]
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
    """Every bar with a key, to spell by. Where the file states none, the first tune's is found."""
    tops = (pitches[0] for pitches in _spelled(tune, bars))
    slots = (Slot(chord.offset, chord.duration, top) for chord, top in zip(tune, tops, strict=True))
    return estimate_keys(Draft(tuple(bars), tuple(slots))).bars


def _spelled(voice: Sequence[MidiChord], bars: Sequence[Bar]) -> list[list[Pitch]]:
    """The top notes are spelled as a line, then the second notes from the top, and so on."""
    names: list[list[Pitch]] = [[] for _ in voice]
    for rank in range(max((len(chord.pitches) for chord in voice), default=0)):
        holding = [index for index, chord in enumerate(voice) if rank < len(chord.pitches)]
        slots = [Slot(voice[index].offset, voice[index].duration) for index in holding]
        pitches = [voice[index].pitches[rank] for index in holding]
        for index, pitch in zip(holding, spell(slots, pitches, bars, ()), strict=True):
            names[index].append(pitch)
    return names
