"""An independent reading of MusicXML, to hold completed scores to. It uses none of flowscore."""

import io
import os
import re
import subprocess
import zipfile
from collections import Counter
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple
from xml.etree import ElementTree

from tests.support.outside import program
from tests.support.schema import schema_faults

PART = re.compile(rb"<part[\s>].*?</part>", re.DOTALL)
MEASURE = re.compile(rb"<measure\s[^>]*/>|<measure[\s>].*?</measure>", re.DOTALL)
NOTE = re.compile(rb"<note[\s>].*?</note>", re.DOTALL)
# All that the format may force outside the filled bars.
FORCED = re.compile(
    rb"\s*<divisions>[\d.]+</divisions>"
    rb"|\s*<measure-style[^>]*>\s*<multiple-rest[^/]*/multiple-rest>\s*</measure-style>"
)
EMPTIED = re.compile(rb"\s*<attributes>\s*</attributes>")
SLACK = Fraction(1, 100)
"""Some exporters round the durations of tuplets."""
MAY_CHANGE = ("duration", "offset", "divisions", "measure-style", "multiple-rest", "slash")
LENGTHS = {"breve": 8, "whole": 4, "half": 2, "quarter": 1, "eighth": Fraction(1, 2)}
LENGTHS |= {"16th": Fraction(1, 4), "32nd": Fraction(1, 8), "64th": Fraction(1, 16)}


class Item(NamedTuple):
    time: Fraction
    duration: Fraction
    element: ElementTree.Element

    @property
    def voice(self):
        return self.element.findtext("voice", "1")

    @property
    def name(self):
        """Such as F#4, as written; "r" for a rest."""
        if (pitch := self.element.find("pitch")) is None:
            return "r"
        alter = int(float(pitch.findtext("alter", "0")))
        return pitch.findtext("step") + "#" * alter + "b" * -alter + pitch.findtext("octave")


def unzipped(data):
    if not data.startswith(b"PK"):
        return data
    archive = zipfile.ZipFile(io.BytesIO(data))
    return archive.read(
        re.search(r'full-path="(.*?)"', archive.read("META-INF/container.xml").decode())[1]
    )


def timeline(xml, part=0):
    """For each bar of a part, everything in it with its time in quarter notes."""
    divisions, bars = Fraction(1), []
    for measure in ElementTree.fromstring(xml).findall("part")[part].findall("measure"):
        now, items = Fraction(0), []
        for child in measure:
            divisions = Fraction(child.findtext("divisions", divisions))
            is_timed = child.tag in ("note", "backup", "forward")
            duration = Fraction(child.findtext("duration", "0")) / divisions * is_timed
            if child.find("chord") is not None:
                heads = [item for item in items if item.element.tag == "note"]
                items.append(Item(heads[-1].time if heads else now, duration, child))
                continue
            if child.tag not in ("backup", "forward"):
                items.append(
                    Item(now + Fraction(child.findtext("offset", "0")) / divisions, duration, child)
                )
            now = max(0, now - duration) if child.tag == "backup" else now + duration
        bars.append(items)
    return bars


def notes_of(items):
    return [item for item in items if item.element.tag == "note"]


def spelled(xml, bar, part=0):
    """A bar's notes in a line, such as "C4:1 r:1/2"; `bar` counts from 1."""
    return " ".join(f"{n.name}:{n.duration}" for n in notes_of(timeline(xml, part)[bar - 1]))


def measure_spans(xml, part):
    found = list(PART.finditer(xml))[part]
    return [measure.span() for measure in MEASURE.finditer(xml, *found.span())]


def without_bars(xml, part, indexes):
    for index, (start, end) in reversed(list(enumerate(measure_spans(xml, part)))):
        if index in indexes:
            xml = xml[:start] + xml[end:]
    return xml


