"""Every output format, by extension. Each writer's libraries load only when it is used."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, TypeAlias

from flowscore import progress
from flowscore.errors import InputError, Place
from flowscore.files import write_together
from flowscore.formats.performance import in_a_row
from flowscore.music.piece import Piece

if TYPE_CHECKING:
    from flowscore.tasks.complete import Completion

Result: TypeAlias = "Piece | Completion | Sequence[Piece]"
"""Several pieces make a sheet: one file that holds them all, numbered."""

PRINTED = ("pdf", "svg", "png")
_WRITERS = {
    "ly": "flowscore.engrave.lilypond.source:to_lilypond",
    "musicxml": "flowscore.formats.musicxml.write.score:to_musicxml",
    "xml": "flowscore.formats.musicxml.write.score:to_musicxml",
    "mxl": "flowscore.formats.musicxml.write.score:to_compressed_musicxml",
    "mid": "flowscore.formats.midi.write:to_midi",
    "midi": "flowscore.formats.midi.write:to_midi",
    "wav": "flowscore.formats.wav:to_wav",
    "abc": "flowscore.formats.abc.write:to_abc",
    "json": "flowscore.formats.result:to_json",
}
FORMATS = (*PRINTED, *_WRITERS)
_SOUNDED = ("mid", "midi", "wav")
_SPLICED = {"musicxml": "musicxml", "xml": "musicxml", "mxl": "mxl"}
"""The formats that a Completion already holds, and the attribute that holds each."""


def format_of(path: str | Path) -> str:
    """The format that a file's extension asks for."""
    return _known(Path(path).suffix, Place(str(path)))


def render(result: Result, format: str, *, annotate: bool | None = None) -> bytes:
    """One file's contents. `format` is an extension, such as "pdf" or "mid".

    `annotate` draws the flow lines, or leaves them out; None leaves that to the spec.
    """
    format = _known(format)
    pages = _pages(result, {format}, annotate)[format]
    if len(pages) > 1:
        message = f"this score has {len(pages)} pages, and one {format.upper()} file holds one"
        raise InputError(message, "Choose PDF, or save it to a folder, which gives a file a page.")
    return pages[0]


def save(result: Result, *paths: str | Path, annotate: bool | None = None) -> list[Path]:
    """Write all the files or none, each in its extension's format, and return their paths.

    A list of pieces is written as one sheet, on which they are numbered.
    Further pages of `tune.png` or `tune.svg` go in `tune-page2.png` and so on.
    """
    files = dict(files_of(result, map(Path, paths), annotate))
    write_together(files.items())
    return list(files)


def files_of(
    result: Result, paths: Iterable[Path], annotate: bool | None = None
) -> Iterator[tuple[Path, bytes]]:
    """What `save` would write."""
    formats = {path: format_of(path) for path in paths}
    pages = _pages(result, set(formats.values()), annotate)
    for path, format in formats.items():
        for number, page in enumerate(pages[format], 1):
            yield path if number == 1 else path.with_stem(f"{path.stem}-page{number}"), page


def omissions(result: Result, paths: Iterable[Path]) -> list[str]:
    """What these files cannot carry, in sentences for the user."""
    formats = set(map(format_of, paths))
    completion = None if isinstance(result, Piece | Sequence) else result
    said = completion.notices(formats) if completion else []
    if "abc" in formats and not (completion and completion.own_text("abc")):
        from flowscore.formats.abc.write import abc_omissions

        pieces = _pieces(result)
        said += abc_omissions(pieces)
        if completion and _without_given_parts(pieces[0]).parts != pieces[0].parts:
            said.append("The ABC file has the melody, its words and its chords, but no other part.")
    return said


def _known(extension: str, place: Place | None = None) -> str:
    format = extension.lower().removeprefix(".")
    if format in FORMATS:
        return format
    cure = "End the name in one of " + " ".join(f".{known}" for known in FORMATS)
    if format in ("mscz", "mscx"):
        cure = "Write .musicxml, which MuseScore opens."
    elif close := get_close_matches(format, FORMATS, 1, 0.65):
        cure = f"Did you mean .{close[0]}? {cure}"
    fault = f"flowscore cannot write .{format} files" if format else "this name has no extension"
    raise InputError(fault, cure, place)


def _pages(
    result: Result, formats: Collection[str], annotate: bool | None
) -> dict[str, list[bytes]]:
    completion = None if isinstance(result, Piece | Sequence) else result
    pieces = _pieces(result)
    if annotate is not None:
        pieces = [replace(piece, annotate=annotate) for piece in pieces]
    is_sheet = isinstance(result, Sequence)
    whole = pieces if is_sheet else pieces[0]
    pieces = [_without_given_parts(piece) for piece in pieces]
    music = pieces if is_sheet else pieces[0]
    pages: dict[str, list[bytes]] = {}
    if printed := [format for format in PRINTED if format in formats]:
        from flowscore.engrave.printing import print_melody, print_score

        progress.report("engraving", 0, 1)
        if completion and not pieces[0].annotate:
            pages |= print_score(completion.musicxml, printed)
        else:
            pages |= print_melody(music, printed)
    for format in filter(_WRITERS.__contains__, formats):
        progress.report(f"writing .{format}", 0, 1)
        if completion and (own := completion.own_text(format)) is not None:
            content = own
        elif completion and format in _SPLICED:
            content = getattr(completion, _SPLICED[format])
        elif format in _SOUNDED and is_sheet:
            content = resolve_name(_WRITERS[format])(in_a_row(pieces))
        else:
            content = resolve_name(_WRITERS[format])(whole if format == "json" else music)
        pages[format] = [content.encode() if isinstance(content, str) else content]
    return pages


def _without_given_parts(piece: Piece) -> Piece:
    """A melody from a score is written alone, unless it has been given an accompaniment."""
    is_accompanied = any(not note.given for voice in piece.parts for note in voice.notes)
    return piece if is_accompanied else replace(piece, parts=())


def _pieces(result: Result) -> Sequence[Piece]:
    if isinstance(result, Piece):
        return [result]
    if not isinstance(result, Sequence):
        return [result.melody]
    if not result or not all(isinstance(each, Piece) for each in result):
        raise InputError("a sheet needs one or more pieces", "Give a list of what compose returns.")
    if len({tuple((v.staff, v.instrument) for v in piece.voices) for piece in result}) > 1:
        fault = "the pieces of one sheet must have the same instruments and parts"
        raise InputError(fault, "Save them as separate files.")
    return result
