"""Turns a Spec into a Draft, or applies it to the draft of a score.

A Spec is a parsed .flow file. A Draft is what the composer starts from: bars, rules, the notes that
the user gave and the gaps that are left to compose. build.py has the entry points. Offsets and
lengths are in quarter notes throughout.
"""
