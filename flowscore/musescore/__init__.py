"""The MuseScore plugin, and the program that answers it.

The plugin, in qml/, describes the open score and the selection in a JSON request. `bridge` reads
that, `melody` or `chords` plans what to enter, and the plugin carries out the plan. Times that pass
between the two are in MuseScore's ticks, 480 to a quarter note.
"""
