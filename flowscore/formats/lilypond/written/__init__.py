"""Fills a written score from a LilyPond score that has been read and played through."""
