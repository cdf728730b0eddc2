"""Chooses a melody's tones in a learned style, once its rhythm is settled. See `search.py`."""
