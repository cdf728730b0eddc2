"""Makes the table of English words that flowscore ships.

    python -m training.fit_dictionary cmudict.dict WORD_LIST...

The sounds come from the CMU Pronouncing Dictionary. The word lists (Debian's wamerican and
wbritish) only choose which of its words to keep. The songs that are not held out add the words it
lacks, choose among its pronunciations, correct the splitting,
and show which words of one syllable are usually weak.
"""

from __future__ import annotations

import gzip
import re
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import chain, pairwise
from pathlib import Path
from statistics import fmean

from flowscore.language.verse.dictionary import TABLE, Reading, format_reading
from flowscore.language.verse.english import inflected, variants
from flowscore.language.verse.spelling import Span, cut, syllable_boundaries
from flowscore.language.verse.stress import plain_word
from flowscore.music.lyrics import STRESSED, UNSTRESSED, UNSURE, Syllable
from flowscore.music.metre import DOWNBEAT
from training.sung_words import SungWord, english_verses

Sounds = tuple[str, ...]

SPELLINGS = {
    "B": "b bb", "CH": "ch tch t c cc", "D": "d dd", "DH": "th", "F": "f ff ph gh",
    "G": "g gg gh x", "HH": "h wh j", "JH": "j g dg d gg dj", "K": "c k ck ch cc q cq x kh",
    "L": "l ll", "M": "m mm", "N": "n nn", "NG": "ng n", "P": "p pp", "R": "r rr rh",
    "S": "s ss c sc z", "SH": "sh s ss t c ch sc", "T": "t tt th d", "TH": "th", "V": "v f ph",
    "W": "w wh u o", "Y": "y i j", "Z": "z zz s ss x", "ZH": "s z g j",
}  # fmt: skip
VOWEL = re.compile(r"[aeiouy]{1,3}|[aeo]w|[aeiou]{1,2}gh")
R_VOWEL = re.compile(r"[aeiouy]{0,3}r|(?<![aeiouy])re")
SHORT_VOWELS = ("AE", "EH", "IH", "AH", "UH")
SUFFIX = re.compile(r"(?:ings?|ed|ers?|est|eth|es|en|ish|y|ance|able|age|ly|ness|less|ful|ments?)$")
AMERICAN = (("our", "or"), ("re$", "er"), ("res$", "ers"), ("is(?=[eia])", "iz"), ("ll", "l"))
WEAK_RATE, LEAST_SONGS = 0.5, 12
"""A word is weak if it falls on a downbeat at most this often, as a share of the usual rate."""


def read_sounds(path: Path) -> dict[str, list[Sounds]]:
    sounds = defaultdict(list)
    for line in path.read_text(encoding="utf-8").splitlines():
        word, *phones = line.partition("#")[0].split()
        sounds[word.partition("(")[0]].append(tuple(phones))
    return dict(sounds)


def vowel_spans(word: str, sounds: Sounds) -> tuple[Span, ...]:
    """The letters of each vowel sound, by the cheapest alignment of letters with sounds."""

    def steps(at: int, sound: str) -> Iterator[tuple[float, int]]:
        """Each way to spell a sound here: its cost, and where it ends."""
        if not sound[-1].isdigit():
            yield 0.6 if sound in "YW" or word[at - 1 : at] == "x" else 3, at
            spelt = (text for text in SPELLINGS[sound].split() if word.startswith(text, at))
            yield from ((0, at + len(text)) for text in spelt)
            return
        yield 1.5, at
        for end in range(at + 1, min(len(word), at + 4) + 1):
            if (R_VOWEL if sound[:2] == "ER" else VOWEL).fullmatch(word, at, end):
                yield 0.1 * (end - at - 1), end

    @cache
    def best(at: int, index: int) -> tuple[float, tuple[Span, ...]]:
        if index == len(sounds):
            return len(word[at:].replace("e", "", 1)) + 0.3 * ("e" in word[at:]), ()
        ways = []
        if at < len(word):
            cost, spans = best(at + 1, index)
            ways.append((cost + (0.5 if word[at] == "e" else 1), spans))
        for price, end in steps(at, sounds[index]):
            cost, spans = best(end, index + 1)
            ways.append((cost + price, ((at, end),) * sounds[index][-1].isdigit() + spans))
        return min(ways)

    return best(0, 0)[1]


