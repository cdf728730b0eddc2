"""Composing from a spec."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from flowscore.composer.fill import fill
from flowscore.language.drafting import draft_of
from flowscore.language.parser import parse_spec, read_spec
from flowscore.language.spec import Spec
from flowscore.music.piece import Piece


def compose(spec: Spec | str | Path, *, take: int | None = None) -> Piece:
    """Compose from a spec, its text or its file. `take` overrides the spec's.

    A str is text, unless it is one line that ends in `.flow`.
    """
    if isinstance(spec, str) and ("\n" in spec or not spec.lower().endswith(".flow")):
        spec = parse_spec(spec)
    elif not isinstance(spec, Spec):
        spec = read_spec(spec)
    draft = draft_of(spec)
    return fill(draft if take is None else replace(draft, take=take))
