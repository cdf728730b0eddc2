"""What a score means for its melody: which line that is, and its bars, harmony and player."""
