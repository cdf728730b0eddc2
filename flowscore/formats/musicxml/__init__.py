"""MusicXML itself: reading its parts, bars and notes, and editing its text in place."""
