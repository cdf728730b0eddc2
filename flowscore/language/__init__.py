"""Reads the .flow language, in which a user says what is known about a piece.

parse/ turns text into a Spec, and draft/ turns a Spec into the Draft that the composer fills.
verse/ splits lyrics into stressed syllables.
"""
