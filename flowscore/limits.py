"""Sizes past which input is refused. Each lies well above real use; docs/limits.md lists them."""

BARS = 2_000
PLAYED_BARS = 20_000
"""Bars of a score once its repeats are written out."""
TONES = 20_000
"""Notes of a melody."""
TAKES = 1_000
"""Different melodies that one command may compose from the same description."""
SEARCH_EFFORT = 12_000_000
"""Continuations that the exhaustive search may try before it gives up."""
SMALL_EFFORT = SEARCH_EFFORT // 24
"""The same for each of the further searches that follow a failure, of which there are many."""
LEARNED_NOTES = 300_000
"""Notes of the scores that a style is learned from."""
SPEC_BYTES = 1_000_000
"""The size of a spec: a .flow file, which describes a piece to compose."""

SCORE_BYTES = 50_000_000
UNZIPPED_BYTES = 100_000_000
ZIP_MEMBERS = 5_000
XML_DEPTH = 100
XML_TAGS = 4_000_000
PARTS = 500
SCORE_BEATS = 128
"""The upper number of a score's time signature."""
BAR_QUARTERS = 1_024
"""The length of a bar, in quarter notes."""
MUSESCORE_SECONDS = 120
"""The time that MuseScore is given to export a score."""

LILYPOND_BYTES = 10_000_000
LILYPOND_INCLUDES = 200
LILYPOND_WORDS = 400_000
LILYPOND_SIGNS = 100_000
"""Notes and other signs, once variables and repeats are written out."""
LILYPOND_DEPTH = 50
"""How deeply Scheme and markup may nest."""

MIDI_BYTES = 1_000_000
MIDI_NOTES = 50_000
MIDI_PARTS = 64
MIDI_VOICES = 16
"""Overlapping lines in one part."""

TEXT_SCORE_BYTES = 3_000_000
"""The size of an ABC or kern file. Both are terse, so this holds several thousand tunes."""
ABC_CHARACTERS = 200_000
"""The length of one tune."""
ABC_VOICES = 50
