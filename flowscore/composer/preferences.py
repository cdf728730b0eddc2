"""The numbers that steer the composer and were set by hand, not learned.

Each stays only because a measured figure is worse without it: `python -m benchmarks.preferences`
switches each off in turn. A penalty is subtracted from a choice's log probability. A sharpness is
a power that the style's probabilities are raised to, so that above 1 it favours the likely.

A *take* is one composed melody, and a *tone* is a pitch. Other words in backquotes are statements
that a user may write, such as `contour arch`.
"""

RARE_THRESHOLD = 4.0
"""A choice whose log probability lies this far below the best is made rarer still.
Without it, fewer leaps are followed by a turn back."""
RARE_THRESHOLD_IN_RHYTHM = 5.5
"""What takes the place of RARE_THRESHOLD in choosing note values."""
FORM_SHARPNESS = 1.6
"""The sharpness of phrase lengths and upbeats. Without it, more phrases are uneven."""
RHYTHM_SHARPNESS = 1.05
"""The sharpness of note values. Without it, fewer bars repeat an earlier bar's rhythm."""
PITCH_SHARPNESS = 1.2
"""The sharpness of tones. Without it, melodies move less by step."""
STYLE_SHARPNESS = {"folk": 1.12, "waltz": 1.1}
"""A further sharpness of every choice, for styles learned from few and mixed tunes.
Without it, there are more odd accidentals and rhythms."""
RETURN = 0.7
"""The bonus for bringing a phrase back. Without it, fewer figures recur than in real tunes."""
UNSINGABLE = 0.7
"""The penalty for a tritone, seventh, augmented second or diminished fourth.
Without it, melodies have more of those intervals than real songs do."""
DITHERING = (3.0, 2.0, 0.7)
"""The penalties for choosing one of the last eight tones again, where those eight hold only one,
two or three different tones, in that order.
Without them, takes circle on a few notes twice as often as real songs."""

CADENCE = 12.0
"""The penalty for missing a cadence that the form or the end demands.
Without it, some such cadences are missed."""
OTHER_OCTAVE = 4.0
"""The penalty for ending on the tonic in another octave than the one planned.
Without it, tunes end higher than real ones."""
TRIES_FOR_A_FIRM_ENDING = 7
"""How many more rhythms may be drawn until a close on the tonic is held on a strong beat.
Without these tries, more endings are weak."""

DOWNBEAT_OFF_CHORD = 1.5
"""The penalty for a downbeat outside a stated chord.
Without it, more downbeats miss the chord, since the real songs that a style learns from lean on
dissonances."""
SEMITONE_CLASH = 7.0
"""The penalty for a note of a beat or more that lies a semitone from another part's.
Without it, there are more such clashes than composers write."""
FALSE_RELATION = 8.0
"""The penalty for a scale note against its own sharp or flat in the harmony.
Without it, short notes clash."""

STRESS_NOT_STRONGER = 5.0
"""The penalty for a word's stressed syllable on a place in the bar as weak as its neighbour's.
Without it and STRESS_WEAKER, more stresses are misplaced."""
STRESS_WEAKER = 9.0
"""The penalty for a stressed syllable on a weaker place than its neighbour's."""
MELISMA_SHARPNESS = 1.7
"""The sharpness of the choice to hold a syllable over another note.
Without it, melismas pad out short lines of verse, at twice the real rate or more."""
REPEAT_IN_MELISMA = 6.0
"""The penalty for repeating a tone within a melisma, where its slur would be read as a tie.
Without it, about one in five of a melisma's notes is a repeat."""

CONTOUR_SPREAD = 2.4
"""The semitones by which a note strays freely from a stated `contour`.
No data says how closely users mean a contour to be followed."""
SECOND_HIGH_POINT = 14.0
"""The penalty for reaching the one high point of a `contour` again.
Without it, the melody has several high points."""
FLOW_POWERS = {0.0: 0.0, 0.5: 1.0, 0.75: 9.0, 1.0: 30.0}
"""Maps values of the user's `flow` setting to the power of Φ in a tone's probability. Φ, the flow,
is how well a tone's harmonics carry on those of the notes before. Other values are interpolated.
Without it, `flow` does nothing."""
