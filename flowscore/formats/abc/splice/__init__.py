"""Changes a user's ABC text and leaves the rest of it as it was. `text` is the way in."""
