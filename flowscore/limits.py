"""Sizes past which input is refused. Each lies well above real use; docs/limits.md lists them."""

BARS = 2_000
PLAYED_BARS = 20_000
"""With a score's repeats written out."""
TONES = 20_000
TAKES = 1_000
SEARCH_EFFORT = 12_000_000
"""Continuations that the exhaustive search may try before it gives up."""
LEARNED_NOTES = 300_000
SPEC_BYTES = 1_000_000

SCORE_BYTES = 50_000_000
UNZIPPED_BYTES = 100_000_000
ZIP_MEMBERS = 5_000
XML_DEPTH = 100
XML_TAGS = 4_000_000
PARTS = 500
SCORE_BEATS = 128
"""In a score's time signature."""
BAR_QUARTERS = 1_024
MUSESCORE_SECONDS = 120

LILYPOND_BYTES = 10_000_000
LILYPOND_INCLUDES = 200
LILYPOND_WORDS = 400_000
LILYPOND_SIGNS = 100_000
"""Once variables and repeats are written out."""
LILYPOND_DEPTH = 50
"""Of Scheme and markup."""

MIDI_BYTES = 1_000_000
MIDI_NOTES = 50_000
MIDI_PARTS = 64
MIDI_VOICES = 16

TEXT_SCORE_BYTES = 3_000_000
"""ABC and kern are terse: this holds several thousand tunes."""
ABC_CHARACTERS = 200_000
ABC_VOICES = 50
