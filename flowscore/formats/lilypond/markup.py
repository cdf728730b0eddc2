"""Reads the words of a \\markup, stepping over its formatting commands and their arguments."""

from __future__ import annotations

from flowscore.formats.lilypond import vocabulary
from flowscore.formats.lilypond.reader import Reader, string_of, words_of
from flowscore.formats.lilypond.text import NAME

_WORD = r'[^\s{}\\"#$]+'
_GLYPHS = {"flat": "♭", "sharp": "♯", "natural": "♮"}
_PRINTS_ITS_STRING = ("simple", "tied-lyric", "justify-string", "wordwrap-string")


def markup(reader: Reader) -> str:
    """Read the markup that comes next, and return its words."""
    source = reader.source
    with reader.nested(source.spot):
        if (text := source.string()) is not None:
            return text
        if source.sees(r"\{"):
            return _in_braces(reader)
        if source.sees(r"\\etc\b"):
            return words_of(reader.term())
        command = source.sees(rf"\\({NAME})")
        name = vocabulary.RENAMED.get(command[1], command[1]) if command else ""
        if name not in reader.markup_commands and reader.next_variable():
            return string_of(reader.term())
        if command:
            source.move_to(command.end())
            return _command(reader, name)
        if source.scheme():
            return ""
        return source.expect(_WORD, "some text")[0]


def _command(reader: Reader, name: str) -> str:
    """Read the arguments of a markup command, and return the words that it prints."""
    source = reader.source
    if name not in reader.markup_commands:
        # An unknown command may come from a Scheme file. Most take settings, and then some text.
        while not source.sees('#"') and source.scheme():
            pass
        return markup(reader) if source.sees(r'#?"|\{') else ""
    texts = [_GLYPHS.get(name, "")]
    for kind in reader.markup_commands[name]:
        if kind.startswith("markup") or name in _PRINTS_ITS_STRING:
            texts.append(markup(reader))
        elif source.sees(r"\{") or source.take(r"\\score\b"):
            source.block()
        elif source.sees(r"\\"):
            markup(reader)
        elif source.string() is None and not source.scheme():
            source.expect(_WORD, f"an argument of \\{name}")
    return "".join(texts)


def _in_braces(reader: Reader) -> str:
    """Read a markup in braces, and return its words.

    Only quoted and bare words are gathered, so an unknown command can do no harm.
    """
    source = reader.source
    words = []
    block = source.block()
    source.move_to(block.start)
    while source.position < block.end:
        if source.take(r"\\(score|rhythm|note)\s*(?=\{)"):
            source.block()
        elif source.take(r"\\(with-url|with-color|musicglyph|fret-diagram[a-z-]*)\b"):
            source.string()
        elif (text := source.string()) is not None:
            words.append(text)
        elif variable := reader.next_variable():
            source.move_to(variable.end)
            words.append(string_of(variable.value))
        elif command := source.take(rf"\\({NAME})"):
            words.append(_GLYPHS.get(command[1], ""))
        elif not (source.scheme() or source.take(r"[{}\\]")):
            words.append(source.expect(f"{_WORD}|.", "some text")[0])
    return " ".join(filter(None, words))
