"""Compose and complete melodies along overtone flow lines.

The names in `__all__` are the public API; everything in the submodules is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from flowscore.errors import FlowscoreError, GaveUpError, ImpossibleError, InputError

if TYPE_CHECKING:
    from flowscore.analysis.candidates import Candidate, suggest
    from flowscore.analysis.weakness import Analysis, analyze
    from flowscore.composer.spec import compose
    from flowscore.editing.keeping import keep_bars
    from flowscore.editing.slide_rule import slide_rule
    from flowscore.editing.statements import set_take
    from flowscore.editing.tones import set_tone
    from flowscore.editing.view import view_of
    from flowscore.flow.model import FlowModel
    from flowscore.flow.report import flow_lines
    from flowscore.flow.tuning import Tuning
    from flowscore.formats.output import render, save
    from flowscore.language.parser import parse_spec, read_spec
    from flowscore.language.spec import Spec
    from flowscore.music.melody import Melody, Note
    from flowscore.scores.completion import Completion, complete
    from flowscore.style.learning import learn
    from flowscore.style.model import Style

__all__ = [
    "Analysis",
    "Candidate",
    "Completion",
    "FlowModel",
    "FlowscoreError",
    "GaveUpError",
    "ImpossibleError",
    "InputError",
    "Melody",
    "Note",
    "Spec",
    "Style",
    "Tuning",
    "analyze",
    "complete",
    "compose",
    "flow_lines",
    "keep_bars",
    "learn",
    "parse_spec",
    "read_spec",
    "render",
    "save",
    "set_take",
    "set_tone",
    "slide_rule",
    "suggest",
    "view_of",
]

# Loaded on first use, so that `flowscore --help` waits for no library.
_HOMES = {
    "analysis.candidates": ("Candidate", "suggest"),
    "analysis.weakness": ("Analysis", "analyze"),
    "composer.spec": ("compose",),
    "editing.keeping": ("keep_bars",),
    "editing.slide_rule": ("slide_rule",),
    "editing.statements": ("set_take",),
    "editing.tones": ("set_tone",),
    "editing.view": ("view_of",),
    "flow.model": ("FlowModel",),
    "flow.report": ("flow_lines",),
    "flow.tuning": ("Tuning",),
    "formats.output": ("render", "save"),
    "language.parser": ("parse_spec", "read_spec"),
    "language.spec": ("Spec",),
    "music.melody": ("Melody", "Note"),
    "scores.completion": ("Completion", "complete"),
    "style.learning": ("learn",),
    "style.model": ("Style",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"flowscore.{home}"), name)
        raise AttributeError(f"module 'flowscore' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
