"""Writes <note> elements.

A note may have its flow, Φ, printed under it: a figure for how well its harmonics carry on those of
the notes before.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from flowscore.errors import InputError
from flowscore.formats.musicxml.values import TYPE_NAMES
from flowscore.formats.musicxml.write.text import tag, text_tag
from flowscore.music.pitch import Pitch
from flowscore.notation.score import Head, Slur, Unpitched, WrittenNote
from flowscore.notation.underlay import Underlay
from flowscore.notation.written import Written

FLOW_FONT_SIZE = 7
"""At the usual size, the Φ of short notes would run together."""
_MELISMA_SLUR = 6
"""The number of a slur over one syllable's notes.

It is the highest that every program reads, and so the least likely to be in use.
"""
_ACCIDENTALS = {
    -3: "triple-flat",
    -2: "flat-flat",
    -1: "flat",
    0: "natural",
    1: "sharp",
    2: "double-sharp",
    3: "triple-sharp",
}
_SYLLABIC = {
    (False, False): "single",
    (False, True): "begin",
    (True, True): "middle",
    (True, False): "end",
}
"""By whether a hyphen comes before the syllable, and after it."""
_FAMILIES = {
    "articulations": "accent breath-mark detached-legato scoop staccatissimo staccato"
    " strong-accent tenuto",
    "ornaments": "inverted-mordent inverted-turn mordent trill-mark turn",
    "technical": "down-bow harmonic open-string snap-pizzicato stopped thumb-position up-bow",
}
_MARKS = {
    **{
        name: tag(family, tag(name))
        for family, names in _FAMILIES.items()
        for name in names.split()
    },
    **{digit: tag("technical", tag("fingering", digit)) for digit in "012345"},
    "arpeggiate": tag("arpeggiate"),
    "fermata": tag("fermata"),
    "inverted-fermata": tag("fermata", type="inverted"),
}


@dataclass(frozen=True)
class Placing:
    """Where notes are written."""

    voice: str
    staff: str | None = None
    """None in a part with one staff."""
    divisions: int | None = None
    """Of a quarter note. None leaves <duration> out, for an editor of a user's score to add."""
    part_id: str = ""
    flow_row: int = 1
    """The line of lyrics that is free for Φ."""


def note_xml(note: WrittenNote, placing: Placing) -> str:
    """Write a rest, or a <note> for each head. The first bears the beams, marks and words."""
    if not note.heads:
        return _note_element(note, head=None, placing=placing, is_first=True)
    elements = (
        _note_element(note, head, placing, is_first=head is note.heads[0]) for head in note.heads
    )
    return "".join(elements)


def _note_element(note: WrittenNote, head: Head | None, placing: Placing, is_first: bool) -> str:
    """Write one head or rest, with its children in the order that the schema demands."""
    written = note.written
    children = []
    if note.grace:
        children.append('<grace slash="yes"/>' if note.grace == "slashed" else "<grace/>")
    if note.is_cue:
        children.append("<cue/>")
    if not is_first:
        children.append("<chord/>")
    if head:
        children.append(pitch_xml(head.pitch))
    elif not note.is_cue:
        children.append('<rest measure="yes"/>' if written.whole_bar_rest else "<rest/>")
    if placing.divisions and not note.grace:
        count = written.duration.numerator * placing.divisions // written.duration.denominator
        children.append(f"<duration>{count}</duration>")
    ties = tie_ends(head) if head else []
    children += [f'<tie type="{end}"/>' for end in ties]
    if head and isinstance(head.pitch, Unpitched) and head.pitch.drum is not None:
        children.append(tag("instrument", id=drum_id(placing.part_id, head.pitch.drum)))
    children.append(text_tag("voice", placing.voice))
    if written.value in TYPE_NAMES and not written.whole_bar_rest:
        children.append(f"<type>{TYPE_NAMES[written.value]}</type>" + "<dot/>" * written.dots)
    if head and head.shows_accidental and isinstance(head.pitch, Pitch):
        children.append(accidental_xml(head.pitch))
    if written.tuplet:
        children.append(_time_modification(note))
    if head and note.stem:
        children.append(f"<stem>{note.stem}</stem>")
    color = head.color if head and head.color else None
    if head and (head.is_slash or color):
        # Some programs read the colour from the note, and some from its head.
        children.append(tag("notehead", "slash" if head.is_slash else "normal", color=color))
    if placing.staff:
        children.append(text_tag("staff", placing.staff))
    notations = [f'<tied type="{end}"/>' for end in ties]
    if is_first:
        children += [f'<beam number="{n}">{beam}</beam>' for n, beam in enumerate(written.beams, 1)]
        notations += _notations(note)
    if notations:
        children.append(tag("notations", *notations))
    if is_first:
        children += lyrics_xml(note.words)
        if note.flow:
            children.append(_flow_xml(note.flow, placing.flow_row))
    note_id = note.id if note.id and is_first else None
    return tag(
        "note", *children, id=note_id, color=color, print_object="no" if note.is_hidden else None
    )


