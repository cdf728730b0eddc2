"""The models of rhythm and word setting: the probability of each next note value and syllable.

`values` lists the options, `features` describes the choice among them, and `examples` reads such
choices off written tunes. `parallels` finds the bars that a gap may copy; `words` sets syllables.
"""
