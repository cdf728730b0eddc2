"""The odds of each next pitch."""
