"""LilyPond's commands that take music: octaves, tuplets, repeats, tags, contexts and lyrics."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from flowscore.formats.lilypond import vocabulary
from flowscore.formats.lilypond.music import (
    arguments,
    as_music,
    items_until,
    operand,
    sung,
    together,
)
from flowscore.formats.lilypond.reader import Function, Reader, Value, words_of
from flowscore.formats.lilypond.text import Spot
from flowscore.formats.lilypond.tree import (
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
"""By fret, or by the fraction of the string."""


def _relative(reader: Reader, spot: Spot, _name: str) -> Music:
    # From F, the first note lands where it would be in absolute pitch.
    start = reader.pitch() if reader.sees_a_pitch() else TypedPitch(spot, Pitch("F", 0, 3))
    return Group(spot, (made_absolute(operand(reader), start, reader.reckonings)[0],), "absolute")


def _fixed(reader: Reader, spot: Spot, name: str) -> Music:
    octaves = reader.pitch().pitch.octave - 3 if name == "fixed" else 0
    return Group(spot, (operand(reader),), "absolute", name, count=octaves)


def _transpose(reader: Reader, spot: Spot, _name: str) -> Music:
    start, end = reader.pitch().pitch, reader.pitch().pitch
    if start.cents or end.cents:
        raise spot.error("\\transpose by quarter tones cannot be read")
    interval = Interval(end.staff_step - start.staff_step, end.key_number - start.key_number)
    return Group(spot, (operand(reader),), "transposed", interval=interval)


def _harmonic(reader: Reader, spot: Spot, name: str) -> Music:
    if (interval := _HARMONICS.get(words_of(reader.value()))) is None:
        raise spot.error(f"this \\{name} has no pitch of the scale")

    def raised(music: Music) -> Music:
        """As typed, and so before any \\relative around it."""
        if not isinstance(music, Atom):
            return music
        heads = (replace(head, pitch=head.pitch.transposed(interval)) for head in music.heads)
        return replace(music, heads=tuple(heads))

    whole = Group(spot, (operand(reader),))
    return rebuilt(whole, lambda group: replace(group, items=tuple(map(raised, group.items))))


def _tuplet(reader: Reader, spot: Spot, name: str) -> Music:
    first, second, *_ = *reader.numbers("a fraction such as 3/2"), 1
    actual, normal = (first, second) if name == "tuplet" else (second, first)
    span = reader.duration() if name == "tuplet" else None
    kind = "scaled" if name == "scaleDurations" else "tuplet"
    names = (str(actual), str(normal), str(span.length) if span else "0")
    return Group(spot, (reader.music(),), kind, scale=Fraction(normal, actual), names=names)


def _grace(reader: Reader, spot: Spot, name: str) -> Music:
    if name != "afterGrace":
        return Group(spot, (reader.music(),), "grace", name, Fraction(0))
    reader.source.take(r"[0-9]+\s*/\s*[0-9]+")
    main, after = reader.music(), reader.source.spot
    graces = (reader.music(),)
    trailing = Group(reader.source.since(after), graces, "grace", name, Fraction(0))
    return Group(spot, (main, trailing), "scaled", name)


def _repeat(reader: Reader, spot: Spot, _name: str) -> Music:
    style = reader.word("a kind of repeat")
    if style not in ("volta", "segno", "unfold", "percent", "tremolo"):
        raise spot.error(f"\\repeat {style} is not a kind of repeat", "Use volta or unfold.")
    count = reader.numbers("a number of repeats", least=0)[0]
    if style == "tremolo":
        return Group(spot, (reader.music(),), "scaled", style, Fraction(count))
    body = operand(reader)
    endings = reader.music() if reader.source.sees(r"\\alternative\b") else None
    last = [item for item in getattr(body, "items", ()) if is_timed(item)][-1:]
    if isinstance(body, Group) and last and last[0].kind == "alternative":
        body, endings = (
            replace(body, items=tuple(it for it in body.items if it is not last[0])),
            last[0],
        )
    played = [item for item in getattr(endings, "items", ()) if not isinstance(item, Sign)]
    kind = "unfold" if style in ("unfold", "percent") else "repeat"
    return Group(spot, (body, *played), kind, style, count=count)


def _listed(reader: Reader, spot: Spot, name: str) -> Music:
    reader.source.expect(r"\{", "{")
    items = items_until(reader, spot, r"\}", sung)
    if name == "simultaneous":
        return together(items, spot)
    return Group(spot, items, "sequence" if name == "sequential" else name)


def _volta(reader: Reader, spot: Spot, name: str) -> Music:
    is_numbered = name == "volta" and not reader.source.take(r"#'\(\s*\)")
    numbers = reader.numbers("the numbers of the ending") if is_numbered else []
    return Group(spot, (operand(reader),), name, names=tuple(map(str, numbers)))


def _unfold_repeats(reader: Reader, spot: Spot, name: str) -> Music:
    styles, music = arguments(reader, vocabulary.FUNCTIONS[name])
    return unfolded(as_music(music or "", spot), words_of(styles))


def unfolded(music: Music, styles: str = "") -> Music:
    def written_out(group: Group) -> Group:
        if group.kind != "repeat" or (styles and group.text not in styles):
            return group
        if group.text == "segno":
            raise group.spot.error("\\unfoldRepeats over \\repeat segno cannot be read")
        return replace(group, kind="unfold")

    return rebuilt(music, written_out)


def _tags(reader: Reader, spot: Spot, name: str) -> Music:
    tags = set(reader.path())
    if name == "tagGroup":
        reader.tag_groups.append(tags)
        return Sign(spot)
    inner = operand(reader)
    if name == "tag":
        return Group(spot, (inner,), "tag", names=tuple(tags))

    def family(tag: str) -> int:
        return next((i for i, group in enumerate(reader.tag_groups) if tag in group), -1)

    def filtered(group: Group) -> Music:
        if group.kind != "tag":
            return group
        own = set(group.names)
        is_other = own.isdisjoint(tags) and set(map(family, own)) & set(map(family, tags))
        is_dropped = is_other if name == "keepWithTag" else own & tags
        return Sign(group.spot) if is_dropped else group

    return rebuilt(rebuilt(inner, _one_tag), filtered)


def _one_tag(group: Group) -> Group:
    """Music that is tagged twice has both tags."""
    inner = group.items[0] if group.kind == "tag" else None
    if isinstance(inner, Group) and inner.kind == "tag":
        return replace(inner, spot=group.spot, names=group.names + inner.names)
    return group


def _context(reader: Reader, spot: Spot, command: str) -> Music:
    kind = _SHORTHANDS.get(command) or reader.word("a kind of context, such as Staff")
    name = reader.word("a name") if command not in _SHORTHANDS and reader.source.take("=") else ""
    settings = _settings(reader)
    inner = _in_mode(reader, spot, command) if command in _SHORTHANDS else operand(reader)
    return Group(spot, (*settings, inner), "context", kind, names=(command, name))


def _settings(reader: Reader) -> list[Music]:
    found: list[Music] = []
    while reader.source.sees(r"\\(with|RemoveEmptyStaves|RemoveAllEmptyStaves)\b") or (
        (known := reader.next_variable()) and getattr(known[0], "kind", "") == "with"
    ):
        found.append(reader.music())
    return found


def _in_mode(reader: Reader, spot: Spot, name: str) -> Music:
    with reader.in_mode(_MODES.get(name, name)):
        inner = operand(reader)
    return Group(spot, (inner,), "transposed" if name.startswith("chord") else "mode")


def _lyrics(reader: Reader, spot: Spot, name: str) -> Music:
    voice = reader.word("the name of a voice") if name == "lyricsto" else ""
    settings = _settings(reader)
    words = Group(spot, (_in_mode(reader, spot, "lyricmode"),), "lyricsto", voice)
    if name == "lyricsto":
        return words
    return Group(spot, (*settings, words), "context", "Lyrics", names=("new", ""))


def _combined(reader: Reader, spot: Spot, name: str) -> Music:
    *_, upper, lower = arguments(reader, vocabulary.FUNCTIONS[name])
    return Group(spot, (as_music(upper or "", spot), as_music(lower or "", spot)), "voices")


def _skip(reader: Reader, spot: Spot, _name: str) -> Music:
    if duration := reader.duration():
        return Atom(spot, "s", duration, reader.names)
    return Group(spot, (operand(reader),), "context", "Devnull", names=("new", ""))


def _figures(reader: Reader, spot: Spot, _name: str) -> Music:
    _settings(reader)
    reader.source.block()
    return Sign(spot, "figures")


def _parallel(reader: Reader, spot: Spot, _name: str) -> Music:
    """Its bars are dealt out to variables in turn."""
    names, music = reader.path(), reader.music()
    if not isinstance(music, Group) or any(it.kind in ("repeat", "unfold") for it in music.items):
        raise spot.error("\\parallelMusic can be read only as a plain row of bars")
    shares: list[list[Music]] = [[] for _ in names]
    turn = 0
    for item in music.items:
        shares[turn % len(names)].append(item)
        turn += item.kind == "|"
    for name, share in zip(names, shares, strict=True):
        reader.variables[name] = Group(music.spot, tuple(share))
    return Sign(spot)


def _applied(reader: Reader, spot: Spot, name: str) -> Value:
    function, music = reader.term(), operand(reader)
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
