"""ABC read, spliced and written, with abc2midi as the judge.

    python -m benchmarks.abc [--tunes 300]

A seeded sample is drawn evenly from the collections in music21's corpus. Each tune stays in its
book, and has two bars rewritten: every third tune with --keep-rhythm. Repeats and ornaments are
taken out before abc2midi's notes are compared, and left in when its warnings are.
"""

from __future__ import annotations

import argparse
import gc
import random
import re
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from importlib.resources import files
from pathlib import Path

import flowscore
from benchmarks.judges.abc2midi import TICKS, are_same, as_written, bar_texts, play, ticks_of
from flowscore.errors import FlowscoreError
from flowscore.formats.abc.tunes import split_tunes
from flowscore.formats.abc.write import to_abc
from flowscore.formats.changes import Changes, NewHead, NewPassage
from flowscore.formats.reading import read_draft, read_score
from flowscore.notation.rhythm import notate

COLLECTIONS = (
    *("airdsAirs", "essenFolksong", "miscFolk", "nottingham-dataset"),
    *("oneills1850", "ryansMammoth"),
)


def sample(count: int) -> list[tuple[Path, int, int]]:
    """Each tune's book, index and X: number. One whose number comes twice cannot be named."""
    chosen, rng = [], random.Random(0)
    for place, name in enumerate(sorted(COLLECTIONS, key=lambda name: "nott" not in name)):
        tunes = []
        for path in sorted(Path(str(files("music21")), "corpus", name).glob("*.abc")):
            numbers = [tune.number for tune in split_tunes(path.read_text("latin-1"), path.name)]
            counts = Counter(numbers)
            tunes += [(path, *pair) for pair in enumerate(numbers) if counts[pair[1]] == 1]
        share = (count - len(chosen)) // (len(COLLECTIONS) - place)
        chosen += rng.sample(tunes, min(len(tunes), share))
    return chosen


def checks(path: Path, index: int, number: int, keep_rhythm: bool) -> Iterator[tuple[str, bool]]:
    try:
        draft = read_draft(path, 1, number)
    except FlowscoreError:
        yield "read", False
        return
    yield "read", True
    book = re.split(r"(?m)^(?=X:)", path.read_bytes().decode("latin-1"))
    old = book[index + 1]
    before = play(as_written(old))[0]
    every_note = [*draft.slots, *(note for part in draft.parts for note in part.notes)]
    yield "read with abc2midi's pitches and onsets", are_same(before, ticks_of(every_note))
    if len(draft.bars) < 4:
        return
    first = random.Random(f"{path.name} {number}").randrange(1, len(draft.bars) - 1)
    start, end = draft.bars[first], draft.bars[first + 1]
    try:
        bars = f"{start.number}-{end.number}"
        done = flowscore.complete(path, tune=number, part=1, bars=bars, keep_rhythm=keep_rhythm)
        spliced = re.split(r"(?m)^(?=X:)", done.own_text("abc").decode("latin-1"))
    except FlowscoreError:
        yield "two bars rewritten", False
        return
    yield "two bars rewritten", True
    new = spliced[index + 1]
    pairs = zip(bar_texts(old), bar_texts(new), strict=False)
    changed = [place for place, (was, now) in enumerate(pairs) if was != now]
    is_local = len(bar_texts(old)) == len(bar_texts(new)) and len(changed) == 2
    spliced[index + 1] = old
    yield "the text differs only in them", is_local and spliced == book
    warnings = [{re.sub(r"[0-9]+", "", said) for said in play(text)[2]} for text in (old, new)]
    yield "no new warning", warnings[1] <= warnings[0]

    def inside(notes: list[tuple[int, int]]) -> list[tuple[int, int]]:
        return [it for it in notes if start.offset * TICKS <= it[0] + 3 < end.end * TICKS]

    others = ticks_of(note for part in done.melody.parts or draft.parts for note in part.notes)
    is_plain = "[" not in re.sub(r"\[[|0-9A-Z]:?", "", old) or "V:" in old
    expected = inside(ticks_of(done.melody.notes)) + inside(others) * is_plain
    expected += [note for note in before if not inside([note])]
    yield "the new notes sound, and no other changes", are_same(play(as_written(new))[0], expected)
    written = play(as_written(to_abc(replace(done.melody, parts=()))))[0]
    yield (
        "the melody, written afresh, plays the same",
        are_same(written, ticks_of(done.melody.notes)),
    )


def growth() -> Iterator[str]:
    """CPU time to read and splice, apart from composing, as the tune and the book grow."""
    line = '"G"GABc dedB|"C"c2ec B2dB|z8|"D"A>BAF D4|\nw:a b c d e f g h|i j k l m n||o p q r s\n'
    for bars, tunes in ((32, 1), (320, 1), (1_920, 1), (32, 100), (32, 1_000)):
        with tempfile.TemporaryDirectory() as folder:
            path, music = Path(folder, "book.abc"), line * (bars // 4)
            tunes_text = (f"X:{n + 1}\nM:4/4\nL:1/8\nK:G\n{music}\n" for n in range(tunes))
            path.write_text("".join(tunes_text), encoding="utf-8")
            draft = read_draft(path, tune=1)
            rows = notate(draft.bars, draft.slots)
            heads = [[NewHead(it, draft.slots[it.note or 0].pitch) for it in row] for row in rows]
            passages = (NewPassage(n, "1", "1", tuple(heads[n])) for n in range(0, bars, 4))
            changes, times = Changes(1, draft.bars, tuple(passages)), []
            for _ in range(5):
                gc.collect()
                began = time.process_time()
                read_score(path, 1).text.spliced(changes)
                times.append(time.process_time() - began)
        yield f"{tunes:5,} x {bars:5,} bars: {1000 * min(times):5.0f} ms"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tunes", type=int, default=300)
    tried: Counter[str] = Counter()
    passed: Counter[str] = Counter()
    for place, (path, index, number) in enumerate(sample(parser.parse_args().tunes)):
        for name, holds in checks(path, index, number, keep_rhythm=place % 3 == 2):
            tried[name] += 1
            passed[name] += holds
            if not holds:
                print(f"  not so in {path.parent.name}/{path.name} X:{number}: {name}")
    for name, count in tried.items():
        print(f"{name}: {passed[name]} of {count}")
    print(*growth(), sep="\n")


if __name__ == "__main__":
    main()
