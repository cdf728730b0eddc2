"""The one writer of <note> elements. It gives text, which is quicker to make than a tree."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from html import escape
from typing import Literal, NamedTuple

from flowscore.formats.musicxml.editor import xml_characters
from flowscore.music.pitch import Pitch

_ACCIDENTALS = {
    **{-3: "triple-flat", -2: "flat-flat", -1: "flat", 0: "natural"},
    **{1: "sharp", 2: "double-sharp", 3: "triple-sharp"},
}
_SYLLABIC = {
    (False, False): "single",
    (False, True): "begin",
    (True, True): "middle",
    (True, False): "end",
}
"""By whether a hyphen comes before the syllable, and after it."""


class Unpitched(NamedTuple):
    """Where a drum or a slash stands on a treble staff."""

    letter: str = "B"
    octave: int = 4
    instrument: str = ""


class NoteValue(NamedTuple):
    """How a length looks."""

    name: str = ""
    """Such as "quarter". With none, the program that opens the file chooses."""
    dots: int = 0
    ratio: tuple[int, int] | None = None
    """In a tuplet: so many notes in the time of so many."""
    unit: str = ""
    """The value that the ratio counts, where it is not the note's own."""


UNSTATED = NoteValue()


def note_xml(
    head: Pitch | Unpitched | None,
    voice: str,
    duration: int | Fraction | None,
    value: NoteValue = UNSTATED,
    *,
    grace: Literal["plain", "slashed"] | None = None,
    in_chord: bool = False,
    fills_bar: bool = False,
    is_hidden: bool = False,
    tied_from: bool = False,
    tied_to: bool = False,
    shows_accidental: bool = False,
    is_slash: bool = False,
    staff: str | None = None,
    beams: Sequence[str] = (),
    notations: str = "",
    lyrics: str = "",
) -> str:
    """One head, or with None a rest. `duration` is in divisions; `notations` and `lyrics` are XML.

    A head `in_chord` sounds with the one before it, which bears the beams, notations and lyrics.
    """
    if in_chord:
        beams, notations, lyrics = (), "", ""
    ties = '<tie type="stop"/>' * tied_from + '<tie type="start"/>' * tied_to
    notations = ties.replace("<tie", "<tied") + notations
    drum = head if isinstance(head, Unpitched) else None
    # In the order that the schema demands.
    parts = (
        '<note print-object="no">' if is_hidden else "<note>",
        grace and ('<grace slash="yes"/>' if grace == "slashed" else "<grace/>"),
        in_chord and "<chord/>",
        head_xml(head) if head else '<rest measure="yes"/>' if fills_bar else "<rest/>",
        duration and f"<duration>{duration}</duration>",
        ties,
        drum and drum.instrument and f'<instrument id="{drum.instrument}"/>',
        f"<voice>{_text(voice)}</voice>",
        value.name and f"<type>{value.name}</type>{'<dot/>' * value.dots}",
        shows_accidental and isinstance(head, Pitch) and accidental_xml(head),
        value.ratio and _ratio_xml(*value.ratio, value.unit),
        is_slash and "<notehead>slash</notehead>",
        staff and f"<staff>{_text(staff)}</staff>",
        *[f'<beam number="{level}">{beam}</beam>' for level, beam in enumerate(beams, 1)],
        notations and f"<notations>{notations}</notations>",
        lyrics,
        "</note>",
    )
    return "".join([part for part in parts if isinstance(part, str)])


def head_xml(head: Pitch | Unpitched) -> str:
    if isinstance(head, Unpitched):
        step = f"<display-step>{head.letter}</display-step>"
        return f"<unpitched>{step}<display-octave>{head.octave}</display-octave></unpitched>"
    alter = round(head.alter + head.cents / 100, 4) if head.cents else head.alter
    sign = f"<alter>{alter:g}</alter>" if alter else ""
    return f"<pitch><step>{head.letter}</step>{sign}<octave>{head.octave}</octave></pitch>"


def accidental_xml(pitch: Pitch) -> str:
    return f"<accidental>{_ACCIDENTALS[min(max(pitch.alter, -3), 3)]}</accidental>"


def lyric_xml(verse: int, text: str, follows_hyphen: bool, hyphen: bool, extender: bool) -> str:
    """Verses count from 1."""
    syllable = f"<syllabic>{_SYLLABIC[follows_hyphen, hyphen]}</syllabic><text>{_text(text)}</text>"
    return f'<lyric number="{verse}">{syllable}{"<extend/>" * extender}</lyric>'


def _ratio_xml(actual: int, normal: int, unit: str) -> str:
    counts = f"<actual-notes>{actual}</actual-notes><normal-notes>{normal}</normal-notes>"
    counts += unit and f"<normal-type>{unit}</normal-type>"
    return f"<time-modification>{counts}</time-modification>"


def _text(text: str) -> str:
    return text if text.isalnum() else escape(xml_characters(text), quote=False)
