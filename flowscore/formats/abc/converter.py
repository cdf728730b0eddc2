"""Opens an ABC file as a list of tunes, each of which is parsed only when it is asked for.

Reading a tune gives its MusicXML, notices of what the MusicXML leaves out, and an object that can
splice changes into the tune's own text.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from flowscore import files, limits
from flowscore.formats.abc.marks import DIRECTIONS, NOTE_MARKS
from flowscore.formats.abc.music import AbcScore
from flowscore.formats.abc.parser import parse_tune
from flowscore.formats.abc.score import CREDIT_FIELDS, written_score
from flowscore.formats.abc.splice.text import AbcText
from flowscore.formats.abc.tunes import COMMENT, FIELD, AbcTune, Encoding, decode, split_tunes
from flowscore.formats.musicxml.write.score import write_score
from flowscore.formats.source import Reading, Tune
from flowscore.wording import listed

_CARRIED_FIELDS = {"X", "T", "r", *CREDIT_FIELDS}
"""The fields whose loss needs no notice: X (number), T (title), r (remark) and the credits."""
_NOT_NOTES = re.compile(r'"[^"]*"|![^!\s|]*!|\+[^+\s|]*\+|\[[A-Za-z]:[^\]]*\]|\{[^}]*\}')
"""What may hold letters that are no notes: quoted texts, decorations, inline fields and graces."""
_BAR_LINES = re.compile(r"[|:]+\]?|\[[1-9]")
_CARRIED_DECORATIONS = {*NOTE_MARKS, *DIRECTIONS}
_MOST_DECORATIONS_NAMED = 6


def abc_tunes(path: Path) -> list[Tune]:
    """List the tunes of an ABC file, without parsing their notes."""
    text, encoding = decode(files.read_bytes(path, limits.TEXT_SCORE_BYTES), str(path))
    return [
        Tune(
            tune.number,
            tune.field("T"),
            tune.place,
            partial(_read, tune, encoding),
            may_have_gap=_may_have_gap(tune),
        )
        for tune in split_tunes(text, str(path))
    ]


def tune_to_musicxml(tune: AbcTune) -> bytes:
    return write_score(written_score(parse_tune(tune)), tune.place)


def _may_have_gap(tune: AbcTune) -> bool:
    """Guess from a tune's text whether it may have an empty bar, to spare parsing a whole book.

    False is certain: the tune has one voice, with a note in every bar.
    """
    lines = [line for _, line in tune.lines]
    music = "".join(COMMENT.sub("", line).rstrip() for line in lines if not FIELD.match(line))
    notes = _NOT_NOTES.sub(" ", music)
    # Z and X are whole bars of rest, and & lays a second line of notes over a bar.
    if any("V:" in line for line in lines) or re.search("[ZX&]", notes):
        return True
    return any(bar and not re.search("[A-Ga-g]", bar) for bar in _BAR_LINES.split(notes))


def _read(tune: AbcTune, encoding: Encoding) -> Reading:
    score = parse_tune(tune)
    omitted = tuple(_omissions(score, encoding))
    musicxml = write_score(written_score(score), tune.place)
    return Reading(musicxml, omitted=omitted, text=AbcText(score, encoding))


def _omissions(score: AbcScore, encoding: Encoding) -> Iterator[str]:
    """Yield notices of what the MusicXML loses, and of an encoding that was guessed."""
    # An s: line, which holds signs for the notes above it, is recorded without its text.
    letters = [letter for letter, text in score.texts if text or letter == "s"]
    fields = [f"{letter}:" for letter in dict.fromkeys(letters) if letter not in _CARRIED_FIELDS]
    if letters.count("T") > 1:
        fields.append("further T:")
    lost = [f"{listed(fields)} lines"] if fields else []
    bars = (bar for voice in score.voices for bar in voice.bars)
    decorations = (token for bar in bars for token in bar.tokens if token.kind == "decoration")
    unknown = (token.text for token in decorations if token.value not in _CARRIED_DECORATIONS)
    lost += list(dict.fromkeys(unknown))[:_MOST_DECORATIONS_NAMED]
    if lost:
        yield f"Only ABC output keeps the tune's {listed(lost)}."
    if encoding.is_guessed and not all(line.isascii() for _, line in score.tune.lines):
        yield "The file is not in UTF-8; its titles and words were read as Latin-1."
