"""Reads the commands that take music: octaves, tuplets, repeats, tags, contexts and lyrics.

`COMMANDS` maps each command to the function that reads its arguments. That function is called just
after the command's name, with the reader, the spot where the command starts, and the name. Most
return a `Group` whose kind tells `performance` how to play it.

A spot is a span of the source. An `Atom` is a note, rest or syllable, and music is timed if it
holds one. A `Sign` takes no time, and one with only a spot has no effect.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from flowscore.formats.lilypond import vocabulary
from flowscore.formats.lilypond.music import (
    arguments,
    as_music,
    items_until,
    music_with_lyrics,
    operand,
    together,
)
from flowscore.formats.lilypond.reader import Function, Reader, Value, words_of
from flowscore.formats.lilypond.text import Spot
from flowscore.formats.lilypond.tree import (
    UNMARKED_OCTAVE,
    Atom,
    Group,
    Music,
    Sign,
    TypedPitch,
    is_timed,
    made_absolute,
    rebuilt,
)
from flowscore.music.pitch import Interval, Pitch

_MODES = {"chordmode": "chords", "drummode": "drums", "notemode": "notes", "lyricmode": "lyrics"}
_SHORTHANDS = {"chords": "ChordNames", "drums": "DrumStaff", "lyrics": "Lyrics"}
_HARMONICS = {
    **dict.fromkeys(("12", "1/2"), Interval(7, 12)),
    **dict.fromkeys(("7", "19", "1/3", "2/3"), Interval(11, 19)),
    **dict.fromkeys(("5", "24", "1/4", "3/4"), Interval(14, 24)),
    **dict.fromkeys(("4", "9", "16", "1/5", "2/5", "3/5", "4/5"), Interval(16, 28)),
    **dict.fromkeys(("3", "1/6", "5/6"), Interval(18, 31)),
}
"""How far a harmonic sounds above its open string, by fret or by fraction of the string.

