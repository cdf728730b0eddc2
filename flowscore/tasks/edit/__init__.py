"""Edits to a spec, made as a musician would type them, and what is shown while editing."""
