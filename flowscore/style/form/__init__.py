"""Phrases: their lengths, returns, cadences and register."""
