"""Prints with LilyPond: the whole source file, its flow lines, and running the program."""
