"""Turns a Spec into a Draft, or applies it to the draft of a score."""
