"""What `no-repeat` implies by counting, which trying tones one by one would not reach."""

from __future__ import annotations

from collections.abc import Container, Sequence

from flowscore.composer.constraints.failures import DeadEndError


def row_returns(
    choices: Sequence[frozenset[int]], span: int, given: Container[int], fixed: Container[int]
) -> list[tuple[int, int]]:
    """The pairs of notes that must share a class, given the classes each note may take.

    More new notes in a row than classes is a dead end. Just as many is a tone row, which can
    only go round again in the same order.
    """
    returns = []
    for last in range(len(choices)):
        window = range(max(0, last - span + 1), last + 1)
        new = [choices[note] for note in window if note not in given]
        taken = frozenset().union(*(choices[note] for note in window if note in fixed))
        left = frozenset().union(*new) - taken
        if len(left) < len(new):
            raise DeadEndError(last)
        is_row = len(left) == len(new) == span and last + 1 < len(choices)
        if is_row and choices[last + 1] <= left:
            returns.append((window[0], last + 1))
    return returns


def check_returns(
    returns: Sequence[tuple[int, int]], original: Sequence[int], span: int, given: Container[int]
) -> None:
    """Raises DeadEndError where the form brings a row's note back before its turn."""
    leader = list(range(len(original)))

    def group(note: int) -> int:
        while leader[note] != note:
            leader[note] = leader[leader[note]]
            note = leader[note]
        return note

    for a, b in (*returns, *enumerate(original)):
        leader[group(b)] = group(a)
    latest: dict[int, int] = {}
    for note in range(len(original)):
        if note not in given and note - latest.get(group(note), -span) < span:
            raise DeadEndError(note)
        latest[group(note)] = note
