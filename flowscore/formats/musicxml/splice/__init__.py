"""Splices new notes, bars, chord symbols and parts into the text of a user's MusicXML score."""
