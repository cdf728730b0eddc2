"""MuseScore's own files, read through an installed MuseScore."""
