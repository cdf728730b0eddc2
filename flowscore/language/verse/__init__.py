"""Splits lines of verse into stressed syllables to be sung, and reads hymn metres."""
