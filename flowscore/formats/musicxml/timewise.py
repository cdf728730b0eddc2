"""Turns a score that is written a bar at a time into one that is written a part at a time."""

from __future__ import annotations

from lxml import etree

from flowscore.formats.musicxml.document import Element


def make_partwise(root: Element) -> None:
    """Rearrange a <score-timewise> in place. Verovio and music21 read only the other kind."""
    if root.tag != "score-timewise":
        return
    root.tag = "score-partwise"
    parts: dict[str, Element] = {}
    for bar in root.findall("measure"):
        for cell in bar.findall("part"):
            name = cell.attrib.pop("id", "")
            if name not in parts:
                parts[name] = etree.SubElement(root, "part", id=name)
            cell.tag = "measure"
            cell.attrib.update(bar.attrib)
            parts[name].append(cell)
        root.remove(bar)