def blanked(xml, part, indexes):
    """The score with each note of the first voice in some bars turned into a rest."""
    spans = measure_spans(xml, part)
    voice = _pieces(NOTE.search(xml, spans[0][0])[0], b"voice")
    for index, (start, end) in reversed(list(enumerate(spans))):
        if index in indexes:
            xml = xml[:start] + _blank_bar(xml[start:end], voice) + xml[end:]
    return xml


def _pieces(note, tags):
    return b"".join(found[0] for found in re.finditer(rb"<(%s)>.*?</\1>" % tags, note))


def _blank_bar(bar, voice):
    def rest(found):
        if _pieces(found[0], b"voice") != voice:
            return found[0]
        if re.search(rb"<(chord|grace)\b", found[0]):
            return b""
        return b"<note><rest/>%s</note>" % _pieces(found[0], b"duration|voice|staff")

    return NOTE.sub(rest, bar)


def _summary(item):
    """An item apart from what the divisions and a multi-bar rest make of it."""
    inner = [
        (element.tag, (element.text or "").strip(), tuple(sorted(element.attrib.items())))
        for element in item.element.iter()
        if element.tag not in MAY_CHANGE
    ]
    return item.time, item.duration, tuple(inner)


def _fixtures(items):
    """All but the notes. A closing bar line has no time of its own."""
    others = [item for item in items if item.element.tag != "note"]
    closing = [item._replace(time=0) if item.element.tag == "barline" else item for item in others]
    return [found for found in map(_summary, closing) if found[2] != (("attributes", "", ()),)]


def check_completion(before, after, part, indexes):
    """Fails unless `after` is `before` with one voice of those bars soundly written anew."""
    outside = [FORCED.sub(b"", without_bars(xml, part, indexes)) for xml in (before, after)]
    assert EMPTIED.sub(b"", outside[0]) == EMPTIED.sub(b"", outside[1])
    if not schema_faults(before):
        assert schema_faults(after) == []
    for index, (old, new) in enumerate(
        zip(timeline(before, part), timeline(after, part), strict=True)
    ):
        assert _fixtures(old) == _fixtures(new), f"bar {index}"
        if index in indexes:
            _check_bar(notes_of(old), notes_of(new))
        else:
            assert list(map(_summary, notes_of(old))) == list(map(_summary, notes_of(new)))


def _check_bar(old, new):
    before, after = Counter(map(_summary, old)), Counter(map(_summary, new))
    gone = [item for item in old if _summary(item) in before - after]
    added = [item for item in new if _summary(item) in after - before]
    voices = {item.voice for item in gone + added}
    assert len(voices) <= 1, "another voice changed"
    for item in added:
        assert int(item.element.findtext("duration")) > 0
        is_kept = any(
            (item.time, item.duration) == (o.time, o.duration) and o.name != "r" for o in gone
        )
        if not is_kept and (written := LENGTHS.get(item.element.findtext("type"))):
            dotted = 2 - Fraction(1, 2 ** len(item.element.findall("dot")))
            ratio = [int(item.element.findtext(f"*/{t}-notes", "1")) for t in ("normal", "actual")]
            assert abs(written * dotted * Fraction(*ratio) - item.duration) < SLACK
    ordered = sorted(added, key=lambda item: item.time)
    assert all(a.time + a.duration <= b.time for a, b in pairwise(ordered))
    if old and added:
        ends = [max(item.time + item.duration for item in bar) for bar in (old, new)]
        assert abs(ends[1] - ends[0]) < SLACK, "the bar changed its length"
        lengths = [sum(dict(item[:2] for item in bar).values()) for bar in (gone, added)]
        assert lengths[1] > lengths[0] - SLACK, "the voice has a hole"


def through_musescore(source, target):
    """Open a file in the real MuseScore and save it as `target`. Gives what it complained of."""
    run = subprocess.run(
        [program("musescore3"), "-o", str(target), str(source)],
        env=os.environ | {"QT_QPA_PLATFORM": "offscreen", "HOME": str(target.parent)},
        capture_output=True,
        text=True,
        timeout=120,
        check=True,
    )
    return [line for line in run.stderr.splitlines() if re.search("Error|not a valid", line)]
