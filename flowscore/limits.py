"""Sizes past which input is refused. Each lies well above real use."""

SPEC_BYTES = 1_000_000
SCORE_BYTES = 50_000_000
UNZIPPED_BYTES = 100_000_000
XML_DEPTH = 100
BARS = 2_000
TONES = 20_000
TAKES = 1_000
SEARCH_EFFORT = 12_000_000
"""Continuations that the exhaustive search may try before it gives up."""
LEARNED_NOTES = 300_000
