"""LilyPond input. `converter` is the way in."""
