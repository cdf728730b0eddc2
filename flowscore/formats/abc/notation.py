"""Types new notes, chord symbols and words as ABC text, for a user's file or a new one.

Notes arrive as entries, whose note values and beams are already worked out. They are typed in the
writer's own conventions for spaces and short forms.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import groupby, pairwise

from flowscore.formats.abc.accidentals import Accidentals
from flowscore.formats.abc.conventions import Conventions
from flowscore.formats.abc.fields import AbcSettings
from flowscore.formats.abc.text import escaped
from flowscore.formats.abc.tokens import NO_CHORD
from flowscore.music.chord import Chord
from flowscore.music.durations import is_dyadic, value_and_dots
from flowscore.music.lyrics import MELISMA, Lyric, Syllable
from flowscore.music.piece import Bar
from flowscore.music.pitch import Pitch
from flowscore.notation.values import split_freely
from flowscore.notation.written import Written

_EIGHTH = Fraction(1, 2)
_SHORT_TUPLETS = ((3, 2, 3), (2, 3, 2), (4, 3, 4))
"""The tuplets `(p:q:r`, p notes in the time of q for the next r, that can be typed as `(p`."""


@dataclass
class AbcEntry:
    """A note, chord or rest to be typed, with the signs to put before and after it."""

    written: Written
    pitches: tuple[Pitch, ...]
    settings: AbcSettings
    lyric: Lyric | None = None
    before: str = ""
    after: str = ""
    follows_other_text: bool = False
    """Whether old text, such as a chord symbol, stays between this entry and the one before."""
    signs: Collection[Pitch] = ()
    """The pitches that show an accidental whether or not this voice alone would need one."""


def symbol_text(chord: Chord | None) -> str:
    """Return a chord symbol in its quotation marks. None gives N.C."""
    return '"' + escaped(chord.printed_name if chord else NO_CHORD, '"') + '"'


def cut_at(entries: Iterable[AbcEntry], times: Collection[Fraction]) -> Iterator[AbcEntry]:
    """Yield the entries, cut into tied notes wherever one of `times` falls within one.

    ABC hangs a chord symbol on a note, so a note has to start wherever a symbol stands.
    """
    for entry in entries:
        whole = entry.written
        scale = Fraction(whole.tuplet.actual, whole.tuplet.normal) if whole.tuplet else Fraction(1)
        inside = (time for time in times if whole.offset < time < whole.end)
        # A cut is made only where the pieces can be written without a further tuplet.
        cuts = sorted(time for time in inside if is_dyadic((time - whole.offset) * scale))
        if cuts:
            yield from _pieces(entry, cuts, scale)
        else:
            yield entry


def _pieces(entry: AbcEntry, cuts: Sequence[Fraction], scale: Fraction) -> Iterator[AbcEntry]:
    """Yield the pieces of one entry. `scale` turns its durations into written lengths."""
    whole = entry.written
    is_note = bool(entry.pitches)
    offset = whole.offset
    for start, end in pairwise([whole.offset, *cuts, whole.end]):
        for length in split_freely((end - start) * scale):
            value, dots = value_and_dots(length) or (length, 0)
            written = Written(offset, length / scale, value, dots, tuplet=whole.tuplet)
            is_first, is_last = offset == whole.offset, written.end == whole.end
            tied_from = whole.tied_from if is_first else is_note
            tied_to = whole.tied_to if is_last else is_note
            yield AbcEntry(
                replace(written, tied_from=tied_from, tied_to=tied_to),
                entry.pitches,
                entry.settings,
                lyric=entry.lyric if is_first else None,
                before=entry.before if is_first else "",
                after=entry.after if is_last else "",
                signs=entry.signs,
            )
            offset = written.end


def slur_melismas(entries: Sequence[AbcEntry]) -> None:
    """Put a slur over the notes that share a syllable."""
    # `first` bears the current syllable. `last` is the latest entry to carry it on, if any does.
    first: AbcEntry | None = None
    last: AbcEntry | None = None
    for entry in [*entries, None]:
        if entry and first and entry.lyric == MELISMA:
            last = entry
        elif entry and entry.written.tied_from:
            if last:
                last = entry
        else:
            if first and last:
                first.before += "("
                last.after = ")" + last.after
            has_syllable = entry and entry.lyric and entry.lyric.verses
            first = entry if has_syllable else None
            last = None


def typed_bar(
    bar: Bar, entries: Sequence[AbcEntry], conventions: Conventions, accidentals: Accidentals
) -> list[str]:
    """Return the text of each entry of a bar, with any space that comes before it."""
    tuplet_signs = dict(_tuplet_signs(entries))
    texts: list[str] = []
    # The length with which both notes of `A>B` are typed, once the first has been.
    broken_length: Fraction | None = None
    for index, entry in enumerate(entries):
        written = entry.written
        space = broken_sign = ""
        if broken_length is not None:
            length = broken_length
            broken_length = None
        else:
            if index > 0 and _is_spaced(bar, entries[index - 1], entry, conventions):
                space = " "
            broken_length = _broken_length(entries[index : index + 2], conventions)
            length = broken_length or _shown_length(written)
            if broken_length is not None:
                broken_sign = ">" if written.duration > broken_length else "<"
        opening = space + tuplet_signs.get(index, "") + entry.before
        name = _typed_pitches(entry, accidentals)
        units = conventions.length(length / entry.settings.unit_length)
        tie = "-" if written.tied_to else ""
        texts.append(f"{opening}{name}{units}{tie}{entry.after}{broken_sign}")
    return texts


def _typed_pitches(entry: AbcEntry, accidentals: Accidentals) -> str:
    """Return a note, a chord or a rest without its length: `^F`, `[CEG]` or `z`."""
    names = [
        accidentals.typed(
            pitch, entry.settings, entry.written.tied_from, is_shown=pitch in entry.signs
        )
        for pitch in entry.pitches
    ]
    if len(names) > 1:
        return f"[{''.join(names)}]"
    return names[0] if names else "z"


def _shown_length(written: Written) -> Fraction:
    """Return the length that a note is typed with, which in a tuplet is not its duration."""
    tuplet = written.tuplet
    return written.duration * tuplet.actual / tuplet.normal if tuplet else written.duration


def _tuplet_signs(entries: Sequence[AbcEntry]) -> Iterator[tuple[int, str]]:
    """Yield the index of each tuplet's first entry, and the sign that opens it, such as `(3`."""
    for tuplet, group in groupby(enumerate(entries), lambda pair: pair[1].written.tuplet):
        if tuplet:
            indices = [index for index, _ in group]
            counts = (tuplet.actual, tuplet.normal, len(indices))
            is_usual = counts in _SHORT_TUPLETS
            yield indices[0], "(" + ":".join(map(str, counts[:1] if is_usual else counts))


