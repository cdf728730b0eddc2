"""Finding MuseScore, converting with it, and the plugin."""
