"""Prints scores, with LilyPond or Verovio, and draws the diagram of flow lines under them.

A flow line joins a harmonic of one note of the melody to a harmonic of the next.
"""
