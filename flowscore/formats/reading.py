"""Reads a score in any supported format, by converting it to MusicXML first.

A file may hold several tunes, as an ABC book does. The user then chooses one by number or title.

A gap is a place in a melody that its writer left to be filled, such as an empty bar. A draft is a
melody with its bars and harmony, in the form that the composer works from.
"""

from __future__ import annotations

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from pkgutil import resolve_name

from flowscore import limits
from flowscore.errors import InputError, Place
from flowscore.files import read_bytes
from flowscore.formats.musicxml.melody.draft import draft_of_musicxml
from flowscore.formats.musicxml.score import MUSICXML_SUFFIXES
from flowscore.formats.source import Reading, ScoreSource, Tune, is_stream, name_of
from flowscore.music.draft import Draft

CONVERTERS = {
    ".mscz": "mscz.converter:musescore_to_musicxml",
    ".mscx": "mscz.converter:musescore_to_musicxml",
    ".ly": "lilypond.converter:lilypond_tunes",
    ".mid": "midi.converter:read_midi",
    ".midi": "midi.converter:read_midi",
    ".abc": "abc.converter:abc_tunes",
    ".krn": "kern.converter:kern_to_musicxml",
}
"""The converter for each extension, as "module:function", so that it is imported only when needed.

It takes a path, and returns MusicXML, a Reading, or a list of Tunes.
"""
_MOST_LISTED = 12


def tunes_in(source: ScoreSource) -> Sequence[Tune]:
    """Return every tune or score that a file or a stream holds. There is at least one."""
    if is_stream(source):
        from flowscore.formats.streams import stream_tunes

        return stream_tunes(source, Place(name_of(source)))
    if not isinstance(source, str | PathLike):
        message = f"a {type(source).__name__} cannot be read as a score"
        raise InputError(message, "Give a file's path, or a music21 stream.")
    path = Path(source)
    suffix = path.suffix.lower()
    found: bytes | Reading | Sequence[Tune]
    if suffix in MUSICXML_SUFFIXES:
        found = read_bytes(path, limits.SCORE_BYTES)
    elif suffix in CONVERTERS:
        found = resolve_name(f"{__package__}.{CONVERTERS[suffix]}")(path)
    else:
        kind = f"a {path.suffix} file" if path.suffix else "a file without an extension"
        raise InputError(
            f"{kind} cannot be read as a score",
            f"Export it as MusicXML (.musicxml, .xml or .mxl). {' '.join(CONVERTERS)} work too.",
            Place(str(path)),
        )
    if not isinstance(found, bytes | Reading):
        tunes: Sequence[Tune] = found
        return tunes
    reading = Reading(found) if isinstance(found, bytes) else found
    return [Tune(number=1, title="", place=Place(str(path)), read=lambda: reading)]


def read_score(
    source: ScoreSource,
    tune: str | int | None = None,
    is_wanted: Callable[[Reading], bool] | None = None,
) -> Reading:
    """Read one tune of a file, chosen by its number or title.

    With no `tune`, a file of several gives the only one for which `is_wanted` holds. That tests for
    a gap to fill. If not exactly one passes, the user is asked to choose.
    """
    tunes = tunes_in(source)
    if tune is not None:
        return _find_tune(tunes, str(tune), Place(name_of(source))).read()
    if len(tunes) == 1:
        return tunes[0].read()
    wanted = []
    if is_wanted:
        candidates = (candidate for candidate in tunes if candidate.may_have_gap)
        wanted = [candidate for candidate in candidates if _passes(candidate, is_wanted)]
    if len(wanted) == 1:
        return _read_with_notice(wanted[0], len(tunes))
    kind = "scores" if name_of(source).lower().endswith(".ly") else "tunes"
    fact = f", and {len(wanted) or 'none'} of them have a gap" if is_wanted else ""
    choices = wanted or tunes
    raise InputError(
        f"this file holds {len(tunes)} {kind}{fact}",
        f"Choose one with --tune, by number or title: {_listing(choices)}.",
        choices[1].place,  # The second tune is where the choice arises.
    )


def musicxml_of(source: ScoreSource, tune: str | int | None = None) -> bytes:
    """Return a score of any supported format as MusicXML, which may be compressed."""
    return read_score(source, tune).musicxml


def read_draft(
    source: ScoreSource, part: str | int | None = None, tune: str | int | None = None
) -> Draft:
    """Return a score's melody as a draft with nothing left to fill, and log any notices."""
    reading = read_score(source, tune)
    for notice in reading.notices:
        logging.getLogger(__name__).warning("%s: %s", name_of(source), notice)
    return draft_of_musicxml(reading.musicxml, name_of(source), part)


def read_tunes(
    source: ScoreSource,
    skip: Callable[[InputError], None] | None = None,
    tune: str | int | None = None,
) -> list[Draft]:
    """Return the melody of every tune in a file, or only of the one that `tune` names.

    If one of several tunes cannot be read, `skip` is called with the error and the rest are still
    read. With no `skip`, the error is raised.
    """
    tunes = tunes_in(source)
    if tune is not None:
        tunes = [_find_tune(tunes, str(tune), Place(name_of(source)))]
    drafts = []
    for chosen in tunes:
        try:
            drafts.append(draft_of_musicxml(chosen.read().musicxml, name_of(source)))
        except InputError as error:
            if skip is None or len(tunes) == 1:
                raise
            skip(error)
    return drafts


def _find_tune(tunes: Sequence[Tune], wanted: str, place: Place) -> Tune:
    """Return the tune whose number, whole title, or else part of whose title is `wanted`."""
    key = " ".join(wanted.casefold().split())
    tests: tuple[Callable[[Tune], bool], ...] = (
        lambda tune: key.lstrip("0") == str(tune.number).lstrip("0"),
        lambda tune: key == " ".join(tune.title.casefold().split()),
        lambda tune: not key.isdigit() and key in " ".join(tune.title.casefold().split()),
    )
    if key:
        for test in tests:
            found = list(filter(test, tunes))
            if len(found) == 1:
                return found[0]
            if found:
                cure = f"Give its number or its whole title: {_listing(found)}."
                raise InputError(f'more than one tune answers to "{wanted}"', cure, place)
    cure = f"Give a number or a title: {_listing(tunes)}."
    raise InputError(f'this file has no tune "{wanted}"', cure, place)


def _passes(tune: Tune, test: Callable[[Reading], bool]) -> bool:
    """Return whether a tune passes a test. One that cannot be read fails, and stops no other."""
    try:
        return test(tune.read())
    except InputError:
        return False


def _read_with_notice(tune: Tune, count: int) -> Reading:
    """Read a tune, with a notice that says why it was taken from among `count`."""
    reading = tune.read()
    notice = f"Took tune {_listing([tune])}, the only one of {count} with a gap."
    return replace(reading, notices=(notice, *reading.notices))


def _listing(tunes: Sequence[Tune]) -> str:
    """Name the first few tunes for a message, as in "1 Reel, 2 Jig and 30 more"."""
    names = [f"{tune.number} {tune.title}".strip() for tune in tunes[:_MOST_LISTED]]
    more = len(tunes) - len(names)
    return ", ".join(names) + (f" and {more} more" if more else "")
