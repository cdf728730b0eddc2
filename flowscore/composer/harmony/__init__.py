"""Chooses chords for a melody, and writes piano and choir parts from them.

`arranging` is the way in. `steps` cuts the piece wherever a chord may change, `features` describes
each step, and `model` and `evidence` score every chord there. `scores` finds the best progression,
which `piano` plays; `choir` chooses its chords and its voicings together.
"""
