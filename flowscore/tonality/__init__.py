"""Infers the key of a piece (`keys`), and spells the pitches of a melody (`spelling`)."""
