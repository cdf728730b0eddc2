"""From what the page sends to a melody: composed from a spec, or completing a score."""

from __future__ import annotations

from dataclasses import dataclass

import flowscore
from flowscore.errors import InputError
from flowscore.studio.workspace import Workspace

SPEC_NAME = "<spec>"
"""The file named by every error that has a place in the text."""


@dataclass(frozen=True)
class Source:
    text: str
    score: str = ""
    """The score to complete, if any. The fields after it are the options of `complete`."""
    part: str = ""
    bars: str = ""
    extend: int = 0
    keep_rhythm: bool = False


@dataclass(frozen=True)
class Piece:
    source: Source
    spec: flowscore.Spec
    melody: flowscore.Piece
    completion: flowscore.Completion | None


class Composer:
    """Remembers the last piece, which is the one on the page, and so the one that edits act on."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._last: Piece | None = None

    def shown(self, source: Source) -> Piece:
        last = self._last
        return last if last and last.source == source else self.make(source)

    def make(self, source: Source) -> Piece:
        spec = flowscore.parse_spec(source.text, name=SPEC_NAME, folder=self._workspace.folder)
        for path, place in spec.files.items():
            self._workspace.check_reachable(path, place)
        try:
            self._last = piece = self._piece(source, spec)
        except flowscore.FlowscoreError as error:
            raise _without_contents(error, spec) from None
        return piece

    def _piece(self, source: Source, spec: flowscore.Spec) -> Piece:
        if not source.score:
            return Piece(source, spec, flowscore.compose(spec), None)
        completion = flowscore.complete(
            self._workspace.score_path(source.score),
            spec=spec if spec.statements else None,
            part=source.part or None,
            bars=source.bars or None,
            keep_rhythm=source.keep_rhythm,
            extend=source.extend,
        )
        return Piece(source, spec, completion.melody, completion)


def _without_contents(error: flowscore.FlowscoreError, spec: flowscore.Spec) -> Exception:
    """An error in a file that the spec names may quote that file, which could be anything."""
    for path, place in spec.files.items():
        if error.place and error.place.file == str(path):
            line = f", at its line {error.place.line}" if error.place.line else ""
            cure = "To see why, save the spec and run: flowscore check SPEC.flow"
            return InputError(f'"{path.name}" cannot be used here{line}', cure, place)
    return error
