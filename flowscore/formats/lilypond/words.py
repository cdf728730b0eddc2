"""LilyPond's vocabulary: note names, and the commands known to leave pitch and time alone."""

from __future__ import annotations

import re
from fractions import Fraction
from functools import lru_cache

import lytk

from flowscore.music.pitch import Interval, Pitch

LANGUAGES = re.compile(
    "nederlands|catalan|català|deutsch|english|espa[nñ]ol|français|italiano|norsk|portugu[eê]s"
    "|suomi|svenska|vlaams"
)
HARMLESS_INCLUDES = re.compile(r"predefined-\w+-fretboards|articulate|swing|event-listener")
"""LilyPond's own files that only define commands."""

MARKS = re.compile(
    r"p{1,5}|f{1,5}|m[pf]|fp|s[pf]|spp|sff|[sr]fz|fz|n|(de)?cresc|dim|(end)?(de)?cr"
    r"|accent|espressivo|marcato|portato|staccat(issim)?o|tenuto|(very)?(short|long)?fermata"
    r"|(up|down|line)?prall(up|down|prall|mordent)?|(up|down)?mordent|trill|(reverse|slash)?turn"
    r"|(up|down)bow|flageolet|(half)?open|stopped|snappizzicato|thumb|[lr](heel|toe)|harmonic"
    r"|segno|(var)?coda|arpeggio|glissando|laissezVibrer|repeatTie|noBeam|melisma(End)?"
    r"|(start|stop)(TrillSpan|TextSpan|Group)|(sustain|sostenuto)O(n|ff)|unaCorda|treCorde"
)
"""They belong to the note before them."""

SETTINGS = re.compile(
    r"voice(One|Two|Three|Four)|oneVoice|stem(Up|Down|Neutral)|autoBeamO(n|ff)"
    r"|(numeric|default)TimeSignature|break|pageBreak|breathe|fine|section"
)
"""They stand alone, and MusicXML can show them."""

LOOKS = re.compile(
    r"(dots|dynamic|slur|phrasingSlur|tie|tuplet|textSpanner)(Up|Down|Neutral|Dashed|Dotted|Solid)"
    r"|no(Page)?Break|(no|allow)PageTurn|pageTurn|allowBreak|newSpacingSection|once|temporary|undo"
    r"|(textLength|markLength|harmonics|deadNotes|xNotes|easyHeads|pointAndClick)O(n|ff)"
    r"|shiftO(n{1,3}|ff)"
    r"|mergeDifferently(Dotted|Headed)O(n|ff)|(un[hH]|h)ideNotes|(show|hide)StaffSwitch"
    r"|(compress|expand)(EmptyMeasures|FullBarRests)|compressMMRests|parenthesize|xNote|deadNote"
    r"|(cresc|dim)(Hairpin|Text(Cresc|Decr|Decresc|Dim))|arpeggio[A-Z]\w+|\w+Heads(Minor)?"
    r"|teeny|tiny|small|normalsize|large|huge|(start|stop)Staff|[a-z]+Chords|bassFigure\w+"
)
"""They change only how the page looks, and are dropped."""

MARKUP_GLYPHS = re.compile(
    r"(double|semi|sesqui)?(flat|sharp)|natural|fermata|segno|(var)?coda|null"
)
MARKUP_WITHOUT_TEXT = re.compile(
    r"[hv]space|musicglyph|char|stencil|draw-[a-z-]+|fret-diagram[a-z-]*|fromproperty|triangle"
)

TIMING_PROPERTIES = re.compile(
    "measure(Length|Position)|timing|timeSignatureFraction|key(Alterations|Signature)"
    "|instrumentTransposition"
)
"""Setting one changes the bars or the notes in a way that is not followed."""
KEPT_PROPERTIES = ("instrumentName", "shortInstrumentName", "midiInstrument")

SYSTEMS = ("Score", "StaffGroup", "ChoirStaff", "GrandStaff", "PianoStaff")
CONTEXTS = re.compile(
    rf"{'|'.join(SYSTEMS)}|(Drum|Tab)?(Staff|Voice)|NullVoice|ChordNames|Lyrics|Dynamics"
)
UNREAD_CONTEXTS = frozenset(("FretBoards", "FiguredBass", "NoteNames", "Devnull"))
"""What they hold is not played."""


@lru_cache(maxsize=1024)
def named_pitch(word: str, language: str) -> Pitch | None:
    """The pitch of a note name with no octave marks; None if the language has no such name."""
    try:
        score = lytk.from_lilypond_string(f'\\language "{language}" {{ {word} }}').to_dict()
        (note,) = score["children"][0]["Part"]["measures"][0]["voices"][0]["elements"]
        pitch = note["Note"]["pitch"]
    except (lytk.LytkError, LookupError, ValueError):
        return None
    alter = Fraction(*pitch.get("alter", (0, 1)))
    return Pitch(pitch["step"], int(alter), 3, float(100 * (alter - int(alter))))


def pitch_name(pitch: Pitch) -> str:
    """In LilyPond's default language, cents aside. A triple sharp or flat is respelled."""
    while abs(pitch.alter) > 2:
        pitch = pitch.transposed(Interval(1 if pitch.alter > 0 else -1, 0))
    name = pitch.letter.lower() + "is" * pitch.alter + "es" * -pitch.alter
    return name + "'" * (pitch.octave - 3) + "," * (3 - pitch.octave)
