"""Rhythms for the places a draft leaves open."""
