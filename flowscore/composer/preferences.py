"""Every number in the composer that was set by hand and not learned.

Each stays only because a figure in docs/benchmarks.md is worse without it. Unless it says
otherwise, a number is a penalty in log odds. `python -m benchmarks.preferences` switches each off.
"""

RARE, RARE_IN_RHYTHM = 4.0, 5.5
"""A choice this far below the best is made rarer still. Without it, more unsingable intervals."""
FORM_SHARPNESS = 1.6
TRIAD_SHARPNESS = 1.15
RHYTHM_SHARPNESS = 1.1
PITCH_SHARPNESS = 1.3
"""Powers of the style's odds. Without them, more weak endings."""

UNSINGABLE = 0.7
"""For a tritone, a seventh, an augmented second or a diminished fourth."""
REPEATED_NOTE = 0.15
"""A melody that feeds on its own motifs repeats notes more than real ones do."""
TRIES_FOR_A_FIRM_ENDING = 7
"""Rhythms drawn until a full close is held on a strong beat. Without them, more weak endings."""
CADENCE = 12.0
"""For missing a cadence that the form or the end demands. Without it, a few in a hundred do."""
DOWNBEAT_OFF_CHORD = 1.5
"""Real songs lean on dissonances. Without it, under three downbeats in four are in the chord."""
SEMITONE_CLASH = 7.0
"""For a note of a beat or more a semitone from one in another part, as far as they overlap."""
FALSE_RELATION = 8.0
"""For a scale note of any length against its own sharp or flat in another part, or in the chord."""
MELISMA_SHARPNESS = 1.7
"""A power of its odds. Without it, melismas pad short lines, and come too often."""
REPEAT_IN_MELISMA = 6.0
"""Under its slur it would be read as a tie."""
STRESS_NOT_STRONGER, STRESS_WEAKER = 5.0, 9.0
"""For a stressed syllable in a place no stronger than its neighbour's, and in a weaker one."""

CONTOUR_SPREAD = 2.4
"""Semitones by which a note strays freely from a stated `contour`. No data says what users mean."""
SECOND_HIGH_POINT = 14.0
"""`contour` asks for one high point."""
FLOW_POWERS = {0.0: 0.0, 0.5: 2.5, 0.75: 8.0, 1.0: 20.0}
"""The power of Φ in a tone's odds, by `flow`. Without them, the flow shares are missed."""
