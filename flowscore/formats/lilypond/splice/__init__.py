"""Changes put into the user's own LilyPond text."""
