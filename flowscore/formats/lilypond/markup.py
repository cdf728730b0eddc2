"""The words of a markup. Its commands are stepped over with their arguments."""

from __future__ import annotations

from flowscore.formats.lilypond import vocabulary
from flowscore.formats.lilypond.reader import Reader, words_of
from flowscore.formats.lilypond.text import NAME

_WORD = r'[^\s{}\\"#$]+'
_GLYPHS = {"flat": "♭", "sharp": "♯", "natural": "♮"}
_PRINTS_ITS_STRING = ("simple", "tied-lyric", "justify-string", "wordwrap-string")


def markup(reader: Reader) -> str:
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
            return found if isinstance(found := reader.term(), str) else ""
        if command:
            source.move_to(command.end())
            return _command(reader, name)
        return "" if source.scheme() else source.expect(_WORD, "some text")[0]


def _command(reader: Reader, name: str) -> str:
    source, texts = reader.source, [_GLYPHS.get(name, "")]
    if name not in reader.markup_commands:
        # It may come from a Scheme file. Most commands take their settings, and then some text.
        while not source.sees('#"') and source.scheme():
            pass
        return markup(reader) if source.sees(r'#?"|\{') else ""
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
    """Only quoted and bare words are gathered, so an unknown command can do no harm."""
    source, found = reader.source, []
    block = source.block()
    source.move_to(block.start)
    while source.position < block.end:
        if source.take(r"\\(score|rhythm|note)\s*(?=\{)"):
            source.block()
        elif source.take(r"\\(with-url|with-color|musicglyph|fret-diagram[a-z-]*)\b"):
            source.string()
        elif (text := source.string()) is not None:
            found.append(text)
        elif known := reader.next_variable():
            source.move_to(known[1])
            found += [known[0]] if isinstance(known[0], str) else []
        elif command := source.take(rf"\\({NAME})"):
            found += [_GLYPHS[command[1]]] if command[1] in _GLYPHS else []
        elif not (source.scheme() or source.take(r"[{}\\]")):
            found.append(source.expect(f"{_WORD}|.", "some text")[0])
    return " ".join(filter(None, found))
