"""Puts changes into the user's own LilyPond text. `score` is the way in."""
