"""Adds an accompaniment to an ABC tune as new voices at its end, with the melody's repeats."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count

from flowscore.formats.abc.conventions import Conventions
from flowscore.formats.abc.music import AbcScore, AbcVoice
from flowscore.formats.abc.splice.edits import AbcEdit, insertion
from flowscore.formats.abc.splice.lengthening import appended, bar_signs, typed_lines
from flowscore.formats.abc.staves import VoiceWriter, metre_name
from flowscore.formats.abc.text import escaped
from flowscore.formats.changes import Changes


def added_parts(
    score: AbcScore, melody: AbcVoice, changes: Changes, conventions: Conventions
) -> Iterator[AbcEdit]:
    """Yield the edits that add a voice for each staff of the new parts."""
    taken = {voice.identity for voice in score.voices}
    identities = (str(number) for number in count(2) if str(number) not in taken)
    metres = [bar.notes[0].settings.metre for bar in melody.bars]
    opening = melody.bars[0].notes[0].settings
    unit = opening.unit_length / 4
    # A transposition or octave in the header's K: would hold for a new voice too, so it is undone.
    resets = ""
    if opening.transpose:
        resets += "transpose=0 "
    if opening.octave:
        resets += "octave=0 "
    lines = []
    staves = [(part, index) for part in changes.parts for index in range(len(part.staves))]
    for part, staff in staves:
        (voice,) = part.staves[staff]
        writer = VoiceWriter(part, staff, voice, opening.unit_length, conventions)
        name = escaped(voice.name, '"')
        lines += [
            f'V:{next(identities)} name="{name}" {resets}{writer.options}',
            f"M:{opening.metre_sign or (metre_name(metres[0]) if metres[0] else 'none')}",
            f"L:{unit.numerator}/{unit.denominator}",
            f"K:{writer.opening_key}",
        ]
        texts = [
            writer.changes(index, metre) + writer.notes(bar, writer.entries(index, texts={}))
            for index, (bar, metre) in enumerate(zip(changes.bars, metres, strict=True))
        ]
        lines += typed_lines(texts, [bar_signs(bar) for bar in melody.bars], conventions)
    yield appended(score, lines)
    if not any(line.startswith("V:") or "[V:" in line for _, line in score.tune.lines):
        # The melody was the only voice, and now needs a V: line of its own.
        first = melody.bars[0].tokens[0].start
        line_start = first - score.tune.place_at(first).column + 1
        yield insertion(line_start, f"V:{melody.identity}{score.tune.newline}")


def part_notices(score: AbcScore) -> Iterator[str]:
    """Yield what the user should know, or mend, once new voices are added to this tune."""
    if any(line.startswith(("%%score", "%%staves")) for _, line in score.tune.lines):
        yield "Add the new voices to the tune's %%score line, or they will not be printed."
    if any(letter == "P" for letter, _ in score.texts):
        yield "The new voices have no P: marks, so players will not keep them to the tune's order."
