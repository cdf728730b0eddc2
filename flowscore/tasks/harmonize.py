"""Harmonizes a melody: adds chord symbols where it has none, and on request an accompaniment.

The composer chooses the chords and writes the parts. For a score, what is new is then spliced into
its MusicXML, and into the user's own text if the score was LilyPond or ABC.

The composer works on a draft: the melody with its bars, chords and rules. A spec is the parsed
`.flow` text that gives rules, and a take is one numbered choice of chords. A harmony is `printed`
if it is a chord symbol, and not merely what the other parts imply.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from flowscore.composer.harmony.arranging import arranged
from flowscore.errors import InputError
from flowscore.formats.bar_ranges import name_bars
from flowscore.formats.musicxml.melody.changes import harmony_changes
from flowscore.formats.musicxml.melody.draft import draft_of_score
from flowscore.formats.musicxml.melody.line import find_line
from flowscore.formats.musicxml.score import parse_score
from flowscore.formats.musicxml.splice.additions import splice_harmony
from flowscore.formats.reading import read_score
from flowscore.formats.source import ScoreSource, SpliceOutcome, is_stream, name_of
from flowscore.language.draft.build import apply_spec
from flowscore.language.parse.parser import parse_spec, read_spec
from flowscore.language.spec import Spec
from flowscore.music.chord import Harmony
from flowscore.music.draft import Draft
from flowscore.music.piece import Piece, Voice, bar_index
from flowscore.tasks.complete import Completion
from flowscore.tasks.compose import compose_draft
from flowscore.tasks.sources import Source, draft_from, is_file_name
from flowscore.wording import counted


def harmonize(
    source: Source,
    *,
    accompany: str | None = None,
    spec: Spec | None = None,
    part: str | int | None = None,
    tune: str | int | None = None,
    take: int | None = None,
    color: bool = True,
) -> Completion | Piece:
    """Choose chords where a melody has none. No file is written.

    A score's file or a music21 stream gives a Completion: that score, with the symbols and parts
    added. Typed tones, a Piece, or a spec or its file give a Piece. `accompany` is "choir",
    "piano", or a pattern such as "piano waltz". Take 1 has the likeliest chords; every take has the
    same melody. The other parameters are as for `complete`.

    >>> piece = harmonize("E4 D4 C4", accompany="choir")
    >>> [note.pitch.name for note in piece.notes]
    ['E4', 'D4', 'C4']
    >>> [part.name for part in piece.parts]
    ['Alto', 'Tenor', 'Bass']
    """
    if take is None:
        take = spec.value("take", 1) if spec else 1
    if is_stream(source):  # A music21 stream.
        return _harmonize_score(source, accompany, spec, part, tune, take, color)
    if isinstance(source, str | Path) and is_file_name(source):
        if Path(source).suffix.lower() != ".flow":
            return _harmonize_score(source, accompany, spec, part, tune, take, color)
        source = read_spec(source)
    draft = _asking_for_harmony(draft_from(source, part=None, spec=spec), accompany)
    if isinstance(source, Piece) and spec is None:
        return replace(arranged(source, draft, take), take=take)
    return replace(compose_draft(draft, chord_take=take), take=take)


def _asking_for_harmony(draft: Draft, accompany: str | None) -> Draft:
    """Return a draft that asks for chords to be chosen, and for any accompaniment named."""
    if accompany is not None:
        try:
            stated = parse_spec("", overrides=[f"accompany {accompany}"]).value("accompany")
        except InputError as error:
            # The error's place is dropped: it points into a statement that the user never typed.
            raise InputError(error.message, error.cure) from None
        draft = replace(draft, accompaniment=stated)
    return replace(draft, auto_chords=True)


def _harmonize_score(
    source: ScoreSource,
    accompany: str | None,
    spec: Spec | None,
    part: str | int | None,
    tune: str | int | None,
    take: int,
    color: bool,
) -> Completion:
    """Harmonize a score's melody, and splice the new symbols and parts into the score."""
    reading = read_score(source, tune)
    score = parse_score(reading.musicxml, name_of(source))
    line = find_line(score, part)
    written = draft_of_score(score, line)
    draft = _with_spec(written, spec) if spec else written
    draft = _asking_for_harmony(draft, accompany)
    piece = compose_draft(replace(draft, take=take), chord_take=take)

    printed_offsets = {harmony.offset for harmony in written.harmony if harmony.printed}
    new = [harmony for harmony in piece.harmony if harmony.offset not in printed_offsets]
    new_voices: Sequence[Voice] = piece.parts[len(written.parts) :]
    is_choir = draft.accompaniment == "choir"
    if is_choir:
        new_voices = _in_open_score(new_voices)
    changes = harmony_changes(line, piece.bars, new, new_voices)
    changes = replace(changes, is_choir=is_choir, color=color)
    musicxml = splice_harmony(score, line, changes)
    bars = tuple(
        dict.fromkeys(piece.bars[bar_index(piece.bars, harmony.offset)].number for harmony in new)
    )
    report = [*reading.notices, *_report(piece, line.part.label, new, bars, draft.accompaniment)]
    own_text = SpliceOutcome.of(reading, changes)
    return Completion(piece, musicxml, bars, "\n".join(report), score.archive, own_text)


def _in_open_score(choir: Sequence[Voice]) -> list[Voice]:
    """Give each of a choir's voices a staff of its own, since the user's staff is not to change."""
    voices = []
    for staff, voice in enumerate(choir, 1):
        singer = voice.instrument
        if voice.name == "Tenor":
            singer = replace(singer, clef="treble_8")
        voices.append(replace(voice, instrument=singer, staff=staff))
    return voices


def _with_spec(written: Draft, spec: Spec) -> Draft:
    """Apply a spec to a score's draft, with the spec's chords only in bars that have no symbol."""
    draft = apply_spec(spec, written)
    printed = [harmony for harmony in written.harmony if harmony.printed]
    taken = {bar_index(written.bars, harmony.offset) for harmony in printed}
    elsewhere = [
        harmony for harmony in draft.harmony if bar_index(written.bars, harmony.offset) not in taken
    ]
    merged = sorted([*printed, *elsewhere], key=lambda harmony: harmony.offset)
    return replace(draft, harmony=tuple(merged))


def _report(
    piece: Piece, part: str, new: Sequence[Harmony], bars: Sequence[int], accompaniment: str | None
) -> list[str]:
    """Return sentences on what was added to `part`. `bars` are the numbers with new chords."""
    keys = ", then ".join(dict.fromkeys((bar.key or piece.key).name for bar in piece.bars))
    if new:
        symbols = counted(len(new), "chord symbol")
        lines = [f"Added {symbols} to {part} in {keys} (take {piece.take})."]
        kept = len(piece.harmony) - len(new)
        if kept:
            lines.append(f"They are in {name_bars(bars)}, beside your own {kept:,}.")
    else:
        lines = [f"No chords to add: those of {part} cover its melody."]
    if accompaniment:
        added = "alto, tenor and bass" if accompaniment == "choir" else "a piano part"
        lines.append(f"Added {added}.")
    return lines
