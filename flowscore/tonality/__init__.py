"""Keys inferred from notes, and names for pitches."""
