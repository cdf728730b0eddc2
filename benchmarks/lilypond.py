"""Real LilyPond files, read and then changed, with LilyPond itself as the judge.

python -m benchmarks.lilypond [read | rewrite | rhythm | extend | time] [--folder F] [--quick]

`read` compares every score's pitches and onsets with LilyPond's MIDI. `rewrite` changes the two
middle bars of each file's first score, `rhythm` does so with a new rhythm even under words, and
`extend` adds two bars. --quick leaves out the engraving, and so the count of new warnings.
flowscore is given each file as it is; LilyPond is given it after convert-ly.
"""

import argparse
import difflib
import shutil
import subprocess
import tempfile
import time
from fractions import Fraction
from pathlib import Path
from statistics import median

import flowscore
from benchmarks.judges.lilypond_midi import complaints, played, struck
from flowscore.errors import InputError
from flowscore.formats.changes import Changes, NewHead, NewPassage
from flowscore.formats.reading import read_draft, tunes_in
from flowscore.music.pitch import Pitch
from flowscore.notation.written import Written
from training.data import folder_of


def brought_up_to_date(folder, texts):
    for name, text in texts.items():
        (folder / f"{name}.ly").write_bytes(text)
    names = [f"{name}.ly" for name in texts]
    subprocess.run(["convert-ly", "-e", *names], cwd=folder, capture_output=True)
    return list(texts)


def read(paths, folder):
    names = brought_up_to_date(folder, {path.stem: path.read_bytes() for path in paths})
    expected, right = played("lilypond", folder, names), 0
    for path in paths:
        try:
            found = [notes for tune in tunes_in(path) if (notes := struck(tune.read().musicxml))]
        except InputError as error:
            print(f"refused: {str(error).splitlines()[0].removeprefix(f'{path.parent}/')}")
            continue
        right += found == expected[path.stem]
        if found != expected[path.stem]:
            print(f"differs: {path.name}: {difference(found, expected[path.stem])}")
    print(f"{right} of {len(paths)} files have the pitches and onsets of LilyPond's MIDI")


def difference(found, expected):
    if len(found) != len(expected):
        return f"{len(found)} scores, not {len(expected)}"
    wrong = next(
        ours ^ theirs for ours, theirs in zip(found, expected, strict=True) if ours != theirs
    )
    return f"{len(wrong)} notes, the first at quarter {min(wrong)[0] / 384:g}"


def completed(path, mode):
    if mode == "extend":
        return flowscore.complete(path, extend=2, tune=1)
    bars = read_draft(path, tune=1).bars
    middle = bars[len(bars) // 2].number
    spec = flowscore.parse_spec("density medium") if mode == "rhythm" else None
    return flowscore.complete(path, bars=f"{middle - 1}-{middle}", tune=1, spec=spec)


def change(paths, folder, mode, is_quick):
    texts, wanted, lines = {}, {}, []
    for path in paths:
        try:
            result = completed(path, mode)
            texts[f"{path.stem}-new"], wanted[path.stem] = result.own_text("ly"), result.musicxml
        except InputError as error:
            print(f"refused: {path.name}: {error.place and error.place.line}: {error.message}")
            continue
        old, new = path.read_bytes().splitlines(), texts[f"{path.stem}-new"].splitlines()
        blocks = difflib.SequenceMatcher(None, old, new, autojunk=False).get_matching_blocks()
        lines.append(len(old) - sum(block.size for block in blocks))
        for notice in result.notices(["ly"]):
            print(f"notice: {path.name}: {notice}")
    heard = played("lilypond", folder, brought_up_to_date(folder, texts))
    faults = {
        name: difference([struck(musicxml)], heard[f"{name}-new"][:1])
        for name, musicxml in wanted.items()
        if [struck(musicxml)] != heard[f"{name}-new"][:1]
    }
    if not is_quick:
        said = complaints("lilypond", folder, texts)
        originals = {it.stem: it.read_bytes() for it in paths if said.get(f"{it.stem}-new")}
        before = complaints("lilypond", folder, brought_up_to_date(folder, originals))
        for name in originals:
            if warnings := said[f"{name}-new"] - before[name]:
                faults[name] = "; ".join(warnings)
    for name, fault in faults.items():
        print(f"wrong: {name}: {fault}")
    judged = "MIDI" if is_quick else "MIDI and no new warning"
    print(f"{len(wanted) - len(faults)} of {len(paths)} files give the right {judged}")
    print(f"old lines changed: median {median(lines):g}, most {max(lines)}")


def timed(folder):
    """Reading a song with words, and filling two bars in every eight. No composer is timed."""
    phrase = "c4 d8 e f4 g | a2( g) | f4 e d e | c1 |\n  R1*2 |\n  e4 f g e | d2 c |\n"
    for count in (16, 160):
        path = folder / f"song{count}.ly"
        text = f"\\relative c' {{\n{phrase * count}}} \\addlyrics {{ {'la ' * 17 * count}}}\n"
        path.write_text(text, encoding="utf-8")
        bars = read_draft(path).bars
        passages = tuple(
            NewPassage(index, "1", "1", tuple(quarter(bar.offset + beat) for beat in range(4)))
            for index, bar in enumerate(bars)
            if index % 8 in (4, 5)
        )
        start = time.process_time()
        reading = tunes_in(path)[0].read()
        middle = time.process_time()
        reading.text.spliced(Changes(1, bars, passages))
        end = time.process_time()
        print(f"{len(bars)} bars: read in {middle - start:.2f} s, spliced in {end - middle:.2f} s")


def quarter(offset):
    return NewHead(Written(offset, Fraction(1), Fraction(1), note=0), Pitch("G", 0, 4))


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("modes", nargs="*", default=["read", "rewrite", "time"])
    parser.add_argument("--folder", type=Path, default=folder_of("lilypond-files"))
    parser.add_argument("--quick", action="store_true")
    options = parser.parse_args()
    paths = sorted(options.folder.glob("*.ly"))
    for mode in options.modes:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            ignored = shutil.ignore_patterns("*.mid*", "*.pdf")
            shutil.copytree(options.folder, folder, dirs_exist_ok=True, ignore=ignored)
            folder.chmod(0o700)
            for path in folder.glob("*.ly"):
                path.chmod(0o600)
            if mode == "read":
                read(paths, folder)
            elif mode == "time":
                timed(folder)
            else:
                change(paths, folder, mode, options.quick)


if __name__ == "__main__":
    main()
