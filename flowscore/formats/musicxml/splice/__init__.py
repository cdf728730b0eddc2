"""Finding what is open in a melody, and splicing the new notes into the score."""
