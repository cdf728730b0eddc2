"""Chords for a melody, and piano and choir parts from them."""
