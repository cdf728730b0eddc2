"""Finds the melody in a parsed score, and reads its bars, words, harmony and instrument."""
