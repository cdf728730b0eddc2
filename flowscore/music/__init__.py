"""The musical values that the other packages share: pitches, chords, bars, drafts and pieces.

Time is counted in quarter notes, as exact fractions, and pitch is as it sounds.
"""
