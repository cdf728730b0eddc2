"""Fills a written score from a LilyPond score that has been read and played through.

A written score is the notation, in parts, measures and voices, that every format is read into.
"""
