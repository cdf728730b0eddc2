"""Changes to a user's ABC text that leave the rest of it as it was. `text` is the way in."""
