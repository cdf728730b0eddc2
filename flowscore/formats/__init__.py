"""A melody as MusicXML, MIDI, audio or JSON."""
