"""`style paper`: the generator of Anderson's paper, *The perception of melodic consonance*.

A spec (the user's statements) and a take (the number that seeds the choices) must give the same
melody in every release, so nothing learned chooses its tones.
"""
