"""Reads and writes standard MIDI files.

`converter` is the way in for reading. `events` decodes the bytes and `file` pairs them into notes;
`playing` removes a player's habits, `rhythm` quantises, `voices` separates lines, and `score`
writes the result down. `write` makes a file of a piece.
"""
