"""The one writer of MusicXML. It makes text, which is quicker to make than a tree."""
