"""Chooses the pitches."""
