"""`style paper`: the generator of Anderson's paper.

A spec and take must give the same melody in every release, so nothing learned chooses its tones.
"""
