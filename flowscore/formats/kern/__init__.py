"""Humdrum kern input."""
