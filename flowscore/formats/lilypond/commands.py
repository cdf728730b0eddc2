"""LilyPond's commands that take music: octaves, tuplets, repeats, tags, contexts and lyrics."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from flowscore.formats.lilypond import words
from flowscore.formats.lilypond.music import items_until, music, operand
from flowscore.formats.lilypond.reader import Reader
from flowscore.formats.lilypond.signs import SIGNS
from flowscore.formats.lilypond.text import FRACTION, NAME, Spot, quoted
from flowscore.formats.lilypond.tree import (
    Event,
    Group,
    Music,
    Sign,
    made_absolute,
    rebuilt,
    transposed,
)
from flowscore.music.pitch import Interval, Pitch

_MODES = {"chordmode": "chords", "drummode": "drums", "notemode": "notes"}
_SHORTHANDS = {"chords": ("ChordNames", "chordmode"), "drums": ("DrumStaff", "drummode")}


def _relative(reader: Reader, spot: Spot, _name: str) -> Music:
    # From F, the first note lands where it would be in absolute pitch.
    is_stated = reader.source.sees(NAME) or reader.sees_a_pitch_variable()
    start = reader.pitch() if is_stated else Pitch("F", 0, 3)
    return Group(spot, (made_absolute(operand(reader), start)[0],), "absolute")


def _fixed(reader: Reader, spot: Spot, name: str) -> Music:
    octaves = reader.pitch().octave - 3 if name == "fixed" else 0
    moved = transposed(operand(reader), Interval(7 * octaves, 12 * octaves), sparing="absolute")
    return Group(spot, (moved,), "absolute")


def _transpose(reader: Reader, spot: Spot, _name: str) -> Music:
    start, end = reader.pitch(), reader.pitch()
    if start.cents or end.cents:
        raise spot.error("\\transpose by quarter tones cannot be read")
    interval = Interval(end.staff_step - start.staff_step, end.key_number - start.key_number)
    return Group(spot, (transposed(operand(reader), interval),), "transposed")


def _tuplet(reader: Reader, spot: Spot, name: str) -> Music:
    first, second = map(int, reader.source.expect(FRACTION, "a fraction such as 3/2").groups())
    actual, normal = (first, second) if name == "tuplet" else (second, first)
    span = reader.duration() if name == "tuplet" else None
    text = f"\\tuplet {actual}/{normal} {span.text if span else ''}"
    return Group(spot, (operand(reader),), "wrapped", text, Fraction(normal, actual))


def _grace(reader: Reader, spot: Spot, name: str) -> Music:
    main: tuple[Music, ...] = ()
    if name == "afterGrace":
        reader.source.take(FRACTION)
        main, name = (operand(reader),), "grace"
    return Group(
        spot, (*main, Group(spot, (operand(reader),), "wrapped", f"\\{name}", Fraction(0)))
    )


def _repeat(reader: Reader, spot: Spot, _name: str) -> Music:
    source = reader.source
    style = source.expect(r'"?(volta|segno|unfold|percent|tremolo)"?', "a kind of repeat")[1]
    count = int(source.expect(r"#?([1-9][0-9]{0,5})", "a number of repeats")[1])
    body, text = operand(reader), f"\\repeat {style} {count}"
    if style == "tremolo":
        return Group(spot, (body,), "wrapped", text, Fraction(count))
    endings: Music | None = music(reader) if source.sees(r"\\alternative\b") else None
    if isinstance(body, Group) and body.items and body.items[-1].kind == "alternative":
        body, endings = replace(body, items=body.items[:-1]), body.items[-1]
    played = [item for item in getattr(endings, "items", ()) if not isinstance(item, Sign)]
    kind = "unfold" if style in ("unfold", "percent") else "repeat"
    return Group(spot, (body, *played), kind, text, count=count)


def _alternative(reader: Reader, spot: Spot, name: str) -> Music:
    reader.source.expect(r"\{", "{")
    return Group(spot, items_until(reader, spot, r"\}", music), name)


def _volta(reader: Reader, spot: Spot, name: str) -> Music:
    numbers = reader.source.expect(r"[0-9]+(\s*,\s*[0-9]+)*|#'\([0-9 ]+\)", "numbers")[0]
    return Group(spot, (operand(reader),), name, names=tuple(re.findall("[0-9]+", numbers)))


def _unfold_repeats(reader: Reader, spot: Spot, _name: str) -> Music:
    def unfolded(group: Group) -> Group:
        if "segno" in group.text:
            raise spot.error("\\unfoldRepeats over \\repeat segno cannot be read")
        return replace(group, kind="unfold") if group.kind == "repeat" else group

    return rebuilt(operand(reader), unfolded)


def _tags(reader: Reader, spot: Spot, name: str) -> Music:
    listed = reader.source.expect(rf"#'\([^()]*\)|(#'|\")?{NAME}\"?(\s*[,.]\s*{NAME})*", "a tag")
    tags, inner = tuple(re.findall(NAME, listed[0])), operand(reader)
    if name == "tag":
        return Group(spot, (inner,), "tag", names=tags)

    def filtered(group: Group) -> Music:
        dropped = group.kind == "tag" and set(tags).isdisjoint(group.names) == (name[0] == "k")
        return Sign(group.spot) if dropped else group

    return rebuilt(inner, filtered)


def _context(reader: Reader, spot: Spot, name: str) -> Music:
    source = reader.source
    kind = source.word("a kind of context, such as Staff")
    text = f"\\{name} {kind}" + (f" = {quoted(source.word('a name'))}" if source.take("=") else "")
    while source.take(r"\\with\b"):
        settings = reader.variable() if source.sees(r"\\") else _with(reader, spot, "with").text
        text += f" {settings if isinstance(settings, str) else getattr(settings, 'text', '')}"
    is_sung = kind == "Lyrics" and not source.sees(r"\\lyricsto\b")
    inner = reader.lyrics() if is_sung else operand(reader)
    return Group(spot, (inner,), "context", text, names=(kind,))


def _with(reader: Reader, spot: Spot, _name: str) -> Sign:
    """Only the names of the instrument are kept."""
    source, kept = reader.source, []
    start = source.position
    source.block()
    end = source.position
    names = re.compile(rf"(?<![.\w])({'|'.join(words.KEPT_PROPERTIES)})\s*=")
    for match in names.finditer(source.text, start, end):
        source.move_to(match.end())
        if "%" not in source.text[start : match.start()].rpartition("\n")[2]:
            kept.append(f"{match[1]} = {quoted(reader.value())}")
    source.move_to(end)
    return Sign(spot, f"\\with {{ {' '.join(kept)} }}" if kept else "")


def _mode(reader: Reader, spot: Spot, name: str) -> Music:
    if name in _SHORTHANDS:
        kind, mode = _SHORTHANDS[name]
        if reader.source.take(r"\\with\b"):
            reader.source.block()
        return Group(spot, (_mode(reader, spot, mode),), "context", f"\\new {kind}", names=(kind,))
    outer, reader.mode = reader.mode, _MODES[name]
    inner, reader.mode = operand(reader), outer
    return Group(spot, (inner,), "transposed") if name == "chordmode" else inner


def _lyrics(reader: Reader, spot: Spot, name: str) -> Music:
    source = reader.source
    if name == "lyricmode":
        return reader.lyrics()
    opening = "\\new Lyrics" if name == "lyrics" else f"\\{name}"
    if name == "lyricsto":
        opening += f" {quoted(source.word('the name of a voice'))}"
        opening = f"\\new Lyrics {opening}" if source.take(r"\\new\s+Lyrics\b") else opening
    if source.take(r"\\with\b"):
        source.block()
    text = reader.lyrics().text
    return Sign(spot, f"{opening} {text if name == 'lyrics' else text.partition(' ')[2]}", "verse")


def _combined(reader: Reader, spot: Spot, _name: str) -> Music:
    return Group(spot, (operand(reader), Sign(spot, "\\\\"), operand(reader)), "together")


def _skip(reader: Reader, spot: Spot, _name: str) -> Music:
    return Event(spot, "s", reader.stated_duration())


_GROUPS: dict[str, Callable[[Reader, Spot, str], Music]] = {
    name: read
    for names, read in {
        "relative": _relative,
        "fixed absolute": _fixed,
        "transpose": _transpose,
        "tuplet times scaleDurations": _tuplet,
        "grace acciaccatura appoggiatura slashedGrace afterGrace": _grace,
        "repeat": _repeat,
        "alternative": _alternative,
        "volta": _volta,
        "unfoldRepeats": _unfold_repeats,
        "tag keepWithTag removeWithTag": _tags,
        "new context": _context,
        "with": _with,
        "chordmode chords drummode drums notemode": _mode,
        "lyricmode lyrics lyricsto addlyrics": _lyrics,
        "partCombine partcombine": _combined,
        "skip": _skip,
    }.items()
    for name in names.split()
}
COMMANDS = {**SIGNS, **_GROUPS}
