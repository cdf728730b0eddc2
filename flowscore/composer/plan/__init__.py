"""Draws up the plan: sections, phrases, and what each phrase is to do. See `planner.py`."""