class Splitter:
    """Splits as dictionaries and hymnals do: between a word's parts, and else by its sounds."""

    def __init__(
        self, sounds: dict[str, list[Sounds]], listed: set[str], familiar: set[str]
    ) -> None:
        self.sounds, self.listed, self.familiar = sounds, listed, familiar

    def reading(self, word: str, sounds: Sounds) -> Reading | None:
        vowels = [sound for sound in sounds if sound[-1].isdigit()]
        if len(vowels) < 2:
            return (Syllable(word),)
        spans, short = list(vowel_spans(word, sounds)), []
        for index, (vowel, following) in enumerate(pairwise(vowels)):
            start, end = spans[index]
            is_short = vowel[:2] in SHORT_VOWELS or (vowel[:2] == "AA" and word[start:end] == "o")
            short.append(
                vowel[2] != "0" and (is_short or (word[end : end + 1] == "r" and vowel[:2] != "AO"))
            )
            opens_next = following[2] == "1" or (vowel[2] == "0" and word[start:end] != "er")
            if vowel[:2] == "ER" and spans[index + 1][0] == end > start + 1 and opens_next:
                spans[index] = start, end - 1  # a-round and mem-o-ry, but ev-er-y
        boundaries = syllable_boundaries(word, spans, short)
        for joint in self._joints(word, sounds):
            for index, ((_, end), (start, _)) in enumerate(pairwise(spans)):
                if end <= joint <= start:
                    boundaries[index] = joint
        parts = cut(word, boundaries)
        if not all(re.search("[aeiouy]|n't|.m", part) for part in parts):
            return None
        primary = STRESSED if sum(vowel[2] == "1" for vowel in vowels) == 1 else UNSURE
        stresses = ((UNSTRESSED, primary, UNSURE)[int(vowel[2])] for vowel in vowels)
        return tuple(Syllable(part, stress=s) for part, s in zip(parts, stresses, strict=True))

    def _joints(self, word: str, sounds: Sounds) -> Iterator[int]:
        """Where a word that is heard whole in this one meets a suffix, a prefix or another."""
        for at in range(2, len(word)):
            first, rest = word[:at], word[at:]
            if SUFFIX.match(rest) and not re.search(r"[^aeiouylr]l$", first):
                # Many words only seem to end in -er, -en or -y: af-ter, ho-ly.
                stems = {first, first + "e"} if rest != "y" else {first}
                stems &= self.familiar if re.match("e[nr]|y|age", rest) else self.listed
                if at > 2 and any(self._opens(stem, sounds) for stem in stems):
                    yield at
            elif len(rest) > 2 and self._closes(rest, sounds):
                is_word = at > 2 and self._opens(first, sounds)
                is_likely = min(at, len(rest)) > 3 or {first, rest} <= self.familiar
                if first in ("un", "dis", "mis") or (is_word and is_likely):
                    yield at

    def _opens(self, stem: str, sounds: Sounds) -> bool:
        return any(_bare(sounds[: len(way)]) == _bare(way) for way in self._ways(stem))

    def _closes(self, stem: str, sounds: Sounds) -> bool:
        return any(_bare(sounds[-len(way) :]) == _bare(way) for way in self._ways(stem))

    def _ways(self, stem: str) -> list[Sounds]:
        return self.sounds.get(stem, []) if stem in self.listed else []


def _bare(sounds: Sounds) -> list[str]:
    return [sound.rstrip("012") for sound in sounds]


def weak_words(uses: dict[str, list[SungWord]], songs: dict[str, set[str]]) -> set[str]:
    on_downbeat = {
        word: [use.levels[0] == DOWNBEAT for use in its_uses]
        for word, its_uses in uses.items()
        if len(songs[word]) >= LEAST_SONGS and all(len(use.parts) == 1 for use in its_uses[:5])
    }
    usual = fmean(level == DOWNBEAT for use in chain(*uses.values()) for level in use.levels)
    rates = {word: fmean(hits + [usual] * LEAST_SONGS) for word, hits in on_downbeat.items()}
    return {word for word, rate in rates.items() if rate <= WEAK_RATE * usual}


