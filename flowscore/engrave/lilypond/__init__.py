"""Prints with LilyPond: the source file, its diagram of harmonics, and running the program."""
