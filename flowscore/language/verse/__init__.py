"""Words to be sung: lines of verse split into stressed syllables, and hymn metres."""
