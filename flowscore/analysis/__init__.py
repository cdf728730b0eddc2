"""Looking at a melody that exists: its weak notes, and what could come next."""