def as_hymnals_split(reading: Reading, splits: Counter[tuple[str, ...]]) -> Reading:
    """Where two songs or more, and five in six of those with the word, agree on another way."""
    alike = Counter({parts: n for parts, n in splits.items() if len(parts) == len(reading)})
    for parts, count in alike.most_common(1):
        if count >= max(2, 5 / 6 * alike.total()):
            return tuple(replace(s, text=part) for s, part in zip(reading, parts, strict=True))
    return reading


def as_sung(uses: list[SungWord]) -> Reading:
    """The commonest split, stressed where the tunes most often put it."""
    parts = Counter(use.parts for use in uses).most_common(1)[0][0]
    alike = [use.levels for use in uses if len(use.parts) == len(parts)]
    if len(parts) == 1:
        return (Syllable(parts[0]),)
    strong = min(range(len(parts)), key=lambda at: sum(levels[at] for levels in alike))
    return tuple(
        Syllable(part, stress=STRESSED if at == strong else (UNSURE, UNSTRESSED)[(at - strong) % 2])
        for at, part in enumerate(parts)
    )


def in_order_of_use(found: list[Reading], uses: list[SungWord]) -> tuple[Reading, ...]:
    """One reading for each number of syllables. The songs choose where they have the word."""

    def votes(reading: Reading) -> tuple[int, int]:
        alike = [use.levels for use in uses if len(use.parts) == len(reading)]
        strong = [at for at, syllable in enumerate(reading) if syllable.stress == STRESSED]
        return len(alike), sum(levels[at] == min(levels) for levels in alike for at in strong)

    if len(uses) >= 3:
        others = [way for way in (*variants(found[0]), as_sung(uses)) if votes(way)[0] >= 3]
        counts = {len(reading) for reading in found}
        found = found + [way for way in others if len(way) not in counts]
        found.sort(key=votes, reverse=True)
    by_count: dict[int, Reading] = {}
    for reading in found:
        by_count.setdefault(len(reading), reading)
    return tuple(by_count.values())


def main(dictionary: str, *word_lists: str) -> None:
    sounds = read_sounds(Path(dictionary))
    listed = {word for path in word_lists for word in Path(path).read_text("utf-8").split()}
    verses = [verse for verse in english_verses(sounds.get) if not verse.is_held_out]
    uses, songs, splits = defaultdict(list), defaultdict(set), defaultdict(Counter)
    for verse in verses:
        for word in verse.words:
            if word.typed.replace("’", "'").isascii():
                uses[word.word].append(word)
                songs[word.word].add(verse.song)
    in_hymnals = {(v.song, w.parts) for v in verses if v.book != "lieder" for w in v.words}
    for _, parts in sorted(in_hymnals):
        splits["".join(parts)][parts] += 1
    familiar = {word for word in listed if len(songs.get(word, ())) >= 3}
    splitter, weak = Splitter(sounds, listed, familiar), weak_words(uses, songs)
    words = {plain_word(word) for word in listed if not word.isupper() and not word.endswith("'s")}
    table: dict[str, tuple[Reading, ...]] = {}
    for word in sorted(words | set(uses), key=lambda word: (len(word), word)):
        if not re.fullmatch("[a-z][a-z']*", word):
            continue
        spellings = (word, *(re.sub(*change, word) for change in AMERICAN if word in listed))
        ways = next((sounds[spelling] for spelling in spellings if spelling in sounds), [])
        found = [reading for way in ways if (reading := splitter.reading(word, way))]
        if word.endswith("n't") and found and len(found[0]) > 1:
            continue  # english.py splits these.
        derived = inflected(word, lambda stem: table.get(stem, ()))
        if not (found or derived or "'" in word) and len(songs[word]) > 1:
            found = [as_sung(uses[word])]
        if word in weak:
            found = [(Syllable(word, stress=UNSTRESSED),), *found]
        ordered = in_order_of_use(found, uses[word]) if found else derived
        if (entry := tuple(as_hymnals_split(way, splits[word]) for way in ordered)) != derived:
            table[word] = entry
    text = "".join(" ".join(map(format_reading, table[word])) + "\n" for word in sorted(table))
    TABLE.write_bytes(gzip.compress(text.encode("ascii"), mtime=0))
    print(f"{len(table):,} words in {TABLE.stat().st_size:,} bytes. Weak: {' '.join(sorted(weak))}")


if __name__ == "__main__":
    main(*sys.argv[1:])
