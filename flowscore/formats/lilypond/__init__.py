"""Reads, edits and writes LilyPond files.

`converter` is the way in. A file is parsed into a tree (`parser`, `tree`), split into scores
(`book`) and played through (`performance`). `written` turns the result into a written score, and
`splice` puts changes into the user's own text. `write` makes new LilyPond text from a piece.
"""
