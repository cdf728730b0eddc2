"""Makes a whole written score from a LilyPond one, and says what it leaves out.

A written score is the notation, in parts, measures and voices, that every format is read into. The
LilyPond score's `performance` has its notes and signs with their times.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from string import ascii_uppercase

from flowscore.formats.lilypond.book import PlayedScore
from flowscore.formats.lilypond.chords import chord_of
from flowscore.formats.lilypond.performance import Performance
from flowscore.formats.lilypond.written import signs
from flowscore.formats.lilypond.written.parts import add_sign, written_part
from flowscore.formats.lilypond.written.repeats import segno_signs
from flowscore.music.repeats import Landmark
from flowscore.notation.score import Credits, Part, WrittenScore
from flowscore.notation.signs import ChordSymbol, PlacedSign, Sign
from flowscore.wording import listed

_MARK_LETTERS = ascii_uppercase.replace("I", "")
"""LilyPond skips I."""
_CLOSING_LABELS = ("fine", "jump", "textEndMark")
_DYNAMICS_HAIRPIN = 16
"""MusicXML's last number for a hairpin. The voices use those below it."""


def written_score(score: PlayedScore) -> WrittenScore:
    """Return a LilyPond score as a written one. What the whole score has goes in its top part."""
    parts = [written_part(score, staves) for staves in score.parts]
    for time, sign, closes in _score_signs(score.performance):
        add_sign(parts[0], score.timing, PlacedSign(time, sign), closes)
    for time, symbol in _chord_symbols(score.performance).items():
        add_sign(parts[0], score.timing, PlacedSign(time, symbol))
    _add_lines_of_dynamics(score, parts)
    return WrittenScore(parts, _credits(score))


def omissions(score: PlayedScore) -> tuple[str, ...]:
    """Return a sentence about what the score holds and a written one cannot, if there is any."""
    performance = score.performance
    placed = [timed.sign for timed in performance.signs]
    marks = {mark.name for played in performance.played for mark in played.marks}
    laid = sum(len(underlay.onsets) for underlay in score.underlays)
    facts = {
        "figured bass": any(sign.kind == "figures" for sign in placed),
        "fret diagrams": any(context.kind == "FretBoards" for context in performance.contexts),
        "fingering": "FingeringEvent" in marks,
        "unusual key signature": any(sign.name == "keyAlterations" for sign in placed),
        "names of the drums": any(played.atom.kind == "drum" for played in performance.played),
        "words that have no notes": laid < sum(len(verse.items) for verse in performance.verses),
        "text outside the score": score.book.has_text,
    }
    lost = [name for name, is_there in facts.items() if is_there]
    return (f"Only a .ly file keeps the {listed(lost)}.",) if lost else ()


def _credits(score: PlayedScore) -> Credits:
    def field(name: str) -> str:
        text = score.entry.header.get(name, "")
        return signs.printable(text) if text.strip() else ""

    return Credits(
        title=field("title"),
        subtitle=field("subtitle") or field("piece"),
        composer=field("composer"),
        arranger=field("arranger"),
        lyricist=field("poet"),
        rights=field("copyright"),
    )


def _score_signs(performance: Performance) -> Iterator[tuple[Fraction, Sign, bool]]:
    """Yield the tempos, marks and jumps: when, what, and whether it closes the bar before."""
    # Every staff may state the same tempo or mark.
    distinct = {
        (time, sign.kind, sign.name, sign.text): sign for time, sign, *_ in performance.score.signs
    }
    default_marks = 0
    for (time, *_), sign in sorted(distinct.items()):
        if sign.kind == "tempo" and (tempo := signs.tempo(sign)):
            yield time, tempo, False
        elif sign.kind == "label":
            letter = _MARK_LETTERS[default_marks % len(_MARK_LETTERS)]
            if label := signs.label(sign, letter):
                yield time, label, sign.name in _CLOSING_LABELS
            is_default_mark = sign.name == "mark" and sign.value == 1  # \mark \default
            if is_default_mark:
                default_marks += 1
    for time, navigation in dict.fromkeys(segno_signs(performance)):
        yield time, navigation, not (isinstance(navigation, Landmark) and navigation.opens_bar)


def _chord_symbols(performance: Performance) -> dict[Fraction, ChordSymbol]:
    """Return the chord names by time. Where two lines have one, the upper counts."""
    return {
        played.onset: ChordSymbol(chord_of(played))
        for line in reversed(performance.with_role("chords"))
        for played in line.played
        if played.length and played.atom.kind != "s"
    }


def _add_lines_of_dynamics(score: PlayedScore, parts: list[Part]) -> None:
    """Give the marks of each Dynamics context to the staff above it."""
    places = {
        staff.context: (part, place)
        for part, staves in zip(parts, score.parts, strict=True)
        for place, staff in enumerate(staves)
    }
    part, place = parts[0], 0
    for context in score.performance.contexts:
        part, place = places.get(context, (part, place))
        if context.role != "dynamics":
            continue
        reader = signs.MarkReader(_DYNAMICS_HAIRPIN)
        for played in context.played:
            for sign in reader.directions(played.marks):
                add_sign(part, score.timing, PlacedSign(played.onset, sign, place))
