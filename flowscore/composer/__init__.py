"""Composes what a draft leaves open: keys, a plan of phrases, rhythm, then pitches.

A draft is a piece still to be finished, and `fill.py` is the way in. `harmony/` adds chords and
accompaniment to a finished melody.
"""
