"""Edits a spec's text as a musician would type it, and gives what is shown while editing."""
