"""Reads the events of a standard MIDI file, passing over damaged ones.

mido decodes each event, but its own reader gives up on a file at one bad one, so the bytes are
walked here. A file is a header chunk, `MThd`, and a chunk for each track, `MTrk`; a chunk starts
with its name and length. Each event is a delay in ticks, a status byte and its data. The status
byte may be left out if it repeats, which is called running status.
"""

from __future__ import annotations

import struct
from dataclasses import dataclass, field
from typing import Any

import mido
from mido.midifiles.meta import build_meta_message

from flowscore.errors import InputError, Place

Timed = list[tuple[int, Any]]
"""mido's messages, each with its tick."""
_META, _END_OF_TRACK, _SYSTEM = 0xFF, 0x2F, 0xF0
_EXCLUSIVE = (0xF0, 0xF7)
_DATA_BYTES = {0xC0: 1, 0xD0: 1}
"""Program change and channel pressure have one data byte. Other channel messages have two."""
_SYSTEM_DATA_BYTES = {0xF1: 1, 0xF2: 2, 0xF3: 1}
_READ_METAS = (0x02, 0x03, 0x04, 0x05, 0x06, 0x51, 0x58, 0x59)
"""Copyright, the two names, lyric, marker, tempo, metre and key."""
_END_OF_TRACK_EVENT = b"\xff\x2f\x00"
_FILE_HEADER_BYTES = 14
_CHUNK_HEADER_BYTES = 8
"""Four for the chunk's name, and four for its length."""
_LONGEST_WRAPPER = 512
"""RIFF and MacBinary put a header of their own first."""


@dataclass
class MidiEvents:
    """A file's header and tracks, and the number of damaged events that were passed over."""

    type: int
    ticks_per_beat: int
    tracks: list[Timed] = field(default_factory=list)
    """Each ends with its end_of_track."""
    bad_events: int = 0


def read_events(data: bytes, place: Place) -> MidiEvents:
    """Read a file's bytes. Raise InputError if it is cut short or has no musical time."""
    start = data.find(b"MThd", 0, _LONGEST_WRAPPER)
    if start < 0:
        raise InputError("this is not a MIDI file", "Check that it is the right file.", place)
    try:
        # A negative count of ticks, hence the signed "h", stands for SMPTE frames.
        kind, count, ticks = struct.unpack_from(">HHh", data, start + _CHUNK_HEADER_BYTES)
        file = MidiEvents(kind, ticks)
        position = start + _FILE_HEADER_BYTES
        while (position := _next_track(data, position)) >= 0:
            position = _read_track(data, position, file)
        is_whole = len(file.tracks) >= count or _END_OF_TRACK_EVENT in data[-4:]
    except (struct.error, IndexError):
        is_whole = False
    if not is_whole:
        raise InputError(
            "this MIDI file is cut short or damaged", "Export or copy it again.", place
        )
    if kind not in (0, 1) and len(file.tracks) > 1:
        message = f"this MIDI file is of type {kind}, whose tracks are not played together"
        raise InputError(message, "Save it as a type 0 or type 1 MIDI file.", place)
    if ticks <= 0:
        message = "this MIDI file counts time in SMPTE frames, so it has no beats or bars"
        raise InputError(message, "Save it with musical time (ticks a quarter note).", place)
    return file


def _next_track(data: bytes, position: int) -> int:
    """Return where the next track starts, or -1.

    Keyboards put chunks of their own between the tracks, and some programs pad them.
    """
    while (name := data[position : position + 4]) != b"MTrk":
        end = _stated_end(data, position)
        if not name.isalnum() or end > len(data):
            return data.find(b"MTrk", position)
        position = end
    return position


def _stated_end(data: bytes, position: int) -> int:
    """Return where the chunk that starts at `position` says that it ends."""
    content = position + _CHUNK_HEADER_BYTES
    return content + int.from_bytes(data[position + 4 : content])


def _read_track(data: bytes, position: int, file: MidiEvents) -> int:
    """Add the track at `position` to `file`, and return where it ends.

    Its stated length may be wrong, or its end-of-track event missing.
    """
    stated_end = _stated_end(data, position)
    is_length_right = stated_end == len(data) or data[stated_end : stated_end + 4] == b"MTrk"
    position += _CHUNK_HEADER_BYTES
    track: Timed = []
    tick = running_status = 0
    while not (is_length_right and position >= stated_end):
        delta, position = _variable_length(data, position)
        tick += delta
        if data[position] & 0x80:  # Only a status byte has its top bit set.
            status = data[position]
            position += 1
        else:
            status = running_status
        if status == _META:
            kind = data[position]
            size, start = _variable_length(data, position + 1)
            position = start + size
            if kind == _END_OF_TRACK:
                # An end that comes early is believed unless another event seems to follow it.
                if not is_length_right or stated_end - position < 4 or not data[position + 1]:
                    break
            elif kind in _READ_METAS:
                try:
                    track.append((tick, build_meta_message(kind, list(data[start:position]))))
                except (ValueError, LookupError, mido.KeySignatureError):
                    file.bad_events += 1
        elif status in _EXCLUSIVE:
            size, start = _variable_length(data, position)
            position = start + size
        elif status >= _SYSTEM:
            position += _SYSTEM_DATA_BYTES.get(status, 0)
        elif status != 0:  # A channel message. The low four bits are its channel.
            running_status = status
            size = _DATA_BYTES.get(status & 0xF0, 2)
            values = [min(data[position + index], 127) for index in range(size)]
            track.append((tick, mido.Message.from_bytes([status, *values])))
            position += size
        else:  # A data byte, with no status before it to run on.
            position += 1
            file.bad_events += 1
    file.tracks.append([*track, (tick, mido.MetaMessage("end_of_track"))])
    return stated_end if is_length_right else position


def _variable_length(data: bytes, position: int) -> tuple[int, int]:
    """Read a variable-length number, seven bits to a byte, and return it and where it ends."""
    value = 0
    for end in range(position, position + 4):
        value = value << 7 | data[end] & 0x7F
        if data[end] < 0x80:
            break
    return value, end + 1
