"""The numbers that steer the composer and were set by hand, not learned.

Each stays only because a measured figure is worse without it: `python -m benchmarks.preferences`
switches each off in turn. Unless it says otherwise, a number is a penalty in log odds.
"""

RARE, RARE_IN_RHYTHM = 4.0, 5.5
"""A choice this far below the best is made rarer still. Else: more leaps run on unrecovered."""
FORM_SHARPNESS, RHYTHM_SHARPNESS, PITCH_SHARPNESS = 1.6, 1.05, 1.2
"""Powers of the style's odds. Else: more uneven phrases, fewer bar rhythms again, fewer steps."""
POLISH = {"folk": 1.12, "waltz": 1.1}
"""A further power, for styles with few and mixed tunes. Else: more odd accidentals and rhythms."""
RETURN = 0.7
"""A gain for bringing a phrase back. Else: fewer figures recur than in real tunes."""
UNSINGABLE = 0.7
"""For a tritone, seventh, augmented second or diminished fourth. Else: more than in real songs."""
DITHERING = (3.0, 2.0, 0.7)
"""For staying among the last eight tones when they are only one, two or three different ones.
Else: takes circle on a few notes twice as often as real songs."""

CADENCE = 12.0
"""For missing a cadence that the form or the end demands. Else: some are missed."""
OTHER_OCTAVE = 4.0
"""For ending on a tonic other than the planned one. Else: tunes end higher than real ones."""
TRIES_FOR_A_FIRM_ENDING = 7
"""More rhythms drawn until a full close is held on a strong beat. Else: more weak endings."""

DOWNBEAT_OFF_CHORD = 1.5
"""Real songs lean on dissonances. Else: fewer downbeats lie in a stated chord."""
SEMITONE_CLASH = 7.0
"""For a note of a beat or more a semitone from another part's. Else: more than composers write."""
FALSE_RELATION = 8.0
"""For a scale note against its own sharp or flat in the harmony. Else: short notes clash."""

STRESS_NOT_STRONGER, STRESS_WEAKER = 5.0, 9.0
"""For a word's stressed syllable as weak as its neighbour, or weaker. Else: more are."""
MELISMA_SHARPNESS = 1.7
"""A power of its odds. Else: melismas pad out short lines, at twice the real rate or more."""
REPEAT_IN_MELISMA = 6.0
"""Under its slur it would be read as a tie. Else: about one in five is."""

CONTOUR_SPREAD = 2.4
"""Semitones by which a note strays freely from a stated `contour`. No data says what users mean."""
SECOND_HIGH_POINT = 14.0
"""`contour` asks for one high point. Else: it has several."""
FLOW_POWERS = {0.0: 0.0, 0.5: 1.0, 0.75: 9.0, 1.0: 30.0}
"""The power of Φ in a tone's odds, by `flow`. Else: the dial does nothing."""
