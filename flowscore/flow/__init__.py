"""Anderson's flow-line model, which measures how well a tone continues a melody.

A tone sounds as a stack of partials (harmonics). The ear links each partial to a nearby one in the
next tone, and such a chain is a flow line. A line gains strength as it goes on. The flow of a tone,
Φ, is the sum over the lines that reach it of share·A·B·C·D, where share is the line's part of all
the strength, and the four factors, each from 0 to 1, are:

    A  smoothness     how nearly the line keeps its direction
    B  establishment  how much the pitch that it reaches has been heard lately (E)
    C  clarity        whether another partial is near enough to interfere
    D  importance     the weight of the partial that it reaches

Start at `model` for the constants, and at `state` for the engine. This package needs only NumPy,
and knows nothing of notation.
"""
