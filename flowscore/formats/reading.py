"""Scores in other formats, turned into MusicXML so that one reader serves them all."""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module
from pathlib import Path

from flowscore import limits
from flowscore.errors import InputError, Place
from flowscore.files import read_bytes
from flowscore.formats.musicxml.melody.draft import draft_of_musicxml
from flowscore.formats.musicxml.score import MUSICXML_SUFFIXES
from flowscore.music.draft import Draft

CONVERTERS = {
    ".mscz": ("mscz.converter", "musescore_to_musicxml"),
    ".mscx": ("mscz.converter", "musescore_to_musicxml"),
    ".ly": ("lilypond.converter", "lilypond_to_musicxml"),
    ".mid": ("midi.converter", "midi_to_musicxml"),
    ".midi": ("midi.converter", "midi_to_musicxml"),
    ".abc": ("abc.converter", "abc_to_musicxml"),
    ".krn": ("abc.converter", "kern_to_musicxml"),
}
"""By extension: a module of this package, imported only when needed, and its function."""


def to_musicxml(path: str | Path) -> bytes:
    path = Path(path)
    if path.suffix.lower() not in CONVERTERS:
        kind = f"a {path.suffix} file" if path.suffix else "a file without an extension"
        raise InputError(
            f"{kind} cannot be read as a score",
            f"Export it as MusicXML (.musicxml, .xml or .mxl). {' '.join(CONVERTERS)} work too.",
            Place(str(path)),
        )
    module, function = CONVERTERS[path.suffix.lower()]
    convert: Callable[[Path], bytes] = getattr(import_module(f"{__package__}.{module}"), function)
    return convert(path)


def musicxml_of(path: str | Path) -> bytes:
    """A score of any supported format as MusicXML, which may be compressed."""
    if Path(path).suffix.lower() in MUSICXML_SUFFIXES:
        return read_bytes(path, limits.SCORE_BYTES)
    return to_musicxml(path)


def read_draft(path: str | Path, part: str | int | None = None) -> Draft:
    """The melody of a score in any supported format: every note given, and no gaps."""
    return draft_of_musicxml(musicxml_of(path), str(path), part)


def read_tunes(path: str | Path, skip: Callable[[InputError], None] | None = None) -> list[Draft]:
    """The melody of every tune in a file. Only ABC holds more than one.

    With `skip`, a tune of an ABC file that cannot be read is reported there, and the others
    are still read.
    """
    if Path(path).suffix.lower() != ".abc":
        return [read_draft(path)]
    from flowscore.formats.abc.converter import abc_tunes, tune_to_musicxml

    drafts = []
    for tune in abc_tunes(Path(path)):
        try:
            drafts.append(draft_of_musicxml(tune_to_musicxml(tune), str(path)))
        except InputError as error:
            if skip is None:
                raise
            skip(error)
    return drafts
