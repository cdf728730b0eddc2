"""The musical values that the other packages share: pitches, chords, bars, drafts and pieces.

A draft is a piece with notes still to be composed. Time is counted in quarter notes, as exact
fractions, and pitch is as it sounds.
"""
