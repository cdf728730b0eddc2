"""Completing a score: the same file, with the melody's open bars filled."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING

from flowscore.composer.fill import fill
from flowscore.errors import InputError
from flowscore.formats.changes import Changes
from flowscore.formats.musicxml.archive import Archive
from flowscore.formats.musicxml.measures import Kind
from flowscore.formats.musicxml.melody.changes import note_changes
from flowscore.formats.musicxml.melody.line import find_line_to_fill, line_in
from flowscore.formats.musicxml.melody.openings import draft_with_openings, find_openings
from flowscore.formats.musicxml.melody.parts import read_parts
from flowscore.formats.musicxml.melody.timeline import read_bars
from flowscore.formats.musicxml.score import parse_score
from flowscore.formats.musicxml.splice.bars import splice_notes
from flowscore.formats.musicxml.splice.extension import extended
from flowscore.formats.musicxml.splice.selection import select_bars
from flowscore.formats.reading import read_score
from flowscore.formats.source import OwnText, Reading, ScoreSource, name_of
from flowscore.music.draft import Draft
from flowscore.music.intonation import intoned
from flowscore.music.piece import Piece
from flowscore.music.words import Lyric
from flowscore.tasks.convert import notebook_svg
from flowscore.tasks.report import report_filled, report_nothing, report_unused
from flowscore.tasks.shared_bars import with_shared_bars

if TYPE_CHECKING:
    import music21

    from flowscore.language.spec import Spec


@dataclass(frozen=True)
class Completion:
    melody: Piece
    """The whole melody, given notes and new."""
    musicxml: bytes = field(repr=False)
    """The whole score, in the encoding that it came in."""
    filled: tuple[int, ...]
    """Printed bar numbers. With none, the score is unchanged and the report says why."""
    report: str
    _archive: Archive | None = field(default=None, repr=False, compare=False)
    _own: OwnText = field(default_factory=OwnText, repr=False, compare=False)

    def own_text(self, format: str) -> bytes | None:
        """The user's LilyPond or ABC file with the changes, if `format` is the one it came in."""
        return self._own.content(format)

    def notices(self, formats: Iterable[str]) -> list[str]:
        """What to add to the report on writing these formats, such as what they cannot carry."""
        return self._own.notices(set(formats))

    @property
    def mxl(self) -> bytes:
        """The score compressed, with the other members of the .mxl that it came in."""
        if self._archive:
            return self._archive.with_score(self.musicxml)
        from flowscore.formats.musicxml.container import to_mxl

        return to_mxl(self.musicxml)

    def to_music21(self) -> music21.stream.Score:
        """Return the whole score, with its changes, as music21 reads it."""
        from flowscore.formats.streams import to_stream

        return to_stream(self.musicxml)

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

    `score` is a file, or a music21 stream, which is left as it is.
    `part` is a name, or a number from 1. `bars`, such as "5-8,13", rewrites just those bars, and
    with `keep_rhythm` only their pitches. `extend` adds that many bars to every part.
    `tune` is the number or title of one tune in a file of several; with none, it is the one that
    has a gap.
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
    """The tune that is named, or else the only one with a gap."""
    return read_score(score, tune, partial(_has_gap, name_of(score), part))


def _has_gap(name: str, part: str | int | None, reading: Reading) -> bool:
    return find_line_to_fill(parse_score(reading.musicxml, name), part).has_openings


def _with_stresses(draft: Draft) -> Draft:
    """A word may begin on a given note and end in a gap, so all are looked up together."""
    if not any(gap.lyrics for gap in draft.gaps):
        return draft
    from flowscore.language.verse.stress import with_stresses

    sung = [(slot.offset, slot.lyric) for slot in draft.slots if slot.lyric]
    sung += [(gap.offset, lyric) for gap in draft.gaps for lyric in gap.lyrics]
    sung.sort(key=lambda pair: pair[0])
    stressed: dict[Fraction, list[Lyric]] = defaultdict(list)
    for (offset, plain), lyric in zip(sung, with_stresses([it for _, it in sung]), strict=True):
        stressed[offset].append(lyric or plain)
    gaps = (replace(gap, lyrics=tuple(stressed[gap.offset])) for gap in draft.gaps)
    return replace(draft, gaps=tuple(gaps))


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
    """`complete`, from a reading, or from MusicXML that is compressed or not.

    `name` is for messages. `prepare` may settle some of the open notes before the rest are chosen.
    """
    if extend < 0:
        raise InputError(f"a score cannot be extended by {extend} bars", "Give a number from 1.")
    reading = Reading(data) if isinstance(data, bytes) else data
    score = parse_score(reading.musicxml, name)
    archive = score.archive
    line = find_line_to_fill(score, part)
    timeline = read_bars(score, line)
    written = len(timeline)
    if extend:
        score = parse_score(extended(score, timeline, extend), name)
        line = line.continued_in(score)
        timeline = read_bars(score, line)

    chosen = None
    if bars is not None:
        chosen = select_bars(bars, timeline, score.place) | set(range(written, len(timeline)))
    asks_for_rhythm = spec is not None and (spec.find("rhythm") or spec.find("density"))
    openings = find_openings(line, timeline, chosen, keep_rhythm, keep_words=not asks_for_rhythm)
    draft = draft_with_openings(score, line, timeline, openings)
    draft = _with_stresses(prepare(draft) if prepare else draft)
    has_chords = any(harmony.members for harmony in draft.harmony)
    if not (draft.slots or has_chords or spec or bars or Kind.PLAIN_SLASH in line.part.kinds):
        message = f"{line.part.label} has no notes, and there are no chords to follow"
        cure = "Write the first few notes or some chord symbols, or name bars to fill with --bars."
        raise InputError(message, cure, score.place)
    if spec is not None:
        from flowscore.language.draft.build import apply_spec

        draft = apply_spec(spec, draft)
    first_played = reading.shared_bars.get((line.part.number, line.voice), {})
    draft = with_shared_bars(draft, openings, first_played, has_rules=spec is not None)
    melody = fill(draft if take is None else replace(draft, take=take))

    changes = note_changes(line, openings, melody)
    changes = replace(changes, added_bars=len(timeline) - written, color=color)
    own_text = OwnText.of(reading, changes)
    musicxml = splice_notes(score, line, changes)
    if own_text.doubled:
        musicxml = _with_doubling(musicxml, name, own_text.doubled)
        doubled = parse_score(musicxml, name)
        melody = replace(melody, parts=read_parts(doubled, line.continued_in(doubled), timeline))
    if openings:
        report = report_filled(line, timeline, openings, melody, extend)
    else:
        report = report_nothing(score, line)
    filled = tuple(dict.fromkeys(timeline[index].number for index in openings))
    unused = report_unused(spec, idle_keep_rhythm=keep_rhythm and bars is None)
    if draft.expressive:
        unused.append("The score holds plain notes; `intonation expressive` is heard in WAV.")
    report = "\n".join([*reading.notices, report, *unused])
    heard = intoned(replace(melody, expressive=draft.expressive))
    return Completion(heard, musicxml, filled, report, archive, own_text)


def _with_doubling(musicxml: bytes, name: str, doubled: Iterable[Changes]) -> bytes:
    """Give the new notes to each voice that has them in the user's own text."""
    for changes in doubled:
        score, first = parse_score(musicxml, name), changes.passages[0]
        line = line_in(score.parts[changes.part - 1], first.staff, first.voice)
        musicxml = splice_notes(score, line, changes)
    return musicxml
