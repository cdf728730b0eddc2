"""How well English words are split and stressed, on the songs kept out of the dictionary's fit.

    python -m benchmarks.syllables [--misses]

Each word is given alone, without its hyphens. The songs' editors do not always agree with each
other, so the last row shows how often they split a word in its commonest way.
"""

from __future__ import annotations

import sys
import time
from collections import Counter, defaultdict

from flowscore.language.verse.english import readings
from flowscore.language.verse.lines import verse_lines
from flowscore.language.verse.spelling import guess_english
from flowscore.language.verse.stress import plain_word, stresses_of
from flowscore.language.verse.typed import read_english
from flowscore.music.lyrics import STRESSED, UNSTRESSED
from training.sung_words import english_verses

VERSE = (
    "The river runs down to the mill",
    "And carries me home again",
    "The water is cold in the moon",
    "And nobody knows it but me",
)


def main() -> None:
    start = time.process_time()
    verse_lines([[(line, None) for line in VERSE]])
    print(
        f"first four lines, with loading the table: {1000 * (time.process_time() - start):.1f} ms"
    )
    verses = [verse for verse in english_verses(readings) if verse.is_held_out]
    results, misses, splits = defaultdict(list), Counter(), defaultdict(Counter)
    for book, sung in ((verse.book, word) for verse in verses for word in verse.words):
        read = read_english(sung.typed)
        ways = [[plain_word(syllable.text) for syllable in way] for way in read.choices]
        parts = [plain_word(part) for part in sung.parts]
        results["words that are known"].append(not read.is_guessed)
        if len(parts) == len(ways[0]) == 1:
            continue
        results["longer words: the number of syllables"].append(len(ways[0]) == len(parts))
        results["  or that of another reading"].append(len(parts) in map(len, ways))
        results["  every hyphen in its place"].append(ways[0] == parts)
        results[f"every hyphen, in {book}"].append(ways[0] == parts)
        guess = [plain_word(syllable.text) for syllable in guess_english(sung.word)]
        results["  the number, by the guess alone"].append(len(guess) == len(parts))
        results["  every hyphen, by the guess alone"].append(guess == parts)
        marked = list(zip(stresses_of(sung.parts), sung.levels, strict=True))
        results["a stressed syllable is sung no weaker than an unstressed"] += [
            strong <= weak
            for first, strong in marked
            for second, weak in marked
            if (first, second) == (STRESSED, UNSTRESSED)
        ]
        splits[sung.word][sung.parts] += 1
        if ways[0] != parts and book != "lieder":
            misses[f"{'-'.join(ways[0])} ({'-'.join(parts)})"] += 1
    results["the editors' own agreement, on words used five times"] = [
        rank == 0
        for counts in splits.values()
        if counts.total() >= 5
        for rank, (_, count) in enumerate(counts.most_common())
        for _ in range(count)
    ]
    print(f"{len({verse.song for verse in verses})} songs")
    for name, hits in results.items():
        print(f"{name:58}{sum(hits) / len(hits):7.1%} of {len(hits):,}")
    if "--misses" in sys.argv:
        print(", ".join(f"{miss} {count}" for miss, count in misses.most_common(200)))


if __name__ == "__main__":
    main()
