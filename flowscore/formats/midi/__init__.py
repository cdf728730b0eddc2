"""MIDI input. `converter` is the way in."""
