"""Reads the statements about sound and the model: `tuning`, `intonation`, `spectrum`, `model`.

The flow model scores a melody by how the partials of each note lead to those of the next. These
statements of a spec (a .flow file) set its tuning, its partials and its constants, and `model_of`
applies them. `model paper` has the constants of Anderson's paper, which defines the model, and
`model fitted` has constants fitted to real melodies.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from math import log2
from pathlib import Path

from flowscore.flow.model import CONSTANTS, FlowModel, with_constant
from flowscore.flow.spectra import SPECTRA, Spectrum, with_spectrum
from flowscore.flow.tuning import Tuning
from flowscore.language.parse.scala import read_scala
from flowscore.language.parse.settings import named_file
from flowscore.language.parse.values import number
from flowscore.language.spec import Spec
from flowscore.language.tokens import Arguments, Word, choice, joined

_DIVISION = re.compile(r"([0-9]{1,9})[\s-]*(?:edo|tet|et|ed([0-9]{1,3}(?:[./][0-9]{1,9})?))")
"""An equal division: the number of steps, and the ratio that is divided if it is no octave."""
_CONSTANT_SYMBOLS = {"ε": "epsilon", "κ": "kappa", "α": "alpha", "μ": "mu"} | {
    f"k_{factor}": f"k{factor}" for factor in "abcd"
}
"""The names of the constants, by the symbols that the model's paper prints for them."""
_MODELS: dict[str, Callable[[], FlowModel]] = {"fitted": FlowModel.fitted, "paper": FlowModel}
_NO_BOUND = 1e9
"""A bound that lets any number through, for the model itself to check."""


@dataclass(frozen=True)
class StatedConstant:
    """The value of a statement such as `model kappa 0.2`."""

    name: Word
    value: float


@contextmanager
def _blaming(word: Word, cure: str = "") -> Iterator[None]:
    """Turn a ValueError into an InputError that points at a word."""
    try:
        yield
    except ValueError as error:
        raise word.fault(str(error), cure) from None


def tuning(arguments: Arguments) -> Tuning | Path:
    """Read an equal division such as `19-edo`, `free`, or the path of a Scala file."""
    first, *rest = arguments.some("an equal division, free, or a Scala file in quotes", "text")
    if not rest and (file := named_file(first, ".scl")):
        return file
    word = arguments.phrase("an equal division")
    if word.lower == "free":
        return Tuning.free()
    match = _DIVISION.fullmatch(word.lower)
    if not match:
        cure = (
            'Write an equal division (19-edo; 13-ed3 for the twelfth), a file ("scale.scl"), '
            "or free for any pitch."
        )
        raise word.fault(f"{word} is not a tuning", cure)
    steps, ratio = match.groups()
    above, _, below = (ratio or "2").partition("/")
    if not float(above) > float(below or 1) > 0:
        raise word.fault("the ratio to divide must be above 1", "Write, say, tuning 13-ed3")
    with _blaming(word):
        return Tuning.equal(int(steps), 12 * log2(float(above) / float(below or 1)))


def intonation(arguments: Arguments) -> bool:
    """Read `expressive` or `plain`, and return whether it is the first."""
    word = arguments.one("expressive or plain")
    return choice(word, ("expressive", "plain"), "an intonation") == "expressive"


def spectrum(arguments: Arguments) -> Spectrum:
    """Read a spectrum's name, or its partials as ratios with or without weights."""
    words = arguments.some("the ratios of its partials, or a spectrum's name")
    if words[0].text[:1].isalpha():
        return SPECTRA[choice(arguments.one("one name"), SPECTRA, "a spectrum")]
    phrase = joined(words)
    if re.search(r"[0-9],[0-9]", phrase.text) and re.search(r"[0-9]\s+[0-9]", phrase.text):
        raise phrase.fault("these commas may mark decimals or part the numbers")
    partials, weights = [], []
    weights_a_word = 1 if ":" in words[0].typed else 0
    for word in words:
        ratio, *weight = word.split(":") or [word]
        if len(weight) != weights_a_word or word.typed.count(":") != weights_a_word:
            cure = "Give every partial a weight, as in spectrum 1:0.5 2.1:0.8, or give none."
            raise word.fault(f"{word} is not written as the first partial is", cure)
        partials.append(number(ratio, 0, _NO_BOUND, "a partial's ratio"))
        weights += [number(part, 0, 1, "a partial's weight") for part in weight]
    stated = Spectrum(tuple(partials), tuple(weights) or None)
    with _blaming(phrase):
        with_spectrum(FlowModel(), *stated)  # Only to check that the model accepts it.
    return stated


def constant(arguments: Arguments) -> StatedConstant | FlowModel:
    """Read `model`: one constant and its value, or the name of a whole set of constants."""
    name, *rest = arguments.some("fitted, paper, or the name of a constant and its value")
    symbol = _CONSTANT_SYMBOLS.get(name.lower, name.lower.replace("_", "-"))
    if not rest and symbol in CONSTANTS:
        raise name.fault("model needs the name of a constant, and its value")
    if not rest:
        return _MODELS[choice(name, _MODELS, "a model")]()
    if symbol in _MODELS:
        cure = "Set a constant on a line of its own, such as model kappa 0.2"
        raise joined(rest).fault(f"model {symbol} takes nothing after it", cure)
    if symbol in CONSTANTS:
        name = replace(name, typed=symbol)
    choice(name, CONSTANTS, "a constant of the model")  # Raises at an unknown name.
    word = joined(rest)
    value = number(word, -_NO_BOUND, _NO_BOUND, "a constant")
    with _blaming(word, "Write a number between those."):
        with_constant(FlowModel(), symbol, value)  # Only to check the constant's bounds.
    return StatedConstant(name, value)


def model_of(spec: Spec, model: FlowModel) -> FlowModel:
    """Return a model with the spec's changes made to it. This reads any Scala file."""
    if stated := spec.value("model"):
        model = replace(stated, tuning=model.tuning)
    if stated := spec.value("tuning"):
        scale = read_scala(spec.folder / stated) if isinstance(stated, Path) else stated
        model = replace(model, tuning=scale)
    if stated := spec.value("spectrum"):
        model = with_spectrum(model, *stated)
    for statement in spec.statements:
        if statement.keyword == "model" and statement.name:
            model = with_constant(model, statement.value.name.text, statement.value.value)
    return model
