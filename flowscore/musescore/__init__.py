"""The MuseScore plugin, and the program that answers it."""
