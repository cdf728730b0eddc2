"""What becomes of the slurs, dynamics and other marks on notes that are replaced."""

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
    return mark.name in _OF_THE_PITCH


def outlives_its_note(mark: Sign) -> bool:
    is_for_all = mark.text.endswith(("fermata", "segno", "coda"))
    return is_for_all or mark.name not in (*_OF_THE_PITCH, *_OF_THE_NOTE)


def typed_marks(played: PlayedAtom) -> list[Sign]:
    """One for each that is typed after the note, and not put there by a function."""
    own = takewhile(lambda f: f.group.kind not in ("variable", "argument"), played.frame.outward())
    spot, around = played.atom.spot, [frame.group.spot for frame in own]

    def is_near(mark: Spot) -> bool:
        return any(
            it.file is mark.file and it.start <= spot.start < mark.start < it.end for it in around
        )

    marks = (it for it in played.marks if it in played.atom.marks or is_near(it.spot))
    return list({mark.spot: mark for mark in reversed(list(marks))}.values())[::-1]


def partners(
    voices: Iterable[MusicContext],
) -> dict[tuple[PlayedAtom, Sign], tuple[PlayedAtom, Sign]]:
    """The two ends of each slur and beam, both ways round."""
    found = {}
    for voice in voices:
        waiting: dict[tuple[str, bool], tuple[PlayedAtom, Sign]] = {}
        for played in voice.played:
            for mark in sorted(played.marks, key=lambda mark: mark.text in _PAIRS):
                if mark.name == "TextScriptEvent":
                    continue
                is_grace = bool(played.grace)
                if mark.text in _PAIRS:
                    waiting[_PAIRS[mark.text], is_grace] = played, mark
                elif start := (
                    waiting.pop((mark.text, is_grace), None)
                    or waiting.pop((mark.text, not is_grace), None)
                ):
                    found[start], found[played, mark] = (played, mark), start
    return found


def merged(groups: Sequence[Sequence[Sign]]) -> list[Sign]:
    """The marks of several notes on one, without any that LilyPond would find contradictory."""
    kept: list[Sign] = []
    for group in groups:
        earlier, kept = kept, []
        cancelled: list[Sign] = []
        for old in earlier:
            if closer := next((new for new in group if _closes(new, old)), None):
                cancelled += [] if old.name in _HAIRPINS else [closer]
            elif not any(_replaces(new, old) for new in group):
                kept.append(old)
        kept += [mark for mark in group if mark not in cancelled]
    return kept


def _closes(new: Sign, old: Sign) -> bool:
    if old.name in _HAIRPINS:
        return new.name in (*_HAIRPINS, "AbsoluteDynamicEvent")
    opens = old.text.startswith("start") or old.text.endswith(("(", "On"))
    ends = new.text.startswith("stop") or new.text.endswith((")", "Off"))
    return opens and ends and new.name == old.name != "TextScriptEvent"


def _replaces(new: Sign, old: Sign) -> bool:
    is_dynamic = new.name == old.name == "AbsoluteDynamicEvent"
    return is_dynamic or new.spot.text == old.spot.text
