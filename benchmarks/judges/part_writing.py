"""Checks a four-part setting with music21, which shares no code with the choir's search."""

from bisect import bisect_right
from collections import Counter
from functools import cache
from itertools import combinations, pairwise

from music21 import chord, note, voiceLeading

FAULTS = ("parallel fifths", "parallel octaves", "crossings", "out of range")
RANGES = ((55, 74), (48, 69), (40, 62))


@cache
def _note(pitch):
    return note.Note(f"{pitch.letter}{'#' * pitch.alter}{'-' * -pitch.alter}{pitch.octave}")


@cache
def _parallels(upper, next_upper, lower, next_lower):
    # music21 is slow, and has nothing to find unless a perfect interval is kept.
    before, after = (
        a.key_number - b.key_number for a, b in ((upper, lower), (next_upper, next_lower))
    )
    if before % 12 not in (0, 7) or (after - before) % 12:
        return False, False
    quartet = voiceLeading.VoiceLeadingQuartet(*map(_note, (upper, next_upper, lower, next_lower)))
    return quartet.parallelFifth(), quartet.parallelUnisonOrOctave()


@cache
def _analysis(classes):
    """The root, any seventh of a dominant seventh, and whether there is a third."""
    sound = chord.Chord([_note(name.at(60 + name.semitone)).pitch for name in classes])
    if sound.isDominantSeventh() or (
        len(classes) == 3
        and sound.third
        and sound.seventh
        and sound.semitonesFromChordStep(3) == 4
        and sound.semitonesFromChordStep(7) == 10
    ):
        return sound.root().pitchClass, sound.seventh.pitchClass, True
    return sound.root().pitchClass, None, sound.third is not None


def verticals(piece):
    """The four pitches, top down, at each onset where all four voices sing."""
    voices = [voice.notes for voice in piece.voices if 3 * len(voice.notes) > len(piece.notes)]
    voices.sort(key=lambda notes: -sum(each.pitch.midi for each in notes) / len(notes))
    onsets = [[each.offset for each in notes] for notes in voices]
    for time in sorted({time for times in onsets for time in times}):
        latest = [
            notes[bisect_right(times, time) - 1]
            for notes, times in zip(voices, onsets, strict=True)
        ]
        if all(each.offset <= time < each.end for each in latest):
            yield time, tuple(each.pitch for each in latest)


def check_setting(piece):
    """Counts of the FAULTS, and of leading notes and sevenths where their chord gives way."""
    counts, rows = Counter(), list(verticals(piece))
    for _, pitches in rows:
        keys = [pitch.key_number for pitch in pitches]
        counts["chords"] += 1
        counts["crossings"] += keys != sorted(keys, reverse=True)
        counts["out of range"] += sum(
            not low <= key <= high for key, (low, high) in zip(keys[1:], RANGES, strict=True)
        )
        counts["no third"] += not _analysis(frozenset(p.pitch_class for p in pitches))[2]
    for (time, old), (_, new) in pairwise(rows):
        for upper, lower in combinations(range(4), 2):
            fifths, octaves = _parallels(old[upper], new[upper], old[lower], new[lower])
            counts["parallel fifths"] += fifths
            counts["parallel octaves"] += octaves
        (root, seventh, _), (next_root, *_) = (
            _analysis(frozenset(p.pitch_class for p in each)) for each in (old, new)
        )
        bar = piece.bars[bisect_right(piece.bars, time, key=lambda bar: bar.offset) - 1]
        tonic = bar.key.tonic.semitone
        goes_home = (root - tonic) % 12 in (7, 11) and (next_root - tonic) % 12 in (0, 8, 9)
        for before, after in zip(old, new, strict=True):
            move = after.key_number - before.key_number
            if goes_home and (before.key_number - tonic) % 12 == 11:
                counts["leading notes"] += 1
                counts["leading notes resolved"] += move == 1
            if next_root != root and before.key_number % 12 == seventh:
                counts["sevenths"] += 1
                counts["sevenths resolved"] += move in (-1, -2)
    return counts
