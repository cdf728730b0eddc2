"""Chooses the rhythm of a draft's gaps, and lays words under it. See `filling.py`."""
