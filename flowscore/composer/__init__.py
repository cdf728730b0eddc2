"""Fills a draft: key, phrases, rhythm, then one search for the pitches."""
