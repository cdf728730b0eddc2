"""Reads, writes and edits MusicXML.

The modules here parse a file into parts, measures and notes. `melody/` finds the melody in such a
score, `splice/` puts new music into the file's own text, and `write/` writes a new document.
"""
