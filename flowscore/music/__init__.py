"""Frozen musical values that every other package may import."""
