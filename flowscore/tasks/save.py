"""Writes a result in any output format, chosen by the file's extension.

A result is a composed piece, a `Completion` (the user's score, with changes), or a list of pieces.
A format's libraries are loaded only when that format is written.

A list is written as a sheet: one file that holds all its pieces, numbered. Flow lines, which
`annotate` draws with a melody, join each note's harmonics to those of the next.
"""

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
from flowscore.formats.bar_ranges import name_bars
from flowscore.formats.performance import concatenate
from flowscore.music.piece import Piece
from flowscore.music.unfolding import unplayed_bars

if TYPE_CHECKING:
    from flowscore.tasks.complete import Completion

Result: TypeAlias = "Piece | Completion | Sequence[Piece]"

PRINTED = ("pdf", "svg", "png")
"""The formats that are engraved. Every other one has a function in `_WRITERS`."""
_WRITERS = {
    "ly": "flowscore.engrave.lilypond.source:to_lilypond",
    "musicxml": "flowscore.formats.musicxml.write.score:to_musicxml",
    "xml": "flowscore.formats.musicxml.write.score:to_musicxml",
    "mxl": "flowscore.formats.musicxml.write.score:to_compressed_musicxml",
    "mid": "flowscore.formats.midi.write:to_midi",
    "midi": "flowscore.formats.midi.write:to_midi",
    "wav": "flowscore.formats.wav:to_wav",
    "abc": "flowscore.formats.abc.write:to_abc",
    "json": "flowscore.formats.json_result:to_json",
}
FORMATS = (*PRINTED, *_WRITERS)
_SOUNDED = ("mid", "midi", "wav")
_MISSPELLING_SIMILARITY = 0.65
"""How like a known extension, from 0 to 1, an unknown one must be for a "Did you mean"."""


def format_of(path: str | Path) -> str:
    """Return the format that a file's extension asks for, or raise InputError."""
    return _checked_format(Path(path).suffix, Place(str(path)))


def render(result: Result, format: str, *, annotate: bool | None = None) -> bytes:
    """Return the contents of one file. `format` is an extension, such as "pdf" or "mid".

    `annotate` draws the flow lines, or leaves them out; None leaves that to the spec.

    >>> from flowscore import compose
    >>> render(compose("bars 2"), "mid")[:4]
    b'MThd'
    """
    format = _checked_format(format)
    pages = _pages(result, {format}, annotate)[format]
    if len(pages) > 1:
        message = f"this score has {len(pages)} pages, and one {format.upper()} file holds one"
        raise InputError(message, "Choose PDF, or save it to a folder, which gives a file a page.")
    return pages[0]


def save(result: Result, *paths: str | Path, annotate: bool | None = None) -> list[Path]:
    """Write all the files or none, each in its extension's format, and return their paths.

    A list of pieces is written as one sheet, on which they are numbered. Further pages of
    `tune.png` or `tune.svg` go in `tune-page2.png` and so on. `annotate` is as for `render`.

    >>> from tempfile import TemporaryDirectory
    >>> from flowscore import compose
    >>> piece = compose("bars 2")
    >>> with TemporaryDirectory() as folder:
    ...     paths = save(piece, f"{folder}/tune.mid", f"{folder}/tune.abc")
    >>> [path.name for path in paths]
    ['tune.mid', 'tune.abc']
    """
    files = dict(files_of(result, map(Path, paths), annotate))
    write_together(files.items())
    return list(files)


def files_of(
    result: Result, paths: Iterable[Path], annotate: bool | None = None
) -> Iterator[tuple[Path, bytes]]:
    """Yield the path and contents of each file that `save` would write."""
    formats = {path: format_of(path) for path in paths}
    pages = _pages(result, set(formats.values()), annotate)
    for path, format in formats.items():
        for number, page in enumerate(pages[format], 1):
            page_path = path if number == 1 else path.with_stem(f"{path.stem}-page{number}")
            yield page_path, page


def omissions(result: Result, paths: Iterable[Path]) -> list[str]:
    """Return sentences that tell the user what these files cannot carry."""
    formats = set(map(format_of, paths))
    completion = _as_completion(result)
    sentences = completion.notices(formats) if completion else []
    if "abc" in formats and not (completion and completion.own_text("abc")):
        from flowscore.formats.abc.write import abc_omissions

        pieces = _pieces(result)
        sentences += abc_omissions(pieces)
        loses_parts = completion and _without_given_parts(pieces[0]).parts != pieces[0].parts
        if loses_parts:
            sentences.append(
                "The ABC file has the melody, its words and its chords, but no other part."
            )
    if formats.intersection(_SOUNDED):
        for piece in _pieces(result):
            if unplayed := unplayed_bars(piece):
                where = name_bars(bar.number for bar in unplayed)
                sentences.append(f"The score's repeats and endings never reach {where}.")
    return sentences


