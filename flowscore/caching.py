"""A fast `cached_property` for inner loops. Python 3.11's own takes a lock, which is slow."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Generic, TypeVar

_Value = TypeVar("_Value")


class cached(Generic[_Value]):
    """Turns a method into an attribute that is computed when it is first read.

    The value is stored in the instance's `__dict__`, where later reads find it directly.
    """

    def __init__(self, compute: Callable[[Any], _Value]) -> None:
        self._compute = compute
        self._name = compute.__name__

    def __get__(self, instance: object, owner: type | None = None) -> _Value:
        value = instance.__dict__[self._name] = self._compute(instance)
        return value
