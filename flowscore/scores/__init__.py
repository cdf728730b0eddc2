"""Users' scores: reading them into drafts, and splicing new bars in."""
