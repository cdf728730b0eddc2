"""Scores in other formats, turned into MusicXML so that one reader serves them all."""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module
from pathlib import Path

from flowscore.draft import Draft
from flowscore.errors import InputError, Place
from flowscore.scores.reading import draft_of_musicxml, read_draft

CONVERTERS = {
    ".mscz": ("mscz", "musescore_to_musicxml"),
    ".mscx": ("mscz", "musescore_to_musicxml"),
    ".ly": ("lilypond.converter", "lilypond_to_musicxml"),
    ".mid": ("midi.converter", "midi_to_musicxml"),
    ".midi": ("midi.converter", "midi_to_musicxml"),
    ".abc": ("text.converter", "abc_to_musicxml"),
    ".krn": ("text.converter", "kern_to_musicxml"),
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


def read_tunes(path: str | Path, skip: Callable[[InputError], None] | None = None) -> list[Draft]:
    """The melody of every tune in a file. Only ABC holds more than one.

    With `skip`, a tune of an ABC file that cannot be read is reported there, and the others
    are still read.
    """
    if Path(path).suffix.lower() != ".abc":
        return [read_draft(path)]
    from flowscore.scores.text.converter import abc_tunes, tune_to_musicxml

    drafts = []
    for tune in abc_tunes(Path(path)):
        try:
            drafts.append(draft_of_musicxml(tune_to_musicxml(tune), str(path)))
        except InputError as error:
            if skip is None:
                raise
            skip(error)
    return drafts
