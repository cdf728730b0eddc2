"""A LilyPond score as MusicXML, which is what the rest of flowscore listens to."""
