"""Prints scores, with LilyPond or Verovio, and draws the diagram of flow lines under them."""