def tie_ends(head: Head) -> list[str]:
    """List the ends of ties that a head has: "stop", "start", both or neither."""
    return [end for end, is_tied in (("stop", head.tied_from), ("start", head.tied_to)) if is_tied]


def pitch_xml(pitch: Pitch | Unpitched) -> str:
    if isinstance(pitch, Unpitched):
        step = f"<display-step>{pitch.letter}</display-step>"
        return f"<unpitched>{step}<display-octave>{pitch.octave}</display-octave></unpitched>"
    if not 0 <= pitch.octave <= 9:
        fault = f"MusicXML cannot hold the written note {pitch.name}"
        raise InputError(fault, "Keep the notes within C0..B9.")
    semitones = round(pitch.alter + pitch.cents / 100, 4)
    alter = f"<alter>{semitones:g}</alter>" if semitones else ""
    return f"<pitch><step>{pitch.letter}</step>{alter}<octave>{pitch.octave}</octave></pitch>"


def accidental_xml(pitch: Pitch) -> str:
    return f"<accidental>{_ACCIDENTALS[min(max(pitch.alter, -3), 3)]}</accidental>"


def drum_id(part_id: str, key: int) -> str:
    """Return the id of the <score-instrument> that stands for one drum of a part."""
    return f"{part_id}-I{key}"


def lyrics_xml(words: Underlay) -> Iterator[str]:
    """Yield a <lyric> for each verse that has a syllable here."""
    for number, syllable in enumerate(words.verses, 1):
        if syllable:
            syllabic = tag("syllabic", _SYLLABIC[syllable.follows_hyphen, syllable.hyphen])
            extender = "<extend/>" if syllable.extender else ""
            yield tag("lyric", syllabic, text_tag("text", syllable.text), extender, number=number)


def _flow_xml(text: str, row: int) -> str:
    """Write Φ as a lyric, which MuseScore keeps and spaces the notes for."""
    figure = text_tag("text", text, font_size=FLOW_FONT_SIZE)
    return tag("lyric", tag("syllabic", "single"), figure, number=row, name="flow")


def _time_modification(note: WrittenNote) -> str:
    tuplet = note.written.tuplet
    assert tuplet is not None
    counts = [text_tag("actual-notes", tuplet.actual), text_tag("normal-notes", tuplet.normal)]
    counted_value = tuplet.length / tuplet.normal
    counts_other_value = counted_value != note.written.value and counted_value in TYPE_NAMES
    if counts_other_value and note.tuplet_mark != "none":
        counts.append(tag("normal-type", TYPE_NAMES[counted_value]))
    return tag("time-modification", *counts)


def _notations(note: WrittenNote) -> Iterator[str]:
    if note.written.tuplet and note.tuplet_mark != "none":
        yield from _tuplet_ends(note.written, note.tuplet_mark)
    slurs = list(note.slurs)
    if note.words.stops_slur:
        slurs.append(Slur("stop", _MELISMA_SLUR))
    if note.words.starts_slur:
        slurs.append(Slur("start", _MELISMA_SLUR))
    for slur in slurs:
        yield tag("slur", type=slur.end, number=slur.number)
    for mark in note.marks:
        yield _MARKS[mark]


def _tuplet_ends(written: Written, mark: str) -> Iterator[str]:
    tuplet = written.tuplet
    assert tuplet is not None
    if written.offset == tuplet.offset:
        yield tag("tuplet", type="start", bracket={"number": "no", "bracket": "yes"}.get(mark))
    if written.end == tuplet.offset + tuplet.length:
        yield tag("tuplet", type="stop")
