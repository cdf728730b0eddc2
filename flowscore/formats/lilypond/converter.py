"""LilyPond files as MusicXML, without running them.

lytk makes the MusicXML, but it silently misreads much ordinary LilyPond: \\transpose or \\tuplet
over a variable, lone durations, percent repeats, tags, rests of several bars. So the file is
first understood here and rewritten in the plainest terms, and then every note that lytk returns
is checked against that understanding.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

import lytk
from lxml import etree

from flowscore.errors import InputError, Place
from flowscore.formats.lilypond import mending
from flowscore.formats.lilypond.bars import as_played, bar_lines
from flowscore.formats.lilypond.chords import chord_of
from flowscore.formats.lilypond.file import read_piece
from flowscore.formats.lilypond.plain import Plain, Sounding
from flowscore.formats.lilypond.text import WRITE_OUT, quoted
from flowscore.formats.musicxml.measures import Kind
from flowscore.formats.musicxml.score import Part, Score, parse_score


def lilypond_to_musicxml(path: str | Path) -> bytes:
    music, header = read_piece(Path(path))
    music = as_played(music)
    plain = Plain.of(music, bar_lines(music))
    if not any(word[:1].isalpha() or word.startswith(("<", "\\drum")) for word in plain.words):
        cure = "Add a staff; bars of R1 will do."
        raise music.spot.error("this score has chord names but no staff", cure)
    score = parse_score(_converted(plain, header, str(path)), str(path))
    heads = list(_matched(score, plain))
    chords = [(onset, chord_of(event)) for onset, event in plain.symbols]
    for part in score.parts:
        mending.mend_part(part, plain.bars, chords if part is score.parts[0] else [])
    for sounding, note in heads:
        mending.mend_head(note, sounding)
    etree.indent(score.document.root)
    return etree.tostring(score.document.root.getroottree(), encoding="UTF-8", xml_declaration=True)


def _converted(plain: Plain, header: dict[str, str], name: str) -> bytes:
    fields = " ".join(f"{field} = {quoted(text)}" for field, text in header.items())
    text = f"\\header {{ {fields} }} \\score {{ {' '.join(plain.words)} }}"
    try:
        return lytk.to_musicxml(lytk.from_lilypond_string(text, strict=True)).encode()
    except lytk.LilyPondSyntaxError as error:
        fault = next(found.message for found in error.diagnostics if found.severity == "error")
    except (lytk.LytkError, ValueError) as error:
        fault = str(error)
    raise InputError(f"this score cannot be read: {fault}", WRITE_OUT, Place(name))


def _matched(score: Score, plain: Plain) -> Iterator[tuple[Sounding, etree._Element]]:
    """Each note head of the source with its <note>. Any difference is refused."""
    expected: dict[tuple[Fraction, Fraction, int], list[Sounding]] = defaultdict(list)
    for head in reversed(plain.heads):
        expected[head.onset, head.duration, head.pitch.key_number].append(head)
    strays = []
    for part in score.parts:
        strays += _misplaced_bar_lines(part, plain)
        for start, measure in mending.timed(part):
            for event in measure.events:
                heads = zip(event.elements, event.written, strict=False)
                for note, pitch in heads if event.kind is Kind.NOTE else ():
                    if waiting := expected[start + event.onset, event.duration, pitch.key_number]:
                        yield waiting.pop(), note
                    elif not part.is_percussion:
                        strays.append(start + event.onset)
    missing = [head for heads in expected.values() for head in heads]
    if faults := strays + [head.onset for head in missing]:
        message = f"bar {plain.bars.number_at(min(faults))} cannot be read faithfully"
        if missing:
            raise min(missing, key=lambda head: head.onset).spot.error(message)
        raise InputError(message, WRITE_OUT, score.place)


def _misplaced_bar_lines(part: Part, plain: Plain) -> list[Fraction]:
    return [
        start
        for start, measure in mending.timed(part)
        if plain.bars.within(start, start + measure.extent)
    ]
