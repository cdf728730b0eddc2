"""How many syllables real songs sing in a bar, and how many bars a hymn gives a line of verse.

python -m training.line_lengths
"""

import csv
import re
import zipfile
from collections import Counter, defaultdict
from statistics import median, quantiles

from lxml import etree

from training.data import folder_of


def sung_bars(path):
    """The metre, if there is just one, and the first verse's syllables in each bar that has any."""
    with zipfile.ZipFile(path) as archive:
        name = next(n for n in archive.namelist() if n.endswith("xml") and "META" not in n)
        part = etree.fromstring(archive.read(name)).find("part")
    metres = {f"{t.findtext('beats')}/{t.findtext('beat-type')}" for t in part.iter("time")}
    counts = [
        len(bar.xpath("note[lyric[not(@number) or @number='1']/text]"))
        for bar in part.iter("measure")
    ]
    return metres.pop() if len(metres) == 1 else None, [count for count in counts if count]


def main():
    rates, lines = defaultdict(list), defaultdict(Counter)
    for folder in sorted(path for path in folder_of("songs").iterdir() if path.is_dir()):
        with (folder / "index.tsv").open(encoding="utf-8") as index:
            rows = list(csv.DictReader(index, delimiter="\t", quoting=csv.QUOTE_NONE))
        for row in rows:
            path = folder / f"{row['id']}.mxl"
            metre, counts = sung_bars(path) if path.exists() else (None, [])
            if not metre or len(counts) < 6:
                continue
            rates[metre, folder.name].append(sum(counts) / len(counts))
            verse = list(map(int, re.findall(r"\d+", row.get("poetic_metre", ""))))
            if verse and sum(verse) == sum(counts):
                lines[metre, round(sum(verse) / len(verse))][round(len(counts) / len(verse))] += 1
    print("metre  source            songs  syllables a bar (quartiles)")
    for (metre, source), values in sorted(rates.items()):
        if len(values) >= 8:
            low, _, high = quantiles(values)
            print(
                f"{metre:6} {source:17} {len(values):5}  {low:.1f} {median(values):.1f} {high:.1f}"
            )
    print("\nmetre  syllables a line  hymns by bars a line")
    for (metre, syllables), found in sorted(lines.items()):
        print(f"{metre:6} {syllables:16}  {dict(sorted(found.items()))}")


if __name__ == "__main__":
    main()
