"""Infers the key of a draft (`keys`), and spells the pitches of a melody (`spelling`)."""
