"""The odds of each next note value, with or without words."""
