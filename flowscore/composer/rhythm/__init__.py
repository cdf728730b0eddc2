"""Chooses the rhythm."""
