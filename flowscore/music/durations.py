"""Arithmetic on note lengths, which are fractions of a quarter note."""

from __future__ import annotations

from fractions import Fraction

BREVE = 8
_DOTS = {1: 0, 3: 1, 7: 2}
"""The number of dots, by the odd factor of a length's numerator."""


def odd_factor(number: int) -> int:
    """Return what is left of a number once it has been halved as often as it can be."""
    power_of_two = number & -number  # The lowest bit that is set.
    return number // power_of_two


def is_dyadic(length: Fraction) -> bool:
    """Return whether a length can be written without a tuplet, with ties if need be."""
    return odd_factor(length.denominator) == 1


def dotted_length(value: Fraction, dots: int) -> Fraction:
    """Return the length of a note value with so many dots.

    >>> dotted_length(Fraction(2), 1)
    Fraction(3, 1)
    """
    return value * (2 - Fraction(1, 2**dots))


def value_and_dots(length: Fraction) -> tuple[Fraction, int] | None:
    """Return the one note value, and its dots, that lasts `length`; None if there is none.

    >>> value_and_dots(Fraction(3, 2))
    (Fraction(1, 1), 1)
    """
    dots = _DOTS.get(odd_factor(length.numerator))
    if dots is None or not is_dyadic(length):
        return None
    value = length / dotted_length(Fraction(1), dots)
    if value > BREVE:
        return None
    return value, dots
