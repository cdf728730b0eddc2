"""Sizes past which input is refused. Each lies well above real use."""

SPEC_BYTES = 1_000_000
SCORE_BYTES = 50_000_000
UNZIPPED_BYTES = 100_000_000
XML_DEPTH = 100
TUPLET_DEPTH = 1
BARS = 2_000
TONES = 20_000
TAKES = 1_000
SEARCH_STEPS = 40_000
"""Dead ends that the exhaustive search may meet before it gives up."""
