"""Turns a Spec into a Draft, or applies it to the draft of a score.

A Draft is what the composer starts from: bars, rules, the notes that are given and the gaps that
are open. build.py has the entry points. Offsets and lengths are in quarter notes throughout.
"""
