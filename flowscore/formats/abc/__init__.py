"""ABC 2.1: `converter` reads it, `splice` changes a user's text, and `write` writes a piece."""