An Interval counts letters and then semitones, so (7, 12) is an octave.
"""


def _relative(reader: Reader, spot: Spot, _name: str) -> Music:
    # From F, the first note lands where it would be in absolute pitch.
    start = reader.pitch() if reader.sees_a_pitch() else TypedPitch(spot, Pitch("F", 0, 3))
    music, _ = made_absolute(operand(reader), start, reader.relative_pitches)
    return Group(spot, (music,), "absolute")


def _fixed(reader: Reader, spot: Spot, name: str) -> Music:
    octaves = reader.pitch().pitch.octave - UNMARKED_OCTAVE if name == "fixed" else 0
    return Group(spot, (operand(reader),), "absolute", name, count=octaves)


def _transpose(reader: Reader, spot: Spot, _name: str) -> Music:
    start, end = reader.pitch().pitch, reader.pitch().pitch
    if start.cents or end.cents:
        raise spot.error("\\transpose by quarter tones cannot be read")
    interval = Interval(end.staff_step - start.staff_step, end.key_number - start.key_number)
    return Group(spot, (operand(reader),), "transposed", interval=interval)


def _harmonic(reader: Reader, spot: Spot, name: str) -> Music:
    """Read \\harmonicByFret or \\harmonicByRatio, and raise its notes to where they sound."""
    if (interval := _HARMONICS.get(words_of(reader.value()))) is None:
        raise spot.error(f"this \\{name} has no pitch of the scale")

    def raised(music: Music) -> Music:
        """Raise an atom as it is typed, before any \\relative around it is worked out."""
        if not isinstance(music, Atom):
            return music
        heads = (replace(head, pitch=head.pitch.transposed(interval)) for head in music.heads)
        return replace(music, heads=tuple(heads))

    whole = Group(spot, (operand(reader),))
    return rebuilt(whole, lambda group: replace(group, items=tuple(map(raised, group.items))))


def _tuplet(reader: Reader, spot: Spot, name: str) -> Music:
    """Read \\tuplet 3/2, or \\times or \\scaleDurations, which would call the same ratio 2/3."""
    numbers = reader.numbers("a fraction such as 3/2")
    numerator = numbers[0]
    denominator = numbers[1] if len(numbers) > 1 else 1
    if name == "tuplet":
        actual, normal = numerator, denominator
        span = reader.duration()  # The length of each bracket, as in \tuplet 3/2 4.
    else:
        actual, normal = denominator, numerator
        span = None
    kind = "scaled" if name == "scaleDurations" else "tuplet"
    names = (str(actual), str(normal), str(span.length) if span else "0")  # "0": one bracket.
    return Group(spot, (reader.music(),), kind, scale=Fraction(normal, actual), names=names)


def _grace(reader: Reader, spot: Spot, name: str) -> Music:
    """Read grace notes, which take no time. \\afterGrace has its main note before them."""
    if name != "afterGrace":
        return Group(spot, (reader.music(),), "grace", name, scale=Fraction(0))
    reader.source.take(r"[0-9]+\s*/\s*[0-9]+")  # How far through the main note they are printed.
    main = reader.music()
    after = reader.source.spot
    graces = (reader.music(),)
    trailing = Group(reader.source.since(after), graces, "grace", name, scale=Fraction(0))
    return Group(spot, (main, trailing), "scaled", name)


def _repeat(reader: Reader, spot: Spot, _name: str) -> Music:
    """Read a \\repeat as a group of its body and its endings."""
    style = reader.word("a kind of repeat")
    if style not in ("volta", "segno", "unfold", "percent", "tremolo"):
        raise spot.error(f"\\repeat {style} is not a kind of repeat", "Use volta or unfold.")
    count = reader.numbers("a number of repeats", least=0)[0]
    if style == "tremolo":
        return Group(spot, (reader.music(),), "scaled", style, scale=Fraction(count))
    body = operand(reader)
    endings = reader.music() if reader.source.sees(r"\\alternative\b") else None
    if isinstance(body, Group):
        # The \alternative may also stand inside the body, at its end.
        timed = [item for item in body.items if is_timed(item)]
        if timed and timed[-1].kind == "alternative":
            endings = timed[-1]
            body = replace(body, items=tuple(item for item in body.items if item is not endings))
    ending_items = [item for item in getattr(endings, "items", ()) if not isinstance(item, Sign)]
    kind = "unfold" if style in ("unfold", "percent") else "repeat"
    return Group(spot, (body, *ending_items), kind, style, count=count)


def _listed(reader: Reader, spot: Spot, name: str) -> Music:
    """Read the items in braces after \\alternative, \\sequential or \\simultaneous."""
    reader.source.expect(r"\{", "{")
    items = items_until(reader, spot, r"\}", music_with_lyrics)
    if name == "simultaneous":
        return together(items, spot)
    return Group(spot, items, "sequence" if name == "sequential" else name)


def _volta(reader: Reader, spot: Spot, name: str) -> Music:
    """Read music that is played only on some passes of a repeat, or only if it is unfolded."""
    is_numbered = name == "volta" and not reader.source.take(r"#'\(\s*\)")
    numbers = reader.numbers("the numbers of the ending") if is_numbered else []
    return Group(spot, (operand(reader),), name, names=tuple(map(str, numbers)))


def _unfold_repeats(reader: Reader, spot: Spot, name: str) -> Music:
    styles, music = arguments(reader, vocabulary.FUNCTIONS[name])
    return unfolded(as_music(music or "", spot), words_of(styles))


def unfolded(music: Music, styles: str = "") -> Music:
    """Return music with its repeats unfolded: those of the `styles` named, or else all."""

    def written_out(group: Group) -> Group:
        if group.kind != "repeat" or (styles and group.text not in styles):
            return group
        if group.text == "segno":
            raise group.spot.error("\\unfoldRepeats over \\repeat segno cannot be read")
        return replace(group, kind="unfold")

    return rebuilt(music, written_out)


def _tags(reader: Reader, spot: Spot, name: str) -> Music:
    """Read \\tag or \\tagGroup, or drop music as \\keepWithTag or \\removeWithTag asks."""
    tags = set(reader.path())
    if name == "tagGroup":
        reader.tag_groups.append(tags)
        return Sign(spot)
    inner = operand(reader)
    if name == "tag":
        return Group(spot, (inner,), "tag", names=tuple(tags))

    def tag_group(tag: str) -> int:
        """Return the index of a tag's \\tagGroup. Tags in none count as one group, -1."""
        return next((i for i, group in enumerate(reader.tag_groups) if tag in group), -1)

    def is_dropped(music_tags: set[str]) -> bool:
        if not music_tags.isdisjoint(tags):
            return name == "removeWithTag"
        # \keepWithTag leaves alone music whose tags are all from other groups.
        common_groups = set(map(tag_group, tags)) & set(map(tag_group, music_tags))
        return name == "keepWithTag" and bool(common_groups)

    def filtered(group: Group) -> Music:
        if group.kind == "tag" and is_dropped(set(group.names)):
            return Sign(group.spot)
        return group

    return rebuilt(rebuilt(inner, _merged_tags), filtered)


def _merged_tags(group: Group) -> Group:
    """Return music that is tagged twice as one group with both tags."""
    inner = group.items[0] if group.kind == "tag" else None
    if isinstance(inner, Group) and inner.kind == "tag":
        return replace(inner, spot=group.spot, names=group.names + inner.names)
    return group


