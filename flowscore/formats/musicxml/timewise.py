"""Converts timewise MusicXML (parts within measures) to partwise (measures within parts)."""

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
            part_id = cell.attrib.pop("id", "")
            if part_id not in parts:
                parts[part_id] = etree.SubElement(root, "part", id=part_id)
            cell.tag = "measure"
            cell.attrib.update(bar.attrib)
            parts[part_id].append(cell)
        root.remove(bar)
