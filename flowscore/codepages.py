"""Tells which Windows code page a text is in, or says that it cannot be told.

A title is too short for statistical detectors, which always guess. Here a code page is ruled
out when it makes a word that none of its languages could spell; if two remain, we ask.
"""

from __future__ import annotations

import re
from collections.abc import Callable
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
_FOREIGN_WORD = re.compile(r"\b[A-Za-z]*[^\x00-\x7f\W][^\W0-9_]*")
_SAMPLE = 5_000
"""Different foreign words to judge by. More would only take time."""
_CURE = "Save the file with the UTF-8 encoding; most editors offer it under Save As."


def decode_code_page(data: bytes, name: str, significant: Callable[[str], str]) -> str:
    """Decode bytes that are not UTF-8. The computer's own code page settles a tie."""
    texts = {page: data.decode(page, "replace") for page in _ALPHABETS}
    kept = {page: significant(text) for page, text in texts.items()}
    likely = [page for page in texts if _could_be(kept[page], page)]
    if getencoding() in likely:
        return texts[getencoding()]
    if likely and all(kept[page] == kept[likely[0]] for page in likely):
        return texts[likely[0]]

    readings = list(zip(*(kept[page].split("\n") for page in likely or texts), strict=False))
    index = next((at for at, versions in enumerate(readings) if len(set(versions)) > 1), 0)
    first = readings[index][0]
    second = next((version for version in readings[index] if version != first), first)
    column = next((at for at, (a, b) in enumerate(zip(first, second, strict=False)) if a != b), 0)
    message = "this file is not in the UTF-8 encoding, and its code page cannot be told"
    if likely:
        message += f": this letter may be {first[column]} or {second[column]}"
    raise InputError(message, _CURE, Place(name, index + 1, column + 1, first.rstrip("\r")))


def _could_be(text: str, page: str) -> bool:
    sample = " ".join(islice(dict.fromkeys(filterfalse(str.isascii, text.split())), _SAMPLE))
    words = set(_FOREIGN_WORD.findall(re.sub("[ºª]", "", sample)))
    return not _NEVER_WRITTEN.search(sample.lower().replace("\u0307", "")) and all(
        (word.islower() or word.istitle() or word == word.upper())
        and any(re.fullmatch(f"[{letters}]+", word.lower()) for letters in _ALPHABETS[page])
        for word in words
    )
