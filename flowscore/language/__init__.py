"""Reads the .flow language, in which a user says what is known about a piece.

parse/ turns text into a Spec, a list of statements. draft/ turns a Spec into a Draft: the bars,
rules and given notes that the composer completes. verse/ splits lyrics into stressed syllables.
"""
