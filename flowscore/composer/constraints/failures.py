"""The two ways in which a search for pitches ends without a melody.

Neither reaches the user: `conflicts.explain` turns them into errors that name the statements.
"""


class SearchError(Exception):
    """A search stopped at `note`, an index into the melody."""

    def __init__(self, note: int) -> None:
        super().__init__(note)
        self.note = note


class DeadEndError(SearchError):
    """It is proven that no tone can stand at the note."""


class UndecidedError(SearchError):
    """The search ran out of effort with neither a melody nor a proof that there is none."""
