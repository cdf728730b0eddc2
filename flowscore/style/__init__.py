"""Styles: small log-linear models of form, rhythm and pitch, and how they are learned.

`form/`, `rhythm/` and `pitch/` define the features of each model. `learning` fits their weights
to tunes, `model` holds the result, and `storage` reads it from a file.
"""
