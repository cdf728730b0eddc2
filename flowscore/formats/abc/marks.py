"""ABC's decorations, annotations, part names and tempos, as MusicXML."""

from __future__ import annotations

from fractions import Fraction
from xml.sax.saxutils import escape

from flowscore.formats.abc.fields import read_tempo
from flowscore.formats.abc.music import AbcToken
from flowscore.formats.abc.text import plain_text
from flowscore.formats.abc.tokens import chord_named
from flowscore.formats.musicxml.symbols import harmony_of
from flowscore.formats.musicxml.values import TYPE_NAMES
from flowscore.music.durations import value_and_dots

_ON_NOTES = {
    "articulations": {
        **{"staccato": "staccato", "tenuto": "tenuto", "wedge": "staccatissimo"},
        **{"accent": "accent", "emphasis": "accent", ">": "accent", "slide": "scoop"},
        **{"marcato": "strong-accent", "^": "strong-accent", "breath": "breath-mark"},
    },
    "ornaments": {
        **{"trill": "trill-mark", "turn": "turn", "roll": "turn", "invertedturn": "inverted-turn"},
        **{"mordent": "mordent", "lowermordent": "mordent"},
        **{"pralltriller": "inverted-mordent", "uppermordent": "inverted-mordent"},
    },
    "technical": {
        **{"upbow": "up-bow", "downbow": "down-bow", "open": "open-string", "plus": "stopped"},
        **{"+": "stopped", "thumb": "thumb-position", "snap": "snap-pizzicato"},
    },
}
NOTATIONS = {
    **{
        name: f"<{group}><{tag}/></{group}>"
        for group, tags in _ON_NOTES.items()
        for name, tag in tags.items()
    },
    **{digit: f"<technical><fingering>{digit}</fingering></technical>" for digit in "012345"},
    "fermata": "<fermata/>",
    "invertedfermata": '<fermata type="inverted"/>',
    "arpeggio": "<arpeggiate/>",
}
"""The decorations that belong to a note."""


def _direction(content: str, sound: str = "", placement: str = "above") -> str:
    playing = f"<sound {sound}/>" if sound else ""
    kind = f"<direction-type>{content}</direction-type>"
    return f'<direction placement="{placement}">{kind}{playing}</direction>'


_DYNAMICS = ("pppp", "ppp", "pp", "p", "mp", "mf", "f", "ff", "fff", "ffff", "sf", "sfz", "fp")
_WEDGES = {
    **dict.fromkeys(("crescendo(", "<("), "crescendo"),
    **dict.fromkeys(("diminuendo(", ">("), "diminuendo"),
    **dict.fromkeys(("crescendo)", "<)", "diminuendo)", ">)"), "stop"),
}
_JUMPS = {
    "fine": ("Fine", 'fine="yes"'),
    "dacoda": ("To Coda", 'tocoda="coda"'),
    "dacapo": ("D.C.", 'dacapo="yes"'),
    **{
        jump + typed: (jump + printed, sound)
        for jump, sound in (("D.C.", 'dacapo="yes"'), ("D.S.", 'dalsegno="segno"'))
        for typed, printed in (("", ""), ("alfine", " al Fine"), ("alcoda", " al Coda"))
    },
}
DIRECTIONS = {
    **{name: _direction(f"<dynamics><{name}/></dynamics>", "", "below") for name in _DYNAMICS},
    **{name: _direction(f'<wedge type="{kind}"/>', "", "below") for name, kind in _WEDGES.items()},
    **{name: _direction(f"<{name}/>", f'{name}="{name}"') for name in ("segno", "coda")},
    **{name: _direction(f"<words>{it}</words>", sound) for name, (it, sound) in _JUMPS.items()},
}
"""The decorations that belong to a moment, whatever note is played there."""


def direction_of(mark: AbcToken, unit: Fraction) -> str:
    """What stands before the note in MusicXML; nothing for a mark that belongs to the note."""
    if mark.kind == "decoration":
        return DIRECTIONS.get(mark.value, "")
    if mark.kind == "symbol":
        return harmony_of(chord_named(mark.value), Fraction(0))
    if mark.kind == "tempo":
        return _tempo(*read_tempo(mark.value, unit))
    is_placed = mark.kind == "text" and mark.value.startswith(tuple("^_<>@"))
    words = escape(plain_text(mark.value[is_placed:]))
    tag = "rehearsal" if mark.kind == "part" else "words"
    placement = "below" if mark.value.startswith("_") else "above"
    return words and _direction(f"<{tag}>{words}</{tag}>", "", placement)


def _tempo(words: str, beat: Fraction, count: float) -> str:
    named = words and _direction(f"<words>{escape(words)}</words>")
    if not count:
        return named
    quarters = count * float(beat)
    value, dots = value_and_dots(beat) or (None, 0)
    if value not in TYPE_NAMES or value is None:
        value, dots, count = Fraction(1), 0, quarters
    unit = f"<beat-unit>{TYPE_NAMES[value]}</beat-unit>" + "<beat-unit-dot/>" * dots
    mark = f"<metronome>{unit}<per-minute>{count:g}</per-minute></metronome>"
    return named + _direction(mark, f'tempo="{quarters:.2f}"')
