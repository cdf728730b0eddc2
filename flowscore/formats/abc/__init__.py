"""Reads and writes ABC 2.1.

`converter` is the way in for reading: `tunes` splits a file, `parser` reads a tune into the classes
of `music`, and `score` makes a written score of it. `splice` changes a user's own text, and `write`
writes a new file.
"""