def _context(reader: Reader, spot: Spot, command: str) -> Music:
    """Read \\new or \\context, or a shorthand such as \\chords, which also sets the mode."""
    if command in _SHORTHANDS:
        kind = _SHORTHANDS[command]
        name = ""
        settings = _settings(reader)
        inner = _in_mode(reader, spot, command)
    else:
        kind = reader.word("a kind of context, such as Staff")
        name = reader.word("a name") if reader.source.take("=") else ""
        settings = _settings(reader)
        inner = operand(reader)
    return Group(spot, (*settings, inner), "context", kind, names=(command, name))


def _settings(reader: Reader) -> list[Music]:
    """Read any \\with blocks that come next, and variables that hold one."""
    settings: list[Music] = []
    while _sees_settings(reader):
        settings.append(reader.music())
    return settings


def _sees_settings(reader: Reader) -> bool:
    if reader.source.sees(r"\\(with|RemoveEmptyStaves|RemoveAllEmptyStaves)\b"):
        return True
    variable = reader.next_variable()
    return variable is not None and getattr(variable.value, "kind", "") == "with"


def _in_mode(reader: Reader, spot: Spot, name: str) -> Music:
    """Read music in another mode. Chord mode gets the kind "transposed": \\relative skips both."""
    with reader.in_mode(_MODES.get(name, name)):
        inner = operand(reader)
    return Group(spot, (inner,), "transposed" if name.startswith("chord") else "mode")


def _lyrics(reader: Reader, spot: Spot, name: str) -> Music:
    """Read \\lyricsto, or \\addlyrics, which also makes a Lyrics context for its words."""
    voice = reader.word("the name of a voice") if name == "lyricsto" else ""
    settings = _settings(reader)
    words = Group(spot, (_in_mode(reader, spot, "lyricmode"),), "lyricsto", voice)
    if name == "lyricsto":
        return words
    return Group(spot, (*settings, words), "context", "Lyrics", names=("new", ""))


def _combined(reader: Reader, spot: Spot, name: str) -> Music:
    """Read \\partCombine as two voices on one staff."""
    *_, upper, lower = arguments(reader, vocabulary.FUNCTIONS[name])
    return Group(spot, (as_music(upper or "", spot), as_music(lower or "", spot)), "voices")


def _skip(reader: Reader, spot: Spot, _name: str) -> Music:
    """Read \\skip with a duration, or with music that then takes its time unseen."""
    if duration := reader.duration():
        return Atom(spot, "s", duration, reader.names)
    return Group(spot, (operand(reader),), "context", "Devnull", names=("new", ""))


def _figures(reader: Reader, spot: Spot, _name: str) -> Music:
    """Step over figured bass, leaving a sign so that its loss can be reported."""
    _settings(reader)
    reader.source.block()
    return Sign(spot, "figures")


def _parallel(reader: Reader, spot: Spot, _name: str) -> Music:
    """Read \\parallelMusic, and deal its bars out to the variables that it names, in turn."""
    names = reader.path()
    music = reader.music()
    if not isinstance(music, Group) or any(
        item.kind in ("repeat", "unfold") for item in music.items
    ):
        raise spot.error("\\parallelMusic can be read only as a plain row of bars")
    shares: list[list[Music]] = [[] for _ in names]
    turn = 0
    for item in music.items:
        shares[turn % len(names)].append(item)
        if item.kind == "|":
            turn += 1
    for name, share in zip(names, shares, strict=True):
        reader.variables[name] = Group(music.spot, tuple(share))
    return Sign(spot)


def _applied(reader: Reader, spot: Spot, name: str) -> Value:
    """Read \\applyMusic or \\musicMap. Return an error if its function may change the notes."""
    function = reader.term()
    music = operand(reader)
    if words_of(function) == "unfold-repeats":
        return unfolded(music)
    result = function.apply([music], spot) if isinstance(function, Function) else None
    if result is None or (name == "applyMusic" and is_timed(music) and not is_timed(result)):
        return spot.error(f"\\{name} may change notes by Scheme, which is never run")
    return result if name == "applyMusic" else music


COMMANDS: dict[str, Callable[[Reader, Spot, str], Value]] = {
    name: read
    for names, read in {
        "relative": _relative,
        "fixed absolute": _fixed,
        "transpose": _transpose,
        "harmonicByFret harmonicByRatio": _harmonic,
        "tuplet times scaleDurations": _tuplet,
        "grace acciaccatura appoggiatura slashedGrace afterGrace": _grace,
        "repeat": _repeat,
        "alternative sequential simultaneous": _listed,
        "volta unfolded": _volta,
        "unfoldRepeats": _unfold_repeats,
        "tag keepWithTag removeWithTag tagGroup": _tags,
        "new context chords drums lyrics": _context,
        "chordmode drummode notemode lyricmode": _in_mode,
        "lyricsto addlyrics": _lyrics,
        "partCombine partCombineUp partCombineDown": _combined,
        "skip": _skip,
        "figures figuremode": _figures,
        "parallelMusic": _parallel,
        "applyMusic musicMap": _applied,
    }.items()
    for name in names.split()
}
