"""Works out by counting what `no-repeat` implies, where trying tones would take far too long.

`no-repeat 12` asks that any 12 notes in a row differ: 12 is its *span*. It compares *classes*,
which are pitch classes, or the tones themselves if octaves are allowed. More new notes in a span
than there are classes for them is a dead end. Just as many make a tone row, which can only go
round again in the same order.
"""

from __future__ import annotations

from collections.abc import Container, Sequence

from flowscore.composer.constraints.failures import DeadEndError


def row_returns(
    choices: Sequence[frozenset[int]], span: int, given: Container[int], fixed: Container[int]
) -> list[tuple[int, int]]:
    """Return the pairs of notes that must share a class, because a tone row comes round.

    `choices` holds the classes that each note may take. `given` holds the user's notes, which
    may break the rule, and `fixed` the notes whose tone is settled. Raises DeadEndError if some
    span has too few classes.

    >>> row_returns([frozenset({0, 4, 7})] * 5, span=3, given=(), fixed=())
    [(0, 3), (1, 4)]
    """
    returns = []
    for last in range(len(choices)):
        window = range(max(0, last - span + 1), last + 1)
        new_notes = [choices[note] for note in window if note not in given]
        taken = frozenset().union(*(choices[note] for note in window if note in fixed))
        available = frozenset().union(*new_notes) - taken
        if len(available) < len(new_notes):
            raise DeadEndError(last)
        is_row = len(available) == len(new_notes) == span
        if is_row and last + 1 < len(choices) and choices[last + 1] <= available:
            returns.append((window[0], last + 1))
    return returns


def check_returns(
    returns: Sequence[tuple[int, int]], original: Sequence[int], span: int, given: Container[int]
) -> None:
    """Raise DeadEndError if the form brings back a note of a tone row before its turn.

    `returns` comes from `row_returns`, and `original` gives for each note the one that the form
    makes it copy. Union-find groups the notes that these two force to share a class.
    """
    parent = list(range(len(original)))

    def group_of(note: int) -> int:
        while parent[note] != note:
            parent[note] = parent[parent[note]]
            note = parent[note]
        return note

    for note, other in (*returns, *enumerate(original)):
        parent[group_of(other)] = group_of(note)
    latest_in_group: dict[int, int] = {}
    for note in range(len(original)):
        group = group_of(note)
        if note not in given and note - latest_in_group.get(group, -span) < span:
            raise DeadEndError(note)
        latest_in_group[group] = note
