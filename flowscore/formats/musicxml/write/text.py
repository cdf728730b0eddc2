"""Builds XML as text."""

from __future__ import annotations

from html import escape

from flowscore.formats.musicxml.editor import xml_characters


def tag(element: str, /, *children: str, **attributes: object) -> str:
    """Return an element around children that are XML already. An attribute of None is left out.

    >>> tag("note", tag("rest"), print_object="no", color=None)
    '<note print-object="no"><rest/></note>'
    """
    opening = element
    for name, value in attributes.items():
        if value is not None:
            opening += f' {name.replace("_", "-")}="{escape(xml_characters(str(value)))}"'
    content = "".join(children)
    return f"<{opening}>{content}</{element}>" if content else f"<{opening}/>"


def text_tag(element: str, text: object, **attributes: object) -> str:
    """Return an element around text, which is escaped.

    >>> text_tag("words", "R&B")
    '<words>R&amp;B</words>'
    """
    return tag(element, escape(xml_characters(str(text)), quote=False), **attributes)


def optional_tag(element: str, text: object, **attributes: object) -> str:
    """Return an element around text, or nothing if the text is empty, zero or None."""
    return text_tag(element, text, **attributes) if text else ""
