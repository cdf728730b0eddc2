"""Decodes text that was saved in an unknown Windows code page.

A score has few words, too few for statistical detectors, which always make a guess. Here a code
page is ruled out when it yields a word that none of its languages could spell. If the pages that
remain disagree, the user is asked to save the file as UTF-8.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from itertools import filterfalse, islice
from locale import getencoding

from flowscore.errors import InputError, Place

_ALPHABETS = {
    "cp1252": (
        "a-zàâæçéèêëîïôœùûüÿ",  # French
        "a-zäöüßé",  # German
        "a-záéíóúüñ",  # Spanish, Irish
        "a-záâãàçéêíóôõúü",  # Portuguese
        "a-zàèéíìïóòúùüç",  # Italian, Catalan, Gaelic
        "a-zåäöæøé",  # Scandinavian, Finnish
        "a-záðéíóúýþæö",  # Icelandic
    ),
    "cp1250": (
        "a-pr-uwyząćęłńóśźż",  # Polish
        "a-záčďéěíňóřšťúůýž",  # Czech
        "a-záäčďéíĺľňóôŕšťúýž",  # Slovak
        "a-záéíóöőúüű",  # Hungarian
        "a-pr-vzčćđšž",  # Croatian, Slovene
        "a-zăâîşţ",  # Romanian
    ),
    "cp1251": ("а-яёіїєґўјљњћђџѓќѕ",),
    "cp1253": ("ά-ώΐ",),
    "cp1254": ("a-pr-vyzâçğıîöşûü\u0307",),
    "cp1255": ("א-ת",),
}
"""For each code page, the small letters of each language that uses it, as a regex class."""
_NEVER_WRITTEN = re.compile(
    r"""
      ń[aeiouy] | [aeiouy][ŕĺ] | \b[ŕĺěůďć]\b | [ŕĺ]\b | ă[eo] | ő[e] | [ao]ď\w
    | [^\Waeiouyáéěíóúůý][čř][^\Waeiouyáéěíóúůý]  # Frère, Søren in a Central European page
    | è[aeiouáéí] | [à-öø-ÿ]{4}  # Čas, and other scripts, in the Western one
    | ς\w | σ\b | \b[α-ω]{5,}\b  # a long Greek word has an accent
    | [ךםןףץ]\w
    | \w[¡¿] | [^\x00-\x7f\w\s“”„‘’‚«»‹›–—…•·°©®™§€£´×¡¿№]
    """,
    re.VERBOSE,
)
"""Sequences that occur in none of those languages, but do in text that is wrongly decoded."""
_FOREIGN_WORD = re.compile(r"\b[A-Za-z]*[^\x00-\x7f\W][^\W0-9_]*")
"""A word with at least one letter outside ASCII."""
_SAMPLE_WORDS = 5_000
"""How many different foreign words a text is judged by. More would only take time."""
_CURE = "Save the file with the UTF-8 encoding; most editors offer it under Save As."


def decode_code_page(data: bytes, name: str, significant: Callable[[str], str]) -> str:
    """Decode bytes that are not UTF-8, or raise InputError if their code page cannot be told.

    `name` is the file's name, for the error. `significant` strips a text of the parts that do not
    matter, such as comments, but keeps its lines. The computer's own code page settles a tie.
    """
    texts = {page: data.decode(page, "replace") for page in _ALPHABETS}
    stripped = {page: significant(text) for page, text in texts.items()}
    plausible = [page for page in texts if _is_plausible(stripped[page], page)]
    if getencoding() in plausible:
        return texts[getencoding()]
    plausible_pages_agree = len({stripped[page] for page in plausible}) == 1
    if plausible_pages_agree:
        return texts[plausible[0]]

    row, column, line, other_line = _first_difference(stripped[page] for page in plausible or texts)
    message = "this file is not in the UTF-8 encoding, and its code page cannot be told"
    if plausible:
        message += f": this letter may be {line[column]} or {other_line[column]}"
    raise InputError(message, _CURE, Place(name, row + 1, column + 1, line.rstrip("\r")))


def _first_difference(texts: Iterable[str]) -> tuple[int, int, str, str]:
    """Return the row and column, from 0, where texts first differ, and two versions of that line.

    If the texts do not differ, the row and the column are both 0.
    """
    rows = list(zip(*(text.split("\n") for text in texts), strict=False))
    row = next((index for index, versions in enumerate(rows) if len(set(versions)) > 1), 0)
    line = rows[row][0]
    other_line = next((version for version in rows[row] if version != line), line)
    letters = zip(line, other_line, strict=False)
    column = next((index for index, (a, b) in enumerate(letters) if a != b), 0)
    return row, column, line, other_line


def _is_plausible(text: str, page: str) -> bool:
    """Return whether a text, decoded with a code page, reads like that page's languages."""
    distinct = dict.fromkeys(filterfalse(str.isascii, text.split()))
    sample = " ".join(islice(distinct, _SAMPLE_WORDS))
    # Turkish İ becomes two characters in lower case: i and a combining dot.
    if _NEVER_WRITTEN.search(sample.lower().replace("\u0307", "")):
        return False
    # The ordinal signs of "1º" and "2ª" count as letters, but are in no alphabet.
    words = set(_FOREIGN_WORD.findall(re.sub("[ºª]", "", sample)))
    return all(_is_spellable(word, page) for word in words)


def _is_spellable(word: str, page: str) -> bool:
    """Return whether a word has ordinary capitals, and the letters of one language of a page."""
    has_usual_case = word.islower() or word.istitle() or word == word.upper()
    if not has_usual_case:
        return False
    return any(re.fullmatch(f"[{letters}]+", word.lower()) for letters in _ALPHABETS[page])
