"""ABC files as tunes, each of which gives MusicXML and can take changes to its own text."""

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
_NOT_NOTES = re.compile(r'"[^"]*"|![^!\s|]*!|\+[^+\s|]*\+|\[[A-Za-z]:[^\]]*\]|\{[^}]*\}')
_BAR_LINES = re.compile(r"[|:]+\]?|\[[1-9]")
_CARRIED = {*NOTE_MARKS, *DIRECTIONS}


def abc_tunes(path: Path) -> list[Tune]:
    text, encoding = decode(files.read_bytes(path, limits.TEXT_SCORE_BYTES), str(path))
    return [
        Tune(
            tune.number,
            tune.field("T"),
            tune.place,
            partial(_read, tune, encoding),
            _may_have_gap(tune),
        )
        for tune in split_tunes(text, str(path))
    ]


def tune_to_musicxml(tune: AbcTune) -> bytes:
    return write_score(written_score(parse_tune(tune)), tune.place)


def _may_have_gap(tune: AbcTune) -> bool:
    """A glance that spares reading a whole book: one voice, with a note in every bar, has none."""
    lines = [line for _, line in tune.lines]
    music = "".join(COMMENT.sub("", line).rstrip() for line in lines if not FIELD.match(line))
    notes = _NOT_NOTES.sub(" ", music)
    if any("V:" in line for line in lines) or re.search("[ZX&]", notes):
        return True
    return any(bar and not re.search("[A-Ga-g]", bar) for bar in _BAR_LINES.split(notes))


def _read(tune: AbcTune, encoding: Encoding) -> Reading:
    score = parse_tune(tune)
    omitted = tuple(_omissions(score, encoding))
    musicxml = write_score(written_score(score), tune.place)
    return Reading(musicxml, omitted=omitted, text=AbcText(score, encoding))


def _omissions(score: AbcScore, encoding: Encoding) -> Iterator[str]:
    letters = [letter for letter, text in score.texts if text or letter == "s"]
    lost = [f"{it}:" for it in dict.fromkeys(letters) if it not in _CARRIED_FIELDS]
    lost += ["further T:"] * (letters.count("T") > 1)
    kinds = [f"{listed(lost)} lines"] if lost else []
    bars = (bar for voice in score.voices for bar in voice.bars)
    decorations = (token for bar in bars for token in bar.tokens if token.kind == "decoration")
    unknown = (it.text for it in decorations if it.value not in _CARRIED)
    kinds += list(dict.fromkeys(unknown))[:6]
    if kinds:
        yield f"Only ABC output keeps the tune's {listed(kinds)}."
    if encoding.is_guessed and not all(line.isascii() for _, line in score.tune.lines):
        yield "The file is not in UTF-8; its titles and words were read as Latin-1."
