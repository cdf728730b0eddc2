"""Composing from a spec."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from flowscore.composer.fill import fill
from flowscore.language.drafting import draft_of
from flowscore.language.parser import parse_spec, read_spec
from flowscore.language.spec import Spec
from flowscore.music.melody import Melody


def compose(spec: Spec | str | Path, *, take: int | None = None) -> Melody:
    """Compose from a spec, its text (a str) or its file (a Path). `take` overrides the spec's."""
    if isinstance(spec, str):
        spec = parse_spec(spec)
    elif isinstance(spec, Path):
        spec = read_spec(spec)
    draft = draft_of(spec)
    return fill(draft if take is None else replace(draft, take=take))
