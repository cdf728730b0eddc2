"""The hard rules on pitch: keeping them, proving that they cannot be kept, and saying why.

Throughout, a *note* is an index into the melody, and a *tone* is a step of the tuning, which in
the standard tuning is a MIDI number.
"""
