"""Decides what becomes of the slurs, dynamics and other marks on notes that are replaced.

A mark such as a fingering goes when its pitch changes, and one such as a staccato dot goes when its
note does. The others belong to a moment in the music, and move to the new notes. A mark's `name` is
its event class in LilyPond.

A spot is a span of the source. A note's frames are the groups that it was reached through.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import takewhile

from flowscore.formats.lilypond.contexts import MusicContext, PlayedAtom
from flowscore.formats.lilypond.text import Spot
from flowscore.formats.lilypond.tree import Sign

_OF_THE_PITCH = ("FingeringEvent", "ArpeggioEvent", "HarmonicEvent", "cents", "TieEvent")
_OF_THE_NOTE = (
    *("ArticulationEvent", "GlissandoEvent", "LaissezVibrerEvent", "RepeatTieEvent"),
    *("BeamForbidEvent", "BeamEvent", "FingerGlideEvent"),
)
_PAIRS = {"(": ")", "[": "]"}
_HAIRPINS = ("CrescendoEvent", "DecrescendoEvent")


def is_of_the_pitch(mark: Sign) -> bool:
    """Return whether a mark loses its sense when its note gets another pitch."""
    return mark.name in _OF_THE_PITCH


def outlives_its_note(mark: Sign) -> bool:
    """Return whether a mark moves to a new note when its own is replaced."""
    # LilyPond classes these as articulations, but they belong to the moment.
    is_of_the_moment = mark.text.endswith(("fermata", "segno", "coda"))
    return is_of_the_moment or mark.name not in (*_OF_THE_PITCH, *_OF_THE_NOTE)


def typed_marks(played: PlayedAtom) -> list[Sign]:
    """Return the marks that are typed after a note, and not put there by a function.

    A command that gives several marks is listed once, by its first.
    """
    spot = played.atom.spot
    frames = takewhile(
        lambda frame: frame.group.kind not in ("variable", "argument"), played.frame.outward()
    )
    around = [frame.group.spot for frame in frames]

    def follows_in_same_group(mark: Spot) -> bool:
        return any(
            group.file is mark.file and group.start <= spot.start < mark.start < group.end
            for group in around
        )

    by_spot = {
        mark.spot: mark
        for mark in reversed(played.marks)
        if mark in played.atom.marks or follows_in_same_group(mark.spot)
    }
    return list(reversed(by_spot.values()))


def partners(
    voices: Iterable[MusicContext],
) -> dict[tuple[PlayedAtom, Sign], tuple[PlayedAtom, Sign]]:
    """Return a map from each end of a slur or beam, with its note, to the other end."""
    found = {}
    for voice in voices:
        # By the mark that will close each, and whether it starts on a grace note.
        unclosed: dict[tuple[str, bool], tuple[PlayedAtom, Sign]] = {}
        for played in voice.played:
            is_grace = bool(played.grace)
            # On one note, what closes comes before what opens.
            for mark in sorted(played.marks, key=lambda mark: mark.text in _PAIRS):
                if mark.name == "TextScriptEvent":
                    continue
                if mark.text in _PAIRS:
                    unclosed[_PAIRS[mark.text], is_grace] = played, mark
                    continue
                start = unclosed.pop((mark.text, is_grace), None)
                if start is None:
                    start = unclosed.pop((mark.text, not is_grace), None)
                if start:
                    found[start] = played, mark
                    found[played, mark] = start
    return found


def merged(groups: Sequence[Sequence[Sign]]) -> list[Sign]:
    """Return the marks of several notes for one note, without any that would contradict.

    `groups` has each old note's marks, in time order. A span that would start and stop on the one
    note goes altogether, except that the mark that ends a hairpin stays.
    """
    kept: list[Sign] = []
    for group in groups:
        earlier, kept = kept, []
        cancelled: list[Sign] = []
        for old in earlier:
            if closer := next((new for new in group if _closes(new, old)), None):
                if old.name not in _HAIRPINS:
                    cancelled.append(closer)
            elif not any(_replaces(new, old) for new in group):
                kept.append(old)
        kept += [mark for mark in group if mark not in cancelled]
    return kept


def _closes(new: Sign, old: Sign) -> bool:
    """Return whether a later mark ends the hairpin, slur or other span that `old` starts."""
    if old.name in _HAIRPINS:
        return new.name in (*_HAIRPINS, "AbsoluteDynamicEvent")
    opens = old.text.startswith("start") or old.text.endswith(("(", "On"))
    ends = new.text.startswith("stop") or new.text.endswith((")", "Off"))
    return opens and ends and new.name == old.name != "TextScriptEvent"


def _replaces(new: Sign, old: Sign) -> bool:
    """Return whether a later mark makes `old` needless: both are dynamics, or are the same."""
    is_dynamic = new.name == old.name == "AbsoluteDynamicEvent"
    return is_dynamic or new.spot.text == old.spot.text
