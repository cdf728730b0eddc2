"""Turns the state of the studio's page into music, and applies the page's edits.

The page holds the text of a spec (a `.flow` file), and perhaps a score. With no score, the spec is
composed, and an edit rewrites its text. With one, the spec gives the rules for completing the
score. Those rules cannot hold notes, so the session remembers the bars that the user keeps, and the
page holds only a token that names them. A take is one numbered version of the music, and a kept bar
stays in the next.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from secrets import token_hex

import flowscore
from flowscore import limits
from flowscore.errors import InputError
from flowscore.files import read_bytes
from flowscore.formats.source import Reading
from flowscore.music.draft import Draft
from flowscore.studio.workspace import Workspace
from flowscore.tasks.edit.kept_in_score import KeptInScore
from flowscore.tasks.edit.tones import check_index

SPEC_NAME = "<spec>"
"""The file named by every error that has a place in the text."""


@dataclass(frozen=True)
class PageState:
    """All that the page holds. `text` is the spec."""

    text: str
    score: str = ""
    """The score to complete, if any. The fields after it are the options of `complete`."""
    part: str = ""
    bars: str = ""
    extend: int = 0
    keep_rhythm: bool = False
    tune: str = ""
    kept: str = ""
    """The session's token for the bars that are kept in that score."""


@dataclass(frozen=True)
class Shown:
    """The music on the page."""

    source: PageState
    spec: flowscore.Spec
    melody: flowscore.Piece
    completion: flowscore.Completion | None = None
    kept: frozenset[int] = frozenset()
    """In a score, the numbers of the new bars that stay."""
    original_offsets: frozenset[Fraction] = frozenset()
    """In a score, the offsets of the notes that it came with."""


@dataclass(frozen=True)
class Edited:
    """What the page holds after an edit, as one step of its history."""

    text: str
    kept: str = ""
    """The session's token for the bars that are kept in a score; empty if there are none."""


class Session:
    """Makes the page's music, and remembers the latest, since that is what an edit acts on."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._last: Shown | None = None
        self._last_reading: tuple[object, Reading] | None = None
        self._kept: dict[tuple[str, ...], KeptInScore] = {}
        """By token, score, tune and part."""

    def shown(self, source: PageState) -> Shown:
        """Return the music for a state: the last that was made, if that was for the same state."""
        last = self._last
        return last if last and last.source == source else self.make(source)

    def make(self, source: PageState) -> Shown:
        """Compose or complete the music for a state.

        The last music is used again if the state is the same and reads no file, which might have
        changed.
        """
        last = self._last
        if last and last.source == source and not (source.score or last.spec.files):
            return last
        spec = flowscore.parse_spec(source.text, name=SPEC_NAME, folder=self._workspace.folder)
        for path, place in spec.files.items():
            self._workspace.check_reachable(path, place)
        try:
            if source.score:
                shown = self._completed(source, spec)
            else:
                shown = Shown(source, spec, flowscore.compose(spec))
        except flowscore.FlowscoreError as error:
            raise _without_contents(error, spec) from None
        self._last = shown
        return shown

    def with_take(self, source: PageState, take: int, keep: Collection[int]) -> Edited:
        """Move to another take, in which the bars with the numbers `keep` stay as they are."""
        shown = self.shown(source)
        if not shown.completion:
            spec = flowscore.keep_bars(shown.spec, shown.melody, keep)
            return Edited(flowscore.set_take(spec, take).text)
        kept = self._remember(source, KeptInScore(shown.melody, frozenset(keep))) if keep else ""
        return Edited(flowscore.set_take(shown.spec, take).text, kept)

    def with_tone(self, source: PageState, at: int | None, pitch: str, length: Fraction) -> Edited:
        """Set the pitch of the note at an index, or with None add a last note of this length."""
        shown = self.shown(source)
        if not shown.completion:
            spec = flowscore.set_tone(shown.spec, shown.melody, at, pitch, length, keep_all=False)
            return Edited(spec.text)
        check_index(shown.melody, at)
        if at is None or shown.melody.notes[at].offset in shown.original_offsets:
            cure = "Download the score, and change the others in your notation program."
            raise InputError("the studio changes only the new notes of a score", cure)
        kept = KeptInScore(shown.melody, shown.kept).with_tone(at, pitch)
        return Edited(source.text, self._remember(source, kept))

    def _remember(self, source: PageState, kept: KeptInScore) -> str:
        """Store the kept bars of a score, and return the token for the page to name them by."""
        token = token_hex(8)
        # Undo may return to any token, so none is forgotten. Dropping parts and chords saves room.
        small = replace(kept, melody=replace(kept.melody, parts=(), harmony=()))
        self._kept[token, source.score, source.tune, source.part] = small
        return token

    def _completed(self, source: PageState, spec: flowscore.Spec) -> Shown:
        """Complete the page's score under the spec's rules, with any kept bars laid in first."""
        from flowscore.tasks.complete import complete_musicxml

        path = self._workspace.score_path(source.score)
        kept = self._kept.get((source.kept, source.score, source.tune, source.part))
        original_offsets: set[Fraction] = set()

        def prepare(draft: Draft) -> Draft:
            """Note where the score's own notes are, and add the kept ones, before composing."""
            original_offsets.update(slot.offset for slot in draft.slots if slot.pitch)
            return kept.laid_into(draft) if kept else draft

        completion = complete_musicxml(
            self._reading(path, source),
            str(path),
            spec=spec if spec.statements else None,
            part=source.part or None,
            bars=source.bars or None,
            keep_rhythm=source.keep_rhythm,
            extend=source.extend,
            prepare=prepare,
        )
        bars = kept.bars.intersection(completion.filled) if kept else frozenset()
        return Shown(source, spec, completion.melody, completion, bars, frozenset(original_offsets))

    def _reading(self, path: Path, source: PageState) -> Reading:
        """Read a score, unless it cannot have changed: converting by MuseScore takes seconds."""
        from flowscore.tasks.complete import read_to_complete

        data = read_bytes(path, limits.SCORE_BYTES)
        key = (path, data, source.tune, source.part)
        includes_other_files = b"\\include" in data
        last = self._last_reading
        if last and not includes_other_files:
            last_key, reading = last
            if last_key == key:
                return reading
        reading = read_to_complete(path, source.tune or None, source.part or None)
        self._last_reading = key, reading
        return reading


def _without_contents(error: flowscore.FlowscoreError, spec: flowscore.Spec) -> Exception:
    """Return an error that is safe to show on the page.

    An error in a file that the spec names may quote that file, which could hold anything. It is
    replaced by one that gives only the line's number.
    """
    for path, place in spec.files.items():
        if error.place and error.place.file == str(path):
            line = f", at its line {error.place.line}" if error.place.line else ""
            cure = "To see why, save the spec and run: flowscore check SPEC.flow"
            return InputError(f'"{path.name}" cannot be used here{line}', cure, place)
    return error