def _checked_format(extension: str, place: Place | None = None) -> str:
    """Return an extension in lower case and without its dot, or refuse an unknown one."""
    format = extension.lower().removeprefix(".")
    if format in FORMATS:
        return format
    cure = "End the name in one of " + " ".join(f".{known}" for known in FORMATS)
    if format in ("mscz", "mscx"):
        cure = "Write .musicxml, which MuseScore opens."
    elif close := get_close_matches(format, FORMATS, n=1, cutoff=_MISSPELLING_SIMILARITY):
        cure = f"Did you mean .{close[0]}? {cure}"
    fault = f"flowscore cannot write .{format} files" if format else "this name has no extension"
    raise InputError(fault, cure, place)


def _pages(
    result: Result, formats: Collection[str], annotate: bool | None
) -> dict[str, list[bytes]]:
    """Return the contents of each format's files. Only SVG and PNG may have more than one."""
    pieces = _pieces(result)
    if annotate is not None:
        pieces = [replace(piece, annotate=annotate) for piece in pieces]
    pages: dict[str, list[bytes]] = {}
    printed = [format for format in PRINTED if format in formats]
    if printed:
        pages |= _engraved(result, pieces, printed)
    for format in formats:
        if format in _WRITERS:
            progress.report(f"writing .{format}", 0, 1)
            pages[format] = [_written(result, pieces, format)]
    return pages


def _engraved(
    result: Result, pieces: Sequence[Piece], formats: list[str]
) -> dict[str, list[bytes]]:
    """Engrave a result's pieces. A completion shows its whole score, unless it has flow lines."""
    from flowscore.engrave.printing import print_melody, print_score

    progress.report("engraving", 0, 1)
    completion = _as_completion(result)
    if completion and not pieces[0].annotate:
        return print_score(completion.musicxml, formats)
    pieces = [_without_given_parts(piece) for piece in pieces]
    return print_melody(pieces if isinstance(result, Sequence) else pieces[0], formats)


def _written(result: Result, pieces: Sequence[Piece], format: str) -> bytes:
    """Return the file of a result's pieces in a format that is not engraved."""
    if completion := _as_completion(result):
        spliced = _spliced(completion, format)
        if spliced is not None:
            return spliced
    if format != "json":
        pieces = [_without_given_parts(piece) for piece in pieces]
    write = resolve_name(_WRITERS[format])
    content: str | bytes
    if not isinstance(result, Sequence):
        content = write(pieces[0])
    elif format in _SOUNDED:
        content = write(concatenate(pieces))
    else:
        content = write(pieces)
    return content.encode() if isinstance(content, str) else content


def _spliced(completion: Completion, format: str) -> bytes | None:
    """Return the user's score with its changes, if the completion holds it in this format."""
    if format in ("musicxml", "xml"):
        return completion.musicxml
    if format == "mxl":
        return completion.mxl
    return completion.own_text(format)


def _as_completion(result: Result) -> Completion | None:
    # Testing for Completion itself would load the MusicXML reader with this module.
    return None if isinstance(result, Piece | Sequence) else result


def _without_given_parts(piece: Piece) -> Piece:
    """Drop the parts under the melody if the user wrote them all, and keep them if any is new."""
    is_accompanied = any(not note.given for voice in piece.parts for note in voice.notes)
    return piece if is_accompanied else replace(piece, parts=())


def _pieces(result: Result) -> Sequence[Piece]:
    """Return a result's pieces, after checking that those of a list can share one sheet."""
    if isinstance(result, Piece):
        return [result]
    if not isinstance(result, Sequence):
        return [result.melody]
    if not result or not all(isinstance(piece, Piece) for piece in result):
        raise InputError("a sheet needs one or more pieces", "Give a list of what compose returns.")
    layouts = {tuple((voice.staff, voice.instrument) for voice in piece.voices) for piece in result}
    if len(layouts) > 1:
        fault = "the pieces of one sheet must have the same instruments and parts"
        raise InputError(fault, "Save them as separate files.")
    return result
