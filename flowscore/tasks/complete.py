"""Completes a score: fills the open bars of its melody, and changes nothing else.

Every score is read as MusicXML. The voice that holds the melody is its `Line`, and what is to be
filled in one bar is an `Opening`. The line becomes a draft, which the composer fills. The new notes
are then spliced into the MusicXML, and into the user's own text if the score was LilyPond or ABC.

A draft holds slots, which are notes with a settled rhythm, and gaps, where the rhythm is open too.
A spec is the parsed `.flow` text that gives it rules and a style.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING

from flowscore.composer.fill import fill
from flowscore.errors import InputError
from flowscore.formats.bar_ranges import select_bars
from flowscore.formats.changes import Changes
from flowscore.formats.musicxml.archive import Archive
from flowscore.formats.musicxml.measures import EventKind
from flowscore.formats.musicxml.melody.changes import note_changes
from flowscore.formats.musicxml.melody.line import Line, find_line_to_fill, line_of_voice
from flowscore.formats.musicxml.melody.openings import Opening, draft_with_openings, find_openings
from flowscore.formats.musicxml.melody.parts import read_parts
from flowscore.formats.musicxml.melody.timeline import read_bars
from flowscore.formats.musicxml.score import Score, parse_score
from flowscore.formats.musicxml.splice.bars import splice_notes
from flowscore.formats.musicxml.splice.extension import append_empty_bars
from flowscore.formats.reading import read_score
from flowscore.formats.source import Reading, ScoreSource, SpliceOutcome, name_of
from flowscore.music.draft import Draft
from flowscore.music.intonation import apply_intonation
from flowscore.music.lyrics import Lyric
from flowscore.music.piece import Bar, Piece
from flowscore.tasks.convert import notebook_svg
from flowscore.tasks.report import report_filled, report_nothing, report_unused
from flowscore.tasks.shared_bars import with_shared_bars

if TYPE_CHECKING:
    import abjad  # noqa: TID251 (Only its types.)
    import music21

    from flowscore.language.spec import Spec


@dataclass(frozen=True)
class Completion:
    """A score with the changes that `complete` or `harmonize` made, and a report on them."""

    melody: Piece
    """The whole melody, given notes and new."""
    musicxml: bytes = field(repr=False)
    """The whole score, in the encoding that it came in."""
    filled: tuple[int, ...]
    """Printed bar numbers. With none, the score is unchanged and the report says why."""
    report: str
    _archive: Archive | None = field(default=None, repr=False, compare=False)
    _own_text: SpliceOutcome = field(default_factory=SpliceOutcome, repr=False, compare=False)

    def own_text(self, format: str) -> bytes | None:
        """Return the user's LilyPond or ABC text with the changes, if it came in `format`.

        Raises SpliceError if that text cannot take the changes.
        """
        return self._own_text.content(format)

    def notices(self, formats: Iterable[str]) -> list[str]:
        """Return what to tell a user who writes these formats, such as what they cannot carry."""
        return self._own_text.notices(set(formats))

    @property
    def mxl(self) -> bytes:
        """The score compressed, with the other members of the .mxl that it came in."""
        if self._archive:
            return self._archive.with_score(self.musicxml)
        from flowscore.formats.musicxml.write.mxl import to_mxl

        return to_mxl(self.musicxml)

    def to_music21(self) -> music21.stream.Score:
        """Return the whole score, with its changes, as music21 reads it.

        >>> from music21 import converter
        >>> opening = converter.parse("tinyNotation: 4/4 c4 d e f g2 e")
        >>> score = complete(opening, extend=2).to_music21()
        >>> len(score.parts[0].getElementsByClass("Measure"))
        4
        """
        from flowscore.formats.streams import to_stream

        return to_stream(self.musicxml)

    def to_abjad(self) -> abjad.Score:
        """Return the notes, words, chords and repeats of every part, as `Piece.to_abjad` does."""
        return self.melody.to_abjad()

    def _repr_svg_(self) -> str:
        """Return the whole score for a notebook to show."""
        return notebook_svg(self.melody, self.musicxml)


def complete(
    score: ScoreSource,
    *,
    spec: Spec | None = None,
    part: str | int | None = None,
    bars: str | None = None,
    keep_rhythm: bool = False,
    extend: int = 0,
    take: int | None = None,
    color: bool = True,
    tune: str | int | None = None,
) -> Completion:
    """Fill the empty bars and slashes of a score's melody. No file is written.

    `score` is a file, or a music21 stream, which is left as it is. `spec` gives rules and a style.
    `part` is a name, or a number from 1. `tune` is the number or title of one tune in a file of
    several; with none, it is the one that has a gap.

    `bars`, such as "5-8,13", rewrites just those bars, and with `keep_rhythm` only their pitches.
    `extend` adds that many bars to every part. Each `take` number gives its own notes, the same
    every time. With `color`, the new notes are coloured.

    >>> from music21 import converter
    >>> score = converter.parse("tinyNotation: 4/4 c4 d e f r1 g4 f e d c1")
    >>> completion = complete(score)
    >>> completion.filled
    (2,)
    >>> {note.bar for note in completion.melody.notes if not note.given}
    {2}
    """
    return complete_musicxml(
        read_to_complete(score, tune, part),
        name_of(score),
        spec=spec,
        part=part,
        bars=bars,
        keep_rhythm=keep_rhythm,
        extend=extend,
        take=take,
        color=color,
    )


def read_to_complete(score: ScoreSource, tune: str | int | None, part: str | int | None) -> Reading:
    """Read the tune that is named, or else the only one of the file that has a gap."""
    return read_score(score, tune, partial(_has_gap, name_of(score), part))


def _has_gap(name: str, part: str | int | None, reading: Reading) -> bool:
    return find_line_to_fill(parse_score(reading.musicxml, name), part).has_openings


def complete_musicxml(
    data: bytes | Reading,
    name: str,
    *,
    spec: Spec | None = None,
    part: str | int | None = None,
    bars: str | None = None,
    keep_rhythm: bool = False,
    extend: int = 0,
    take: int | None = None,
    color: bool = True,
    prepare: Callable[[Draft], Draft] | None = None,
) -> Completion:
    """Do as `complete` does, for a score already read or for MusicXML, compressed or not.

    `name` is for messages. `prepare` may settle some of the open notes before the rest are chosen.
    """
    if extend < 0:
        raise InputError(f"a score cannot be extended by {extend} bars", "Give a number from 1.")
    reading = Reading(data) if isinstance(data, bytes) else data
    original = parse_score(reading.musicxml, name)
    target = _find_target(original, name, part, extend)
    openings = _choose_openings(target, bars, keep_rhythm, spec)

    draft = draft_with_openings(target.score, target.line, target.bars, openings)
    if prepare:
        draft = prepare(draft)
    draft = _with_stresses(draft)
    if not (spec or bars):
        _check_something_to_follow(target, draft)
    draft = _with_constraints(draft, spec, reading, target.line, openings)
    melody = fill(draft if take is None else replace(draft, take=take))

    changes = note_changes(target.line, openings, melody)
    changes = replace(changes, added_bars=target.added_bars, color=color)
    own_text = SpliceOutcome.of(reading, changes)
    musicxml = splice_notes(target.score, target.line, changes)
    if own_text.doubled:
        musicxml = _with_doubling(musicxml, name, own_text.doubled)
        melody = _with_parts_reread(melody, parse_score(musicxml, name), target)

    report = [*reading.notices, _report_outcome(target, openings, melody, extend)]
    report += report_unused(spec, idle_keep_rhythm=keep_rhythm and bars is None)
    if draft.expressive:  # Notes are to be bent by cents, so that their harmonics coincide.
        report.append("The score holds plain notes; `intonation expressive` is heard in WAV.")
    filled = tuple(dict.fromkeys(target.bars[index].number for index in openings))
    melody = apply_intonation(replace(melody, expressive=draft.expressive))
    return Completion(melody, musicxml, filled, "\n".join(report), original.archive, own_text)


@dataclass(frozen=True)
class _Target:
    """The line to fill, with its score and its bars, after any bars were added at the end."""

    score: Score
    line: Line
    bars: tuple[Bar, ...]
    added_bars: int = 0


def _find_target(score: Score, name: str, part: str | int | None, extend: int) -> _Target:
    """Find the line to fill, and add `extend` empty bars to the score."""
    line = find_line_to_fill(score, part)
    written_bars = read_bars(score, line)
    if not extend:
        return _Target(score, line, written_bars)
    score = parse_score(append_empty_bars(score, written_bars, extend), name)
    line = line.continued_in(score)
    bars = read_bars(score, line)
    return _Target(score, line, bars, added_bars=len(bars) - len(written_bars))


def _choose_openings(
    target: _Target, selection: str | None, keep_rhythm: bool, spec: Spec | None
) -> dict[int, Opening]:
    """Return what to fill, by bar index: the selected and added bars, or else all that is open."""
    chosen = None
    if selection is not None:
        count = len(target.bars)
        added = set(range(count - target.added_bars, count))
        chosen = select_bars(selection, target.bars, target.score.place) | added
    # A selected bar that has words keeps their rhythm, unless the spec asks for another.
    asks_for_rhythm = spec is not None and (spec.find("rhythm") or spec.find("density"))
    keep_words = not asks_for_rhythm
    return find_openings(target.line, target.bars, chosen, keep_rhythm, keep_words)


def _with_stresses(draft: Draft) -> Draft:
    """Mark the stressed syllables of the words over a draft's gaps.

    A word may begin on a given note and end in a gap, so all syllables are looked up together.
    """
    if not any(gap.lyrics for gap in draft.gaps):
        return draft
    from flowscore.language.verse.stress import with_stresses

    sung = [(slot.offset, slot.lyric) for slot in draft.slots if slot.lyric]
    sung += [(gap.offset, lyric) for gap in draft.gaps for lyric in gap.lyrics]
    sung.sort(key=lambda pair: pair[0])
    marked = with_stresses([lyric for _, lyric in sung])
    lyrics_at: dict[Fraction, list[Lyric]] = defaultdict(list)
    for (offset, plain), stressed in zip(sung, marked, strict=True):
        lyrics_at[offset].append(stressed or plain)
    gaps = (replace(gap, lyrics=tuple(lyrics_at[gap.offset])) for gap in draft.gaps)
    return replace(draft, gaps=tuple(gaps))


def _check_something_to_follow(target: _Target, draft: Draft) -> None:
    """Refuse a part with no notes, chords or slashes, which may well be the wrong part."""
    part = target.line.part
    has_chords = any(harmony.members for harmony in draft.harmony)
    if not (draft.slots or has_chords or EventKind.PLAIN_SLASH in part.kinds):
        message = f"{part.label} has no notes, and there are no chords to follow"
        cure = "Write the first few notes or some chord symbols, or name bars to fill with --bars."
        raise InputError(message, cure, target.score.place)


def _with_constraints(
    draft: Draft, spec: Spec | None, reading: Reading, line: Line, openings: Mapping[int, Opening]
) -> Draft:
    """Apply the spec, and ask for the same notes in gaps that come from the same text."""
    if spec is not None:
        from flowscore.language.draft.build import apply_spec

        draft = apply_spec(spec, draft)
    first_played = reading.shared_bars.get((line.part.number, line.voice), {})
    return with_shared_bars(draft, openings, first_played, has_rules=spec is not None)


def _with_doubling(musicxml: bytes, name: str, doubled: Iterable[Changes]) -> bytes:
    """Splice the new notes into each other voice that the user's own text plays them in."""
    for changes in doubled:
        score = parse_score(musicxml, name)
        part = score.parts[changes.part - 1]  # Part numbers count from 1.
        first_passage = changes.passages[0]
        line = line_of_voice(part, first_passage.staff, first_passage.voice)
        musicxml = splice_notes(score, line, changes)
    return musicxml


def _with_parts_reread(melody: Piece, changed: Score, target: _Target) -> Piece:
    """Return the melody with its other parts as they stand in the changed score."""
    line = target.line.continued_in(changed)
    return replace(melody, parts=read_parts(changed, line, target.bars))


def _report_outcome(
    target: _Target, openings: Mapping[int, Opening], melody: Piece, extend: int
) -> str:
    if not openings:
        return report_nothing(target.score, target.line)
    return report_filled(target.line, target.bars, openings, melody, extend)
