"""Changes one note of a composed melody, or adds one at its end, by editing the spec's text.

A spec is the parsed text of a `.flow` file. The whole melody is written out in its `melody`
statement, so that no other note moves when it is composed again. Statements that would now disagree
with it, such as `seed` (the first pitches), `bars` and `tones` (the length in notes), are brought
into line.

A `Transcript` records which fragments, the parts of notes and rests in each bar, are written. Its
`temporary` bars are written, but marked as not kept.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from fractions import Fraction

from flowscore.errors import InputError, Place
from flowscore.language.parse.overrides import with_overrides_in_text
from flowscore.language.parse.values import pitch as read_pitch
from flowscore.language.spec import Spec
from flowscore.language.tokens import Word
from flowscore.music.folding import fold
from flowscore.music.piece import Note, Piece, bar_index
from flowscore.music.pitch import Pitch
from flowscore.tasks.edit.keeping import with_key_stated, with_length_stated
from flowscore.tasks.edit.melody_text import as_read, typed, with_melody, without_intonation
from flowscore.tasks.edit.statements import with_lines, with_statement
from flowscore.tasks.edit.transcript import Transcript

_SHORTEST, _LONGEST = Fraction(1, 8), 16
"""The limits of a new note's length, in quarter notes."""


def set_tone(
    spec: Spec,
    melody: Piece,
    at: int | None,
    pitch: str,
    length: Fraction = Fraction(1),
    *,
    keep_all: bool = True,
) -> Spec:
    r"""Return the spec of `melody` with the note at an index changed to `pitch`, such as "F#4".

    If `at` is None the note is a new last one, `length` quarter notes long. Between repeat signs it
    changes in every pass. Unless `keep_all`, the other composed bars are marked as not kept, so
    that `keep_bars` opens them again.

    >>> from flowscore import compose, parse_spec
    >>> spec = parse_spec("key C major\nbars 1\nmelody C4:4 D4:4 E4:2")
    >>> print(set_tone(spec, compose(spec), 1, "G4").text)
    key C major
    bars 1
    melody C4:4 G4:4 E4:2
    """
    check_index(melody, at)
    spec = with_overrides_in_text(spec)
    new = parse_pitch(pitch)
    before = Transcript.of(spec, melody)
    if at is None:
        indices = [len(melody.notes)]
        changed = _appended(without_intonation(melody), new, length)
    else:
        # The passes of a repeat share one printed note, whose index `places` has for each note.
        places = fold(melody).places
        indices = [index for index, place in enumerate(places) if place == places[at]]
        changed = with_pitch(melody, indices, new)
    seed = list(spec.value("seed", ()))
    if indices[0] < len(seed):
        seed[indices[0]] = as_read(spec, melody, new)
        spec = with_statement(spec, "seed", " ".join(map(typed, seed)))
    transcript = Transcript.whole(changed)
    if not keep_all:
        kept = {fragment.bar for fragment in before.written} - before.temporary
        kept |= {fragment.bar for fragment in transcript.fragments if fragment.note in indices}
        transcript = replace(transcript, temporary=frozenset(range(len(melody.bars))) - kept)
    spec = with_melody(spec, transcript)
    if at is None:
        spec = _grown(spec, melody, changed)
    spec = with_length_stated(spec, changed)
    # A melody made wholly by hand finds its key as it grows.
    return spec if all(note.given for note in melody.notes) else with_key_stated(spec, melody)


def parse_pitch(text: str) -> Pitch:
    return read_pitch(Word(text, Place("")))


def check_index(melody: Piece, at: int | None) -> None:
    """Raise InputError unless `at` is the index of a note, or None for the place after the last."""
    if at is not None and not 0 <= at < len(melody.notes):
        cure = f"Its {len(melody.notes)} notes count from 0; None is the place after the last."
        raise InputError(f"this melody has no note {at}", cure)


def with_pitch(melody: Piece, indices: Collection[int], pitch: Pitch) -> Piece:
    """Return the melody with the notes at `indices` changed, and without expressive intonation."""
    melody = without_intonation(melody)
    notes = (
        replace(note, pitch=pitch) if index in indices else note
        for index, note in enumerate(melody.notes)
    )
    return replace(melody, notes=tuple(notes))


def _appended(melody: Piece, pitch: Pitch, length: Fraction) -> Piece:
    """Return the melody with a note after its last one, and with bars enough to hold it.

    If the last note is in a tuplet, the new one starts after the tuplet.
    """
    if length % _SHORTEST or not 0 < length <= _LONGEST:
        cure = f"Give a multiple of {_SHORTEST}, up to {_LONGEST}."
        raise InputError(f"a new note cannot be {length} quarter notes long", cure)
    last = melody.notes[-1].end if melody.notes else Fraction(0)
    tuplets = tuple(tuplet for tuplet in melody.tuplets if tuplet.offset < last)
    start = max([last, *(tuplet.offset + tuplet.length for tuplet in tuplets)])
    bars = list(melody.bars)
    while bars[-1].end < start + length:
        bar = bars[-1]
        # `lead` is the part of the metre's bar that is missing at the start, as in a pickup.
        is_cut_short = bar.lead + bar.length < bar.metre.length
        if is_cut_short:
            bars[-1] = replace(bar, length=bar.metre.length - bar.lead)
        else:
            bars.append(bar.following())
    note = Note(bars[bar_index(bars, start)].number, start, length, pitch)
    return replace(melody, bars=tuple(bars), notes=(*melody.notes, note), tuplets=tuplets)


def _grown(spec: Spec, before: Piece, melody: Piece) -> Spec:
    """Bring the statements that count notes or bars into line with a melody that has grown.

    A `form` that no longer divides the bars evenly is turned into a comment.
    """
    has_more_bars = len(melody.bars) > len(before.bars)
    sections = spec.find_all("section")
    if sections and has_more_bars:
        cure = "Give the last section more bars first."
        raise sections[-1].fault("there is no room for another note in the last section", cure)
    if spec.find("tones"):
        spec = with_statement(spec, "tones", str(len(melody.notes)))
    form = spec.find("form")
    # A form's value is its sections, such as A A B A, and the last bar's number counts the bars.
    if form and has_more_bars and melody.bars[-1].number % len(form.value) != 0:
        spec = with_lines(spec, form.place.line - 1, form.place.line, [f"# {form.place.text}"])
    return spec
