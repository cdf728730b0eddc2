"""New notes and words as ABC text, for a user's file or a new one."""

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
from flowscore.music.piece import Bar
from flowscore.music.pitch import Pitch
from flowscore.music.words import MELISMA, Lyric, Syllable
from flowscore.notation.values import split_freely
from flowscore.notation.written import Written

_EIGHTH = Fraction(1, 2)


@dataclass
class AbcEntry:
    """A note, chord or rest to be typed, with the signs to put before and after it."""

    written: Written
    pitches: tuple[Pitch, ...]
    settings: AbcSettings
    lyric: Lyric | None = None
    before: str = ""
    after: str = ""
    stands_apart: bool = False
    """Other text comes between it and the entry before."""
    signs: Collection[Pitch] = ()
    """The pitches that show an accidental whether or not this voice alone would need one."""


def symbol_text(chord: Chord | None) -> str:
    return '"' + escaped(chord.printed_name if chord else NO_CHORD, '"') + '"'


def cut_at(entries: Iterable[AbcEntry], times: Collection[Fraction]) -> Iterator[AbcEntry]:
    """ABC hangs a chord symbol on a note, so one that a symbol falls within is cut and tied."""
    for entry in entries:
        whole = entry.written
        scale = Fraction(whole.tuplet.actual, whole.tuplet.normal) if whole.tuplet else 1
        inside = (time for time in times if whole.offset < time < whole.end)
        cuts = sorted(time for time in inside if is_dyadic((time - whole.offset) * scale))
        if not cuts:
            yield entry
            continue
        offset, is_note = whole.offset, bool(entry.pitches)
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
                    entry.lyric if is_first else None,
                    entry.before * is_first,
                    entry.after * is_last,
                    signs=entry.signs,
                )
                offset = written.end


def slur_melismas(entries: Sequence[AbcEntry]) -> None:
    """Put a slur over the notes that share a syllable."""
    first: AbcEntry | None = None
    last: AbcEntry | None = None
    for entry in [*entries, None]:
        if entry and first and entry.lyric == MELISMA:
            last = entry
        elif entry and entry.written.tied_from:
            last = last and entry
        else:
            if first and last:
                first.before, last.after = first.before + "(", ")" + last.after
            first, last = entry if entry and entry.lyric and entry.lyric.verses else None, None


def typed_bar(
    bar: Bar, entries: Sequence[AbcEntry], conventions: Conventions, accidentals: Accidentals
) -> list[str]:
    """The text of each entry, with any space that comes before it."""
    tuplet_signs = dict(_tuplet_signs(entries))
    texts: list[str] = []
    shared: Fraction | None = None
    for index, entry in enumerate(entries):
        written, sign = entry.written, ""
        is_spaced = (
            bool(index) and not shared and _is_spaced(bar, entries[index - 1], entry, conventions)
        )
        length = shared or _shown_length(written)
        shared = None if shared else _broken_length(entries[index : index + 2], conventions)
        if shared:
            length, sign = shared, ">" if written.duration > shared else "<"
        names = [
            accidentals.typed(it, entry.settings, written.tied_from, it in entry.signs)
            for it in entry.pitches
        ]
        name = f"[{''.join(names)}]" if len(names) > 1 else "".join(names) or "z"
        units = conventions.length(length / entry.settings.unit_length)
        opening = " " * is_spaced + tuplet_signs.get(index, "") + entry.before
        texts.append(f"{opening}{name}{units}{'-' * written.tied_to}{entry.after}{sign}")
    return texts


def _shown_length(written: Written) -> Fraction:
    tuplet = written.tuplet
    return written.duration * tuplet.actual / tuplet.normal if tuplet else written.duration


def _tuplet_signs(entries: Sequence[AbcEntry]) -> Iterator[tuple[int, str]]:
    for tuplet, group in groupby(enumerate(entries), lambda pair: pair[1].written.tuplet):
        if tuplet:
            indices = [index for index, _ in group]
            counts = (tuplet.actual, tuplet.normal, len(indices))
            is_usual = counts in ((3, 2, 3), (2, 3, 2), (4, 3, 4))
            yield indices[0], "(" + ":".join(map(str, counts[:1] if is_usual else counts))


def _broken_length(pair: Sequence[AbcEntry], conventions: Conventions) -> Fraction | None:
    """The length that both notes are typed with, if `A>B` or `A<B` can write them."""
    if len(pair) < 2 or not conventions.breaks_rhythm or pair[1].stands_apart:
        return None
    if any(len(it.pitches) != 1 or it.written.tuplet or it.written.tied_from for it in pair):
        return None
    short, long = sorted(entry.written.duration for entry in pair)
    is_beamed = pair[1].written.beams[:1] in (("continue",), ("end",))
    return 2 * short if long == 3 * short and is_beamed else None


def _is_spaced(bar: Bar, before: AbcEntry, entry: AbcEntry, conventions: Conventions) -> bool:
    written, position = entry.written, bar.position(entry.written.offset)
    could_beam = all(it.pitches and it.written.value <= _EIGHTH for it in (before, entry))
    if written.tuplet or before.written.tuplet:
        return written.tuplet != before.written.tuplet
    if (usual := conventions.spaces.get((bar.metre, position, could_beam))) is not None:
        return usual
    if could_beam:
        return not (conventions.beams and written.beams[:1] in (("continue",), ("end",)))
    return not conventions.beams or (conventions.spaces_beats and position in bar.metre.beat_starts)


def typed_syllable(syllable: Syllable) -> str:
    text = re.sub(r"[-~*_|]", r"\\\g<0>", escaped(syllable.text))
    text = re.sub(r"\\~(?=[AINOUainou])", r"\\u007e", text).replace(" ", "~")  # \~n is ñ.
    return text + "-" * syllable.hyphen


def word_token(syllable: Syllable | None, is_held: bool, last: str) -> str:
    """What a w: line has for one note. `last` is the token before it."""
    if syllable and syllable.text:
        return typed_syllable(syllable)
    if last == "*" or not is_held:
        return "*"
    return "-" if last.endswith("-") and not last.endswith("\\-") else "_"


def joined_words(tokens: Iterable[str]) -> str:
    text = ""
    for token in tokens:
        goes_on = text.endswith("-") and not text.endswith("\\-") and token not in "*|"
        text += token if goes_on or not text else " " + token
    return text
