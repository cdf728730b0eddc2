"""Whether our MIDI plays a tune's repeats as abc2midi does, and a score's as MuseScore does.

    python -m benchmarks.repeats [--tunes 100] [--scores 30]

The samples are seeded, and hold only files with a closing repeat sign. Both players are given one
melody line with no ornaments, and the pitches that they strike are compared in order.
"""

from __future__ import annotations

import argparse
import json
import os
import random
import re
import subprocess
import tempfile
from collections.abc import Iterator
from importlib.resources import files
from io import BytesIO
from itertools import islice, zip_longest
from pathlib import Path

import mido
from lxml import etree

import flowscore
from benchmarks.judges.abc2midi import play
from flowscore.formats.musicxml.score import parse_score
from training.data import folder_of

ABC_BOOKS = ("airdsAirs", "miscFolk", "oneills1850", "ryansMammoth")
_ORNAMENTS = re.compile(
    r'(?m)(^[A-Za-z+]:.*|%.*|"[^"\n]*"|\[[A-Za-z]:[^\]\n]*\])|\{[^}]*\}|[~H-W.]'
)


def struck(midi: bytes) -> list[int]:
    """Return the keys that a MIDI file strikes, in order, and of a chord only the highest."""
    highest, now = {}, 0.0
    for message in mido.MidiFile(file=BytesIO(midi), charset="latin-1"):
        now += message.time
        if message.type == "note_on" and message.velocity:
            highest[round(now, 2)] = max(highest.get(round(now, 2), 0), message.note)
    return list(highest.values())


def ours(path: Path) -> tuple[list[int], bool]:
    """Return what our MIDI plays for a file, and whether the file has a D.C. or D.S."""
    melody = flowscore.analyze(path).melody
    return struck(flowscore.render(melody, "mid")), any(bar.signs.jump for bar in melody.bars)


def abc_tunes() -> Iterator[tuple[str, str]]:
    """Yield the name and text of one-voice tunes with repeats, in a seeded order."""
    tunes = []
    for name in ABC_BOOKS:
        for path in sorted(Path(str(files("music21")), "corpus", name).glob("*.abc")):
            for text in re.split(r"(?m)^(?=X:)", path.read_text("latin-1"))[1:]:
                if re.search(r":\||::", text) and "V:" not in text:
                    tunes.append((f"{name}/{path.name} {text.splitlines()[0]}", text))
    random.Random(0).shuffle(tunes)
    for name, text in tunes:
        plain = re.sub(r"![^!\s|]+!", "", re.sub(r"(?m)^[PR]:.*\n|^%%MIDI.*\n", "", text))
        plain = re.sub(r"(?m)^K:.*", "\\g<0>\n%%MIDI chordattack 0", plain, count=1)
        yield name, _ORNAMENTS.sub(lambda found: found[1] or "", plain)


def compare_abc(count: int, folder: Path) -> Iterator[tuple[str, list[int], list[int], bool]]:
    for name, text in islice(abc_tunes(), count):
        path = folder / "tune.abc"
        path.write_text(text, encoding="utf-8")
        theirs = list(dict(play(text)[0]).values())
        try:
            yield name, theirs, *ours(path)
        except flowscore.InputError as error:
            yield f"{name} ({error.message})", theirs, [], False


def lead_sheets() -> Iterator[tuple[Path, bytes]]:
    """Yield scores of one voice with repeats, without what MuseScore would add notes for."""
    paths = sorted([*folder_of("lead-sheets").glob("*.mxl"), *folder_of("songs").glob("*/*.mxl")])
    random.Random(0).shuffle(paths)
    for path in paths:
        root = parse_score(path.read_bytes(), path.name).document.root
        is_one_line = len(root.findall("part")) == 1 and root.find(".//backup") is None
        if is_one_line and root.find(".//repeat[@direction='backward']") is not None:
            for grace in root.findall(".//note[grace]"):
                grace.getparent().remove(grace)
            etree.strip_elements(root, "ornaments", "glissando", "slide", "arpeggiate", "harmony")
            yield path, etree.tostring(root)


def compare_scores(count: int, folder: Path) -> Iterator[tuple[str, list[int], list[int], bool]]:
    scores = []
    for source, musicxml in islice(lead_sheets(), count):
        scores.append(folder / f"{source.stem}.musicxml")
        scores[-1].write_bytes(musicxml)
    jobs = [{"in": str(path), "out": str(path.with_suffix(".mid"))} for path in scores]
    (folder / "jobs.json").write_text(json.dumps(jobs), encoding="utf-8")
    environment = {**os.environ, "QT_QPA_PLATFORM": "offscreen"}
    command = ["musescore3", "-f", "-j", str(folder / "jobs.json")]
    subprocess.run(command, env=environment, capture_output=True, check=True)
    for path in scores:
        yield path.stem, struck(path.with_suffix(".mid").read_bytes()), *ours(path)


def report(judge: str, results: list[tuple[str, list[int], list[int], bool]]) -> None:
    others = [result for result in results if result[1] != result[2]]
    print(f"As {judge} plays them: {len(results) - len(others)} of {len(results)}")
    for name, theirs, own, has_jump in others:
        first = next(n for n, (a, b) in enumerate(zip_longest(theirs, own), 1) if a != b)
        jump = "; it has a D.C. or D.S." if has_jump else ""
        print(f"  {name}: {len(own)} notes against {len(theirs)}, apart from note {first}{jump}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tunes", type=int, default=100)
    parser.add_argument("--scores", type=int, default=30)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        report("abc2midi", list(compare_abc(arguments.tunes, Path(folder))))
        report("MuseScore", list(compare_scores(arguments.scores, Path(folder))))


if __name__ == "__main__":
    main()
