"""Compose and complete melodies along overtone flow lines.

A flow line is a chain of nearby overtones through successive notes, which the ear follows.

The names in `__all__` are the public API; everything in the submodules is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from flowscore.errors import FlowscoreError, GaveUpError, ImpossibleError, InputError

if TYPE_CHECKING:
    from flowscore.flow.model import FlowModel
    from flowscore.flow.report import flow_lines
    from flowscore.flow.tuning import Tuning
    from flowscore.language.parse.parser import parse_spec, read_spec
    from flowscore.language.spec import Spec
    from flowscore.music.piece import Melody, Note, Piece
    from flowscore.style.model import Style
    from flowscore.tasks.analyze import Analysis, analyze
    from flowscore.tasks.complete import Completion, complete
    from flowscore.tasks.compose import compose
    from flowscore.tasks.edit.keeping import keep_bars
    from flowscore.tasks.edit.slide_rule import slide_rule
    from flowscore.tasks.edit.statements import set_take
    from flowscore.tasks.edit.tones import set_tone
    from flowscore.tasks.edit.view import view_of
    from flowscore.tasks.harmonize import harmonize
    from flowscore.tasks.learn import learn
    from flowscore.tasks.save import render, save
    from flowscore.tasks.suggest import Candidate, suggest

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
    "Piece",
    "Spec",
    "Style",
    "Tuning",
    "analyze",
    "complete",
    "compose",
    "flow_lines",
    "harmonize",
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

# Each module is imported when one of its names is first used, so that `flowscore --help` does not
# wait for NumPy or any other library.
_NAMES_BY_MODULE = {
    "tasks.suggest": ("Candidate", "suggest"),
    "tasks.analyze": ("Analysis", "analyze"),
    "tasks.compose": ("compose",),
    "tasks.edit.keeping": ("keep_bars",),
    "tasks.edit.slide_rule": ("slide_rule",),
    "tasks.edit.statements": ("set_take",),
    "tasks.edit.tones": ("set_tone",),
    "tasks.edit.view": ("view_of",),
    "flow.model": ("FlowModel",),
    "flow.report": ("flow_lines",),
    "flow.tuning": ("Tuning",),
    "tasks.save": ("render", "save"),
    "language.parse.parser": ("parse_spec", "read_spec"),
    "language.spec": ("Spec",),
    "music.piece": ("Melody", "Note", "Piece"),
    "tasks.complete": ("Completion", "complete"),
    "tasks.harmonize": ("harmonize",),
    "tasks.learn": ("learn",),
    "style.model": ("Style",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _NAMES_BY_MODULE.items():
            if name in names:
                return getattr(import_module(f"flowscore.{module}"), name)
        raise AttributeError(f"module 'flowscore' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
