"""Turns SVG pages into PDF and PNG with typst, which has wheels for every platform."""

from __future__ import annotations

import base64
import io
import tempfile
from collections.abc import Collection
from functools import cache
from pathlib import Path

import typst
from lxml import etree

from flowscore.engrave.engines import PNG_DPI
from flowscore.engrave.lettering import warn_of_missing
from flowscore.engrave.verovio.svg import Element
from flowscore.engrave.verovio.systems import music_font_css
from flowscore.wording import printable

# The user's words arrive as inputs and inside the pictures, never as typst source.
_DOCUMENT = """
#set document(title: sys.inputs.title, date: none)
#let pixels(length) = calc.round(length.inches() * int(sys.inputs.dpi)) * 1in / int(sys.inputs.dpi)
// A4, in whole pixels: otherwise a row of them is dropped from the PNG.
#set page(width: pixels(210mm), height: pixels(297mm), margin: 0pt)
#for number in range(int(sys.inputs.pages)) {
  page(image(str(number) + ".svg", width: 100%, height: 100%, fit: "stretch"))
}
"""


def typeset(pages: list[Element], formats: Collection[str], title: str) -> dict[str, list[bytes]]:
    """Return SVG pages in each of `formats`: "svg", "pdf" or "png". `title` is the PDF's."""
    for page in pages:
        _simplify_text(page)
    pictures = [etree.tostring(page, encoding="utf-8", xml_declaration=True) for page in pages]
    printed = {"svg": pictures} if "svg" in formats else {}
    if not {"pdf", "png"} & set(formats):
        return printed

    with tempfile.TemporaryDirectory(prefix="flowscore-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        (folder / "score.typ").write_text(_DOCUMENT, encoding="utf-8")
        for number, picture in enumerate(pictures):
            (folder / f"{number}.svg").write_bytes(picture)
        embeds_music_font = any(page.find("{*}style") is not None for page in pages)
        if embeds_music_font:
            (folder / "music.ttf").write_bytes(_music_font())
        inputs = {"title": printable(title), "pages": str(len(pages)), "dpi": str(PNG_DPI)}
        compiler = typst.Compiler(folder / "score.typ", font_paths=[folder], sys_inputs=inputs)
        for kind in ("pdf", "png"):
            if kind in formats:
                made = compiler.compile(format=kind, ppi=PNG_DPI)
                printed[kind] = made if isinstance(made, list) else [made or b""]
        warn_of_missing(
            [letter for letter in _unusual_letters(pages) if _has_no_font(compiler, letter)]
        )
    return printed


def _unusual_letters(pages: list[Element]) -> list[str]:
    """List the pages' letters beyond Latin-1, which typst's own font may lack."""
    words = (word for page in pages for text in page.iter("{*}text") for word in text.itertext())
    letters = dict.fromkeys("".join(words))
    return [letter for letter in letters if letter > "ÿ" and letter.isprintable()]


def _has_no_font(compiler: typst.Compiler, letter: str) -> bool:
    """Return whether no font has a letter, by setting it in a PDF/A.

    typst is silent about a missing glyph, except in that format, which forbids one.
    """
    source = b"#set document(date: datetime.today()); #sys.inputs.letter"
    try:
        compiler.compile(source, sys_inputs={"letter": letter}, pdf_standards=["a-2b"])
    except typst.TypstError:
        return True
    return False


def _simplify_text(page: Element) -> None:
    """Remove a page's <title> elements, and move each text's position up from its <tspan>.

    typst would print a title as text, and looks for a position only on the <text> itself.
    """
    etree.strip_elements(page, "{*}title", with_tail=False)
    for text in page.iter("{*}text"):
        if (first := text.find("{*}tspan")) is not None:
            for name in ("x", "y", "text-anchor"):
                if name in first.attrib:
                    text.set(name, first.attrib.pop(name))


@cache
def _music_font() -> bytes:
    """Return Verovio's web font as TrueType, since typst reads no font from a style sheet."""
    from fontTools.ttLib import TTFont

    encoded = music_font_css().partition("base64,")[2].partition(")")[0]
    font = TTFont(io.BytesIO(base64.b64decode(encoded)), recalcBBoxes=False)
    font.flavor = None
    unpacked = io.BytesIO()
    font.save(unpacked)
    return unpacked.getvalue()
