"""The pitch model: a log-linear model of each next tone, given the rhythm and the tones before.

A candidate tone's score is a sum of terms, such as contour, key and motif. Each term but motif is
a sum of features, and each feature looks up one weight in a table.

- `facts`, `window` and `context` work out what the features read.
- `terms`, `chord_term` and `plan_terms` define the features, and `motif` the motif term.
- `triads` models the harmony that a melody implies.
- `scorer` applies the weights, and `fitting` learns them.
- `prediction` turns scores into probabilities, and `reasons` puts them in words.
"""
