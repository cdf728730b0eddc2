"""Builds an abjad score from a written one, and formats it as LilyPond text."""
