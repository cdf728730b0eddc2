"""The two ways in which a search ends without a melody."""


class SearchError(Exception):
    def __init__(self, note: int) -> None:
        super().__init__(note)
        self.note = note


class DeadEndError(SearchError):
    """A proof that no tone can stand at a note."""


class UndecidedError(SearchError):
    """The effort ran out with neither a melody nor a proof."""