def _broken_length(pair: Sequence[AbcEntry], conventions: Conventions) -> Fraction | None:
    """Return the length that two notes are typed with, if `A>B` or `A<B` can write them."""
    if len(pair) < 2 or not conventions.uses_broken_rhythm or pair[1].follows_other_text:
        return None
    if any(
        len(entry.pitches) != 1 or entry.written.tuplet or entry.written.tied_from for entry in pair
    ):
        return None
    short, long = sorted(entry.written.duration for entry in pair)
    return 2 * short if long == 3 * short and _is_beamed_to_previous(pair[1].written) else None


def _is_beamed_to_previous(written: Written) -> bool:
    return bool(written.beams) and written.beams[0] in ("continue", "end")


def _is_spaced(bar: Bar, before: AbcEntry, entry: AbcEntry, conventions: Conventions) -> bool:
    """Return whether a space goes between two entries: as the writer does, or else by beam."""
    written = entry.written
    position = bar.position(written.offset)
    could_beam = all(side.pitches and side.written.value <= _EIGHTH for side in (before, entry))
    if written.tuplet or before.written.tuplet:
        return written.tuplet != before.written.tuplet
    if (usual := conventions.spaces.get((bar.metre, position, could_beam))) is not None:
        return usual
    if could_beam:
        return not (conventions.beams and _is_beamed_to_previous(written))
    return not conventions.beams or (conventions.spaces_beats and position in bar.metre.beat_starts)


def typed_syllable(syllable: Syllable) -> str:
    """Return a syllable as a w: line has it: escaped, and with its hyphen."""
    text = re.sub(r"[-~*_|]", r"\\\g<0>", escaped(syllable.text))
    text = re.sub(r"\\~(?=[AINOUainou])", r"\\u007e", text).replace(" ", "~")  # \~n is ñ.
    return text + "-" if syllable.hyphen else text


def word_token(syllable: Syllable | None, is_held: bool, last: str) -> str:
    """Return what a w: line has for one note. `last` is the token before it.

    A note with no syllable has `*`. One that holds the syllable before has `-` within a word, and
    `_` at its end.
    """
    if syllable and syllable.text:
        return typed_syllable(syllable)
    if last == "*" or not is_held:
        return "*"
    return "-" if _ends_in_hyphen(last) else "_"


def joined_words(tokens: Iterable[str]) -> str:
    """Join the tokens of a w: line, with spaces between words but not within them."""
    text = ""
    for token in tokens:
        goes_on = _ends_in_hyphen(text) and token not in "*|"
        if text and not goes_on:
            text += " "
        text += token
    return text


def _ends_in_hyphen(text: str) -> bool:
    """Return whether text ends with a hyphen between syllables, rather than an escaped one."""
    return text.endswith("-") and not text.endswith("\\-")
